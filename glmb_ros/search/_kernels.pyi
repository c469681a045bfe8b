from collections.abc import Mapping

from glmb_ros.arrays import Floats, Ints

_Found = tuple[Ints, Floats, Ints, Ints]
_Mixtures = tuple[Ints, Floats, Floats, Floats]

class TooLargeError(ValueError): ...
class UnknownLayoutError(ValueError): ...

class CdrEncoder:
    def __init__(self, layout: tuple[object, ...], /) -> None: ...
    def encode(self, values: Mapping[str, object], /) -> bytes: ...

def principal_axes(covariances: Floats, /) -> tuple[Floats, Floats]: ...

class CdrReader:
    def __init__(self, steps: Ints, columns: Ints, /) -> None: ...
    def read(self, data: bytes, /) -> tuple[list[Floats], list[str]] | None: ...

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
def matched(
    start: Ints, members: Ints, weight: Floats, mean: Floats, P: Floats, /
) -> tuple[Floats, Floats, Floats]: ...
def by_key(keys: Ints, /) -> tuple[Ints, Ints]: ...
def places_of(keys: Ints, among: Ints, /) -> Ints: ...
def overlaps(ones: Floats, others: Floats, most: int, /) -> tuple[Ints, Ints, Floats]: ...
def average(table: Floats, first: int, values: Floats, memory: Floats, weight: Floats, /) -> None: ...
def two_nearest(points: Floats, others: Floats, /) -> tuple[Ints, Floats, Floats]: ...
def competition(
    labels: Ints, weight: Floats, row: Ints, detection: Ints, log_factor: Floats, /
) -> tuple[Floats, Floats]: ...
def taken_mixtures(start: Ints, weight: Floats, mean: Floats, P: Floats, rows: Ints, /) -> _Mixtures: ...
def reduced(
    start: Ints, weight: Floats, mean: Floats, P: Floats, distance: float, most: int, least_share: float, /
) -> _Mixtures: ...
def moved(mean: Floats, P: Floats, F: Floats, Q: Floats, scale: Floats, /) -> tuple[Floats, Floats]: ...
def through_bank(
    start: Ints,
    weight: Floats,
    mean: Floats,
    P: Floats,
    F: Floats,
    Q: Floats,
    shares: Floats,
    drawn: float,
    scale: Floats,
    level_variance: float,
    standing: int,
    /,
) -> _Mixtures: ...

class PositionUpdate:
    def __init__(
        self,
        start: Ints,
        weight: Floats,
        mean: Floats,
        P: Floats,
        p_d: Floats,
        z: Floats,
        R: Floats,
        log_clutter: Floats,
        gate: float,
        outliers: float,
        outlier_variance: float,
        most_pairs: int,
        /,
    ) -> None: ...
    def outcomes(self) -> tuple[Ints, Ints, Floats]: ...
    def posterior(self, outcomes: Ints, /) -> _Mixtures: ...
