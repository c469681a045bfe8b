from collections.abc import Mapping

from glmb_ros.arrays import Bools, Floats, Ints

_Found = tuple[Ints, Floats, Ints, Ints]
_Table = tuple[Ints, Ints, Ints, Floats]
_Mixtures = tuple[Ints, Floats, Floats, Floats]

class TooLargeError(ValueError): ...
class UnknownLayoutError(ValueError): ...

class CdrEncoder:
    def __init__(self, layout: tuple[object, ...], /) -> None: ...
    def encode(self, values: Mapping[str, object], /) -> bytes: ...

def principal_axes(covariances: Floats, /) -> tuple[Floats, Floats]: ...
def exit_after(seconds: float, status: int, /) -> None: ...

class CdrReader:
    def __init__(self, steps: Ints, columns: Ints, /) -> None: ...
    def read(self, data: bytes, /) -> tuple[list[Floats], list[str]] | None: ...

def decimal_rows(matrix: Floats, /) -> list[str]: ...
def headings(quaternions: Floats, known: Bools, /) -> Floats | None: ...
def up_axes(quaternions: Floats, /) -> Floats: ...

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
) -> tuple[_Table, Ints, Floats]: ...
def mixed_table(
    groups: Ints,
    start: Ints,
    rows: Ints,
    log_weight: Floats,
    labels: Ints,
    kind: Ints,
    most: int,
    window: float,
    threads: int,
    /,
) -> tuple[_Table, Ints, Ints]: ...
def split(
    groups: Ints, start: Ints, rows: Ints, log_weight: Floats, labels: Ints, tolerance: float, /
) -> tuple[_Table, float]: ...
def lone_labels(
    groups: Ints, start: Ints, rows: Ints, log_weight: Floats, labels: Ints, count: int, /
) -> tuple[Ints, Ints]: ...
def folded(
    groups: Ints, start: Ints, rows: Ints, log_weight: Floats, survival: Floats, count: int, /
) -> tuple[_Table, Floats]: ...
def row_weights(start: Ints, rows: Ints, log_weight: Floats, count: int, /) -> Floats: ...
def cardinalities(groups: Ints, start: Ints, rows: Ints, log_weight: Floats, /) -> tuple[Ints, Floats]: ...
def rows_of_the_likeliest_number(groups: Ints, start: Ints, rows: Ints, log_weight: Floats, /) -> Ints: ...
def regrouped(
    groups: Ints,
    start: Ints,
    rows: Ints,
    log_weight: Floats,
    labels: Ints,
    row_weight: Floats,
    outcomes: Ints,
    detection: Ints,
    log_factor: Floats,
    least: float,
    all_in_one: bool,
    most: int,
    window: float,
    most_steps: int,
    threads: int,
    /,
) -> tuple[_Table, Floats, Floats]: ...
def listed_or_not(chance: Floats, /) -> tuple[Ints, Floats, Ints, Ints]: ...
def factors_with_absence(outcomes: Ints, log_eta: Floats, presence: Floats, /) -> Floats: ...
def options_with_absence(
    outcomes: Ints, log_eta: Floats, presence: Floats, log_factor: Floats, detection: Ints, /
) -> tuple[Ints, Floats, Ints, Ints, Ints]: ...
def sorted_points(points: Floats, most: float, /) -> tuple[Ints, int]: ...
def tags_after(tags: Ints, row: Ints, detection: Ints, chosen: Ints, stamp: int, /) -> tuple[Ints, Ints]: ...
def mixed_rows(
    start: Ints, members: Ints, weight: Floats, tags: Ints, features: Floats, /
) -> tuple[Floats, Ints, Floats]: ...
def courses(mean: Floats, P: Floats, d: int, most: float, /) -> tuple[Floats, Floats]: ...
def in_space(mean: Floats, P: Floats, d: int, /) -> tuple[Floats, Floats]: ...
def first_samples(
    points: Floats, origin: Floats, rotation: Floats, d: int, has_range: bool, has_height: bool, /
) -> tuple[Floats, Floats]: ...
def associations(
    labels: Ints, tags: Ints, row_weight: Floats, detection: Ints, count: int, stamp: int, first_index: int, /
) -> tuple[Ints, Floats, Ints, Ints]: ...
def extended(
    keys: Ints,
    last: Floats,
    found: Floats,
    interval: float,
    d: int,
    old_count: float,
    sure_run: float,
    labels: Ints,
    existence: Floats,
    detected: Floats,
    in_view: Floats,
    covered: Floats,
    associated: Ints,
    new_keys: Ints,
    /,
) -> tuple[Ints, Floats, Floats, Floats]: ...
def second_differences(samples: Floats, /) -> Floats: ...
def covariates(samples: Floats, /) -> Floats: ...
def sigmas(
    samples: Floats, levels: Floats, centre: Floats, slopes: Floats, limit: float, least: float, /
) -> Floats: ...
def detection_bins(samples: Floats, by_misses: Ints, strong: float, hidden: float, /) -> Ints: ...
def detection_chances(
    samples: Floats,
    covered: Floats,
    table: Floats,
    by_misses: Ints,
    strong: float,
    hidden: float,
    confirmed: float,
    least: float,
    /,
) -> Floats: ...
def clutter_counts(
    scans: list[tuple[Floats, Floats, Floats]], classes: int, d: int, sure_run: float, /
) -> tuple[Floats, Floats, float]: ...
def label_keys(labels: Ints, /) -> Ints: ...
def new_tags(chosen: Ints, stamp: int, first_serial: int, first_index: int, /) -> Ints: ...
def tables_beside(
    groups: Ints,
    start: Ints,
    rows: Ints,
    log_weight: Floats,
    other_groups: Ints,
    other_start: Ints,
    other_rows: Ints,
    other_log_weight: Floats,
    first_row: int,
    /,
) -> _Table: ...
def followed_mixtures(
    start: Ints,
    weight: Floats,
    mean: Floats,
    P: Floats,
    other_start: Ints,
    other_weight: Floats,
    other_mean: Floats,
    other_P: Floats,
    /,
) -> _Mixtures: ...
def along_sight(samples: Floats, sigmas: Floats, factor: float, d: int, /) -> Floats: ...
def binned(
    classes: Ints, bins: Ints | int, values: Floats, weights: Floats | float, least_classes: int, bin_count: int, /
) -> Floats: ...
def shrunk_means(sums: Floats, prior: Floats | float, strength: float, shrinkage: float, /) -> Floats: ...
def spacing_counts(
    points: Floats, last: Floats, last_spacings: Floats, radii: Floats, factor: float, /
) -> tuple[Floats, Floats]: ...
def clutter_map(
    places: Floats, step: int, k: int, least_radius: float, chance: float, lowest: float, highest: float, /
) -> tuple[Floats, Floats, float]: ...
def regression_sums(samples: Floats, log_errors: Floats, classes: int, /) -> Floats: ...
def regression_fit(
    sums: Floats, ridge: Floats, log_start: float, strength: float, shrinkage: float, /
) -> tuple[Floats, Floats, Floats]: ...
def convolved(start: Ints, values: Floats, /) -> Floats: ...
def faded(old: Floats, new: Floats, weight: Floats, memory: float, most: float, longest: float, /) -> Floats: ...
def total(values: Floats, /) -> float: ...
def are_finite(values: Floats, /) -> bool: ...
def mixed_mixtures(
    start: Ints, weight: Floats, mean: Floats, P: Floats, sets: Ints, members: Ints, share: Floats, /
) -> _Mixtures: ...
def born_mixtures(
    positions: Floats, R: Floats, spread: Floats, shares: Floats, scale: Floats, units: Floats, /
) -> _Mixtures: ...
def surviving(
    start: Ints, weight: Floats, mean: Floats, P: Floats, p_s: Floats, limit: Floats, lost: float, /
) -> tuple[Floats, Floats]: ...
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
def matched(start: Ints, weight: Floats, mean: Floats, P: Floats, /) -> tuple[Floats, Floats, Floats]: ...
def by_key(keys: Ints, /) -> tuple[Ints, Ints]: ...
def index_of(keys: Ints, among: Ints, /) -> Ints: ...
def overlaps(ones: Floats, others: Floats, most: int, /) -> tuple[Ints, Ints, Floats]: ...
def average(table: Floats, first: int, values: Floats, memory: Floats, weight: Floats, /) -> None: ...
def nearest(points: Floats, others: Floats, /) -> tuple[Ints, Floats]: ...
def competition(
    labels: Ints, weight: Floats, outcomes: Ints, detection: Ints, log_factor: Floats, /
) -> tuple[Floats, Floats]: ...
def taken_mixtures(start: Ints, weight: Floats, mean: Floats, P: Floats, rows: Ints, /) -> _Mixtures: ...
def reduced(
    start: Ints, weight: Floats, mean: Floats, P: Floats, distance: float, most: int, least_share: Floats, /
) -> _Mixtures: ...
def moved(mean: Floats, P: Floats, F: Floats, Q: Floats, scale: Floats, /) -> tuple[Floats, Floats]: ...
def through_bank(
    start: Ints,
    weight: Floats,
    mean: Floats,
    P: Floats,
    labels: Ints,
    F: Floats,
    Q: Floats,
    shares: Floats,
    drawn: float,
    dominance: float,
    negligible: float,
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
        least_eta: Floats,
        /,
    ) -> None: ...
    def outcomes(self) -> tuple[Ints, Ints, Ints, Floats]: ...
    def posterior(self, outcomes: Ints, /) -> _Mixtures: ...
