"""vision_msgs' Detection3DArray and Detection2DArray as scans.

The readers also take the layouts of ROS 1, Foxy and Galactic, which old bags hold.
"""

from typing import Any

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.messages.inputs.columns import Column, Columns, Reader
from glmb_ros.messages.inputs.detections import (
    HEADER,
    POSITION_BLOCK,
    XYZ,
    XYZW,
    check_count,
    filled_rows,
    if_any,
    read_classes,
    read_headings,
    read_scores,
    read_up_axes,
    scan_of,
)
from glmb_ros.tracker import Scan

RESULTS = {
    "result_counts": Column("detections/results", form="length"),
    "classes": Column("detections/results/hypothesis.class_id|hypothesis.id|class_id|id", form="text"),
    "scores": Column("detections/results/hypothesis.score|score"),
}
BOXES_3D = {
    "centres": Column("detections/bbox.center.position", XYZ),
    "quaternions": Column("detections/bbox.center.orientation", XYZW),
    "sizes": Column("detections/bbox.size", XYZ),
    "result_points": Column("detections/results/pose.pose.position", XYZ),
    "result_quaternions": Column("detections/results/pose.pose.orientation", XYZW),
    "covariances": Column("detections/results/pose.covariance", POSITION_BLOCK),
}
BOXES_2D = {
    "centres": Column("detections/bbox.center.position|bbox.center", ("x", "y")),
    "angles": Column("detections/bbox.center.theta"),
    "sizes": Column("detections/bbox", ("size_x", "size_y")),
}


def _scan_3d(columns: Columns) -> Scan:
    """Boxes, each with the score and covariance of its best result. A detection left wholly blank is skipped."""
    counts, points, quaternions = columns.integers("result_counts"), columns["centres"], columns["quaternions"]
    check_count(total := len(counts))
    sizes, placed = columns["sizes"], filled_rows(points)
    sized = filled_rows(sizes)
    if not (all_placed := placed.all()):
        kept = placed | sized | (counts > 0)
        counts, points, quaternions = counts[kept], points[kept], quaternions[kept]
        sizes, placed, sized = sizes[kept], placed[kept], sized[kept]
    best = _best(counts, columns["scores"])
    if not all_placed:
        by_result = ~placed & filled_rows(_of_best(columns["result_points"], best, 0.0))
        points = np.where(by_result[:, None], _of_best(columns["result_points"], best, 0.0), points)
        quaternions = np.where(by_result[:, None], _of_best(columns["result_quaternions"], best, 0.0), quaternions)
    has_sizes = sized.any()
    return scan_of(
        columns,
        points,
        covariances=if_any(_of_best(columns["covariances"], best, 0.0).reshape(-1, 3, 3)),
        scores=read_scores(_of_best(columns["scores"], best, np.nan)),
        sizes=sizes if has_sizes else None,
        # Without a box, the identity is only the default that nobody filled in.
        headings=read_headings(quaternions, known=sized | filled_rows(quaternions[:, :3])),
        up_axes=read_up_axes(quaternions) if has_sizes else None,
        skipped=total - len(points),
        **read_classes(counts, columns.integers("classes"), columns.texts, columns["scores"]),
    )


def _scan_2d(columns: Columns) -> Scan:
    """Boxes in pixels. One of no area is skipped. The results' poses are in metres, so they are not read."""
    check_count(len(columns["sizes"]))
    usable = (columns["sizes"] > 0) & (columns["sizes"] < np.inf)
    kept = usable[:, 0] & usable[:, 1]
    angles = columns["angles"][kept]
    angles[(angles == 0) | np.isinf(angles)] = np.nan  # An upright box says nothing about where its object faces.
    points, sizes = np.zeros((2, len(angles), 3))
    points[:, :2], sizes[:, :2] = columns["centres"][kept], columns["sizes"][kept]
    headings = None if np.isnan(angles).all() else np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    skipped = len(kept) - len(points)
    return scan_of(
        columns,
        points,
        sizes=sizes,
        headings=headings,
        skipped=skipped,
        in_pixels=True,
        **_scores_and_classes(columns, kept),
    )


def _scores_and_classes(columns: Columns, kept: Bools) -> dict[str, Any]:
    counts = columns.integers("result_counts")
    results = kept.repeat(counts)
    counts, classes, scores = counts[kept], columns.integers("classes")[results], columns["scores"][results]
    best_scores = read_scores(_of_best(scores, _best(counts, scores), np.nan))
    return {"scores": best_scores, **read_classes(counts, classes, columns.texts, scores)}


def _best(counts: Ints, scores: Floats) -> Ints | None:
    """The row of each detection's first result of the highest score, or -1. None if each has exactly one result."""
    if len(scores) == len(counts) and counts.all():
        return None
    detections = np.arange(len(counts)).repeat(counts)
    ranked = np.append(np.lexsort((np.where(np.isnan(scores), np.inf, -scores), detections)), -1)
    return ranked[np.where(counts > 0, counts.cumsum() - counts, -1)]


def _of_best(values: Floats, best: Ints | None, blank: float) -> Floats:
    return values if best is None else np.concatenate([values, np.full((1, *values.shape[1:]), blank)])[best]


read_detection_3d = Reader(HEADER | RESULTS | BOXES_3D, _scan_3d)
read_detection_2d = Reader(HEADER | RESULTS | BOXES_2D, _scan_2d)
