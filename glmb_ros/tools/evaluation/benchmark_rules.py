"""Which rows count by the rules of MOTChallenge and of KITTI, and which scan each of their frames is."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.evaluation.mot_metrics import ROUNDING, THRESHOLD
from glmb_ros.tools.evaluation.similarity import overlap, shared_length
from glmb_ros.tools.evaluation.timing import snapped_to
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.results import FIRST_FRAME

MOT_PEDESTRIAN = 1
MOT_DISTRACTORS = (2, 7, 8, 12)  # a person on a vehicle, a static person, a distractor and a reflection
KITTI_NEIGHBOURS = {"car": ("van",), "pedestrian": ("person", "person_sitting")}
KITTI_MOST_OCCLUDED = 2
KITTI_LEAST_HEIGHT = 25  # px


def on_clock_of(frames: Paths, scans: Ints) -> tuple[Paths, bool]:
    """A table that counts frames at the stamps of the scans, and whether its first frame was moved to the first."""
    assert frames.rate
    period = NANOSECONDS / frames.rate
    first = round(FIRST_FRAME.get(frames.layout, min(1, round(frames.times[0] / period))) * period)
    place = scans[0] / period
    is_same_clock = first <= scans[0] <= frames.times[-1] and abs(place - round(place)) < 0.01
    moved = frames if is_same_clock else frames.retimed(frames.times + (scans[0] - first))
    return snapped_to(moved, scans, int(period / 2)), not is_same_clock


def labelled(truth: Paths) -> Paths:
    """Without the rows that MOTChallenge marks as not to be counted."""
    if truth.layout != "mot":
        return truth
    counts = (_detail(truth, "score", 1) != 0) & np.isin(_detail(truth, "mot_class", -1), (MOT_PEDESTRIAN, -1))
    return truth.only(np.flatnonzero(counts))


def counted(truth: Paths, tracks: Paths, class_name: str | None) -> tuple[Paths, Paths]:
    """The rows to score. A track's box on something that is not counted is neither found nor false."""
    name = (class_name or "").casefold()
    tracks = _of_classes(tracks, name) if name else tracks
    if has_kitti_rules(truth, class_name):
        truth = _of_classes(truth, name, *KITTI_NEIGHBOURS[name])
        is_hard = (_detail(truth, "truncated", 0) >= 1) | (_detail(truth, "occluded", 0) > KITTI_MOST_OCCLUDED)
        excused, matches = is_hard | ~_has_class(truth, name), _matches(truth, tracks)
        is_negligible = (tracks.sizes[:, 1] <= KITTI_LEAST_HEIGHT + ROUNDING) | _within(truth.dont_care, tracks)
        dropped = np.where(matches < 0, is_negligible, np.append(excused, False)[matches])
        return truth.only(np.flatnonzero(~excused)), tracks.only(np.flatnonzero(~dropped))
    if truth.layout == "mot":
        excused = np.isin(_detail(truth, "mot_class", -1), MOT_DISTRACTORS)
        return labelled(truth), tracks.only(np.flatnonzero(~np.append(excused, False)[_matches(truth, tracks)]))
    return _of_classes(truth, name) if name else truth, tracks


def has_kitti_rules(truth: Paths, class_name: str | None) -> bool:
    """KITTI scores cars and pedestrians, each alone and in the image."""
    return truth.layout == "kitti" and truth.in_pixels and (class_name or "").casefold() in KITTI_NEIGHBOURS


def _detail(paths: Paths, name: str, default: float) -> Floats:
    return paths.details.get(name, np.full(len(paths.ids), float(default)))


def _has_class(paths: Paths, *names: str) -> Bools:
    return np.array([not name or name.casefold() in names for name in paths.classes], bool)


def _of_classes(paths: Paths, *names: str) -> Paths:
    return paths.only(np.flatnonzero(_has_class(paths, *names)))


def _together(ones: Paths, others: Paths) -> Iterator[tuple[Ints, Floats, Ints, Floats]]:
    """The rows and boxes of both, at each time that both have."""
    boxes = [paths.boxes(0)[:, 2:] for paths in (ones, others)]
    for stamp in np.intersect1d(ones.stamps, others.stamps).tolist():
        own, other = (np.arange(*paths.stamps.searchsorted([stamp, stamp + 1])) for paths in (ones, others))
        yield own, boxes[0][own], other, boxes[1][other]


def _matches(truth: Paths, tracks: Paths) -> Ints:
    """For each row of the tracks, the row of the truth that it is paired with by overlap, or -1."""
    matches = np.full(len(tracks.ids), -1)
    for true_rows, true_boxes, track_rows, track_boxes in _together(truth, tracks):
        similarity = overlap(true_boxes, track_boxes, upright=True)
        similarity[similarity < THRESHOLD - ROUNDING] = 0
        rows, columns = linear_sum_assignment(-similarity)
        paired = similarity[rows, columns] > 0
        matches[track_rows[columns[paired]]] = true_rows[rows[paired]]
    return matches


def _within(regions: Paths | None, tracks: Paths) -> Bools:
    """Which rows have more than half of their box inside one of the regions."""
    inside = np.zeros(len(tracks.ids), bool)
    for _, region_boxes, rows, boxes in _together(regions, tracks) if regions else ():
        common = shared_length(region_boxes, boxes, 0) * shared_length(region_boxes, boxes, 1)
        inside[rows] = (common > (0.5 + ROUNDING) * boxes[:, 3] * boxes[:, 4]).any(0)
    return inside
