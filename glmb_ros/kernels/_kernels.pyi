from collections.abc import Mapping

from glmb_ros.arrays import Bools, Floats, Ints

_Found = tuple[Ints, Floats, Ints, Ints]
_Table = tuple[Ints, Ints, Ints, Floats]
_Boxes = tuple[Floats, Floats, Floats]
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
def points_in_boxes(boxes: Floats, points: Floats, most: int, most_each: int, /) -> tuple[Ints, Ints]: ...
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
        most_each: int,
        least_eta: Floats,
        /,
    ) -> None: ...
    def outcomes(self) -> tuple[Ints, Ints, Ints, Floats]: ...
    def posterior(self, outcomes: Ints, /) -> _Mixtures: ...

def average_rows(block: Floats, rows: Ints, values: Floats, detections: Ints, memory: float, /) -> None: ...
def likeliest(weights: Floats, /) -> Ints: ...
def greatest_shares(weights: Floats, /) -> Floats: ...
def class_log_ratios(
    block: Floats, rows: Ints, classes: Floats, detections: Ints, clutter: Floats, confusion: float, /
) -> Floats: ...
def class_sums(old: Floats, classes: Floats, weight: Floats, memory: float, /) -> Floats: ...
def sizes(block: Floats, /) -> Floats: ...
def log_sizes(block: Floats, /) -> tuple[Floats, Floats]: ...
def seen_sizes(
    sizes: Floats,
    classes: Ints,
    factors: Floats | None,
    sigma: Floats,
    weighs: Bools,
    clutter: Floats,
    unseen: float,
    span: float,
    /,
) -> tuple[Floats, Bools]: ...
def size_log_ratios(
    block: Floats, rows: Ints, seen: Floats, detections: Ints, axes: Bools, odd: float, /
) -> Floats: ...
def update_sizes(block: Floats, rows: Ints, seen: Floats, detections: Ints, lasting: float, /) -> None: ...
def size_sums(old: Floats, sizes: Floats, classes: Ints, weight: Floats, memory: float, /) -> Floats: ...
def heights(block: Floats, /) -> Floats: ...
def height_states(block: Floats, sure: float, /) -> tuple[Floats, Floats]: ...
def seen_heights(
    z: Floats, classes: Ints, sigma: Floats, floor: float, clutter: Floats, origin: float, unseen: float, /
) -> Floats: ...
def height_log_ratios(block: Floats, rows: Ints, seen: Floats, detections: Ints, unrelated: float, /) -> Floats: ...
def update_heights(
    block: Floats,
    rows: Ints,
    seen: Floats,
    detections: Ints,
    shares: Floats,
    climbs: Floats,
    odd: float,
    jumps: float,
    /,
) -> None: ...
def height_sums(old: Floats, z: Floats, origin: float, weight: Floats, memory: float, /) -> Floats: ...
def axes(block: Floats, /) -> Floats: ...
def reported_headings(
    block: Floats, velocity: Floats, course_vote: float, sure_speed: float, /
) -> tuple[Bools, Bools, Floats, Floats, Bools]: ...
def update_headings(
    block: Floats,
    rows: Ints,
    yaws: Floats,
    detections: Ints,
    axes_only: Bools | None,
    turned: Bools | None,
    velocity: Floats,
    first_error: float,
    error_memory: float,
    standing_speed: float,
    standing_memory: float,
    yaw_memory: float,
    front_memory: float,
    /,
) -> None: ...
def align_with_headings(
    mean: Floats,
    P: Floats,
    yaws: Floats,
    variances: Floats,
    vehicles: Bools,
    d: int,
    aligned_share: float,
    slip: float,
    creep: float,
    free_speed: float,
    /,
) -> None: ...
def born_along(
    start: Ints,
    weight: Floats,
    mean: Floats,
    covariance: Floats,
    axes: Floats,
    vehicles: Bools,
    d: int,
    aligned_share: float,
    slip: float,
    /,
) -> tuple[Ints, Floats, Floats, Floats]: ...
def object_log_odds(
    scores: Floats,
    latest: Floats | None,
    votes: Floats,
    steadiness: Floats,
    fixture: Floats,
    most: float,
    vote_weight: float,
    low_scorer: float,
    sharpness: float,
    /,
) -> Floats: ...
def score_log_ratios(
    scores: Floats,
    rows: Ints,
    seen: Floats,
    detections: Ints,
    ratios: Floats,
    steadiness: Floats,
    stretch: float,
    steady: float,
    /,
) -> Floats: ...
def update_starts(
    starts: Floats,
    rows: Ints,
    points: Floats,
    detections: Ints,
    earlier: Floats,
    sigmas: Floats,
    sizes: Floats,
    velocity: Floats,
    P: Floats,
    moving: float,
    moved: float,
    /,
) -> tuple[Bools, Bools]: ...
def update_steadiness(
    steadiness: Floats,
    rows: Ints,
    runs: Floats,
    detections: Ints,
    are_parts: Bools | None,
    weak: Bools,
    hits: Floats,
    miss: float,
    least: float,
    most: float,
    /,
) -> None: ...
def box_overlaps(ones: _Boxes, others: _Boxes, most: int, /) -> tuple[Ints, Ints, Floats]: ...
def overlaps_among(arrays: _Boxes, most: int, /) -> tuple[Ints, Ints, Floats]: ...
def covered_in_an_image(arrays: _Boxes, screens: Bools, most: int, /) -> Floats: ...
def covered_on_the_ground(arrays: _Boxes, screens: Bools, origin: Floats, slender: float, /) -> Floats: ...
def class_shares(scores: Floats, numbers: Ints, count: int, /) -> tuple[Floats, Bools]: ...
def sound_sizes(sizes: Floats, /) -> Bools: ...
def level_yaws(headings: Floats, rotation: Floats, /) -> tuple[Floats, Bools]: ...
def bodies(
    label_start: Ints,
    weight: Floats,
    tags: Ints,
    mean: Floats,
    P: Floats,
    d: int,
    dt: float,
    stamp: int,
    least: float,
    /,
) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats, Floats]: ...
def box_pairs(
    body: _Boxes, existence: Floats, box: _Boxes, most: int, /
) -> tuple[Ints, Ints, Floats, Floats, Ints]: ...
def compared_boxes(
    body: _Boxes, i: Ints, box: _Boxes, j: Ints, square: float, /
) -> tuple[Floats, Floats, Floats, Bools]: ...
def anchors(
    body: _Boxes, i: Ints, box: _Boxes, j: Ints, seen: Floats, spread: Floats, may_fit: Bools, /
) -> tuple[Floats, Bools]: ...
def from_body_axes(vectors: Floats, axes: Floats, /) -> Floats: ...
def points_behind(
    centres: Floats,
    gate: Floats,
    followed: Bools,
    sure: Bools,
    points: Floats,
    origin: Floats,
    least_ratio: float,
    most_ratio: float,
    chance: float,
    /,
) -> tuple[Ints, Ints, Floats]: ...
def shared_points(centres: Floats, gate: Floats, followed: Bools, merged: Bools | None, points: Floats, /) -> Ints: ...
def depths_within(points: Floats, planes: Floats, /) -> Floats: ...
def hull_rays(
    offsets: Floats,
    axes: Floats,
    sizes: Floats,
    hulls: Floats,
    up: tuple[float, ...],
    rotation: Floats,
    limits: Floats,
    nearest: float,
    /,
) -> Floats: ...
def outlines_round(pixels: Floats, width: float, height: float, /) -> Floats: ...
def edge_planes(rays: Floats, rotation: Floats, /) -> tuple[Floats, Floats, Floats]: ...
def reaches_to(normals: Floats, axes: Floats, sizes: Floats, hulls: Floats, up: tuple[float, ...], /) -> Floats: ...
def solved_edges(H: Floats, start: Floats, precision: Floats, heeded: Floats | None, /) -> tuple[Floats, Floats]: ...
def add_rays(
    sums: Floats, places: Floats, errors: Floats, recent: Bools, origin: Floats, bearing_error: float, /
) -> None: ...
def log_likelihoods(innovation: Floats, S: Floats, /) -> tuple[Floats, Floats]: ...
def kalman_update(mean: Floats, P: Floats, which: Ints, innovation: Floats, H: Floats, R: Floats, /) -> None: ...
def polar_cells(places: Floats, ring: Floats, sectors: int, /) -> Ints: ...
def line_chances(oldest: Floats, earlier: Floats, before: Floats, now: Floats, /) -> Floats: ...
def score_counts(scores: Floats, edge: Floats, /) -> Floats: ...
def farness(distance: Floats, usual: float, /) -> Floats: ...
def two_nearest(point: Floats, other: Floats, /) -> tuple[Ints, Floats, Floats]: ...
def normal_equations(
    gaps: Floats, slopes: Floats, noise: Floats, weights: Floats | None, /
) -> tuple[Floats, Floats]: ...
def predict_heights(block: Floats, transition: Floats, classes: Ints, drift: Floats, /) -> None: ...
