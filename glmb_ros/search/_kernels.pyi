from glmb_ros.arrays import Floats, Ints

_Found = tuple[Ints, Floats, Ints, Ints]

class TooLargeError(ValueError): ...

class Problems:
    def __init__(
        self,
        start: Ints,
        rows: Ints,
        base: Floats,
        option_start: Ints,
        cost: Floats,
        column: Ints,
        most_steps: int,
        threads: int,
        /,
    ) -> None: ...
    def shortest_paths(
        self, start: Ints, items: Ints, queues: Ints, quota: Ints, window: float, threads: int, /
    ) -> _Found: ...
    def ranked_assignments(
        self, start: Ints, items: Ints, queues: Ints, quota: Ints, window: float, threads: int, /
    ) -> _Found: ...
    def sampled_assignments(
        self, start: Ints, items: Ints, queues: Ints, quota: Ints, window: float, threads: int, seed: int, /
    ) -> _Found: ...
    def count_fits(self, threads: int, /) -> tuple[Floats, Floats]: ...
    def log_totals(self, threads: int, /) -> Floats: ...

def condense(
    groups: Ints,
    start: Ints,
    rows: Ints,
    log_weight: Floats,
    row_count: int,
    kinds: Ints,
    most: int,
    window: float,
    threads: int,
    /,
) -> tuple[Ints, Ints, Ints, Floats, Ints, Floats]: ...
def split(
    groups: Ints, start: Ints, rows: Ints, log_weight: Floats, labels: Ints, tolerance: float, /
) -> tuple[Ints, Ints, Ints, Floats, float]: ...
def points_in_boxes(boxes: Floats, points: Floats, most: int, /) -> tuple[Ints, Ints]: ...
def clusters(
    start: Ints,
    members: Ints,
    weight: Floats,
    mean: Floats,
    covariance: Floats,
    distance: float,
    most: int,
    least_share: float,
    /,
) -> tuple[Ints, Ints, Ints]: ...
def least_connected(count: int, one_end: Ints, other_end: Ints, /) -> Ints: ...
def equal_runs(keys: Ints, /) -> Ints: ...
def owners(start: Ints, /) -> Ints: ...
def taken_runs(start: Ints, runs: Ints, /) -> tuple[Ints, Ints]: ...
def run_sums(start: Ints, values: Floats, /) -> Floats: ...
def run_log_sums(start: Ints, values: Floats, /) -> Floats: ...
def run_argmax(start: Ints, values: Floats, /) -> Ints: ...
