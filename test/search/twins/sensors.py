"""Twins of the kernels that read a scan: its attributes, its boxes among the bodies, and its gross errors."""

from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from glmb_ros.search.neighbours import overlaps as rectangle_overlaps  # which has tests of its own


def class_shares(scores, numbers, count):
    sums = np.where((scores > 0) & (scores < 1e12), scores, 0) @ (numbers[:, None] == np.arange(count))
    return np.nan_to_num(sums / sums.sum(1, keepdims=True)), sums.any(1)


def sound_sizes(sizes):
    return (sizes.min(1) >= 0) & (sizes.max(1) > 0) & (sizes.max(1) < 1e6)


def level_yaws(headings, rotation):
    level = (np.where(abs(headings) < 1e6, headings, np.nan) @ rotation.T)[:, :2]
    length = np.hypot(*level.T)
    return level / np.where(length > 1e-6, length, 1)[:, None], length > 1e-6


def score_counts(scores, edges):
    return np.bincount(edges.searchsorted([x for x in scores if x == x and x not in (0, -1)]), minlength=len(edges) + 1)


def farness(distance, usual):
    return np.where(distance > 0, np.log2(distance / usual).clip(-1, 1), 0)


def polar_cells(places, rings, sectors):
    points = places[:, :2] @ [1, 1j]
    return rings.searchsorted(abs(points)) * sectors + np.floor(np.angle(points) / (2 * np.pi) * sectors) % sectors


def line_chances(oldest, earlier, before, now):
    found = [
        cKDTree(own).query(now[:, None] - k * (now[:, None] - before), 2)[0] for k, own in ((2, earlier), (3, oldest))
    ]
    return len(before) * np.prod([(each[..., 0] / each[..., 1]) ** 2 for each in found], 0)


def two_nearest(points, others):
    distances, places = cKDTree(others).query(points, 2)
    return places[:, 0], *distances.T


def footprints(boxes):
    return np.c_[boxes[0][:, :2], boxes[1], boxes[2][:, :2]]


def areas(boxes):
    return boxes[2][:, 0] * boxes[2][:, 1]


def box_overlaps(ones, others, _):
    i, j, area = rectangle_overlaps(footprints(ones), footprints(others))
    tall, other = ones[2][i, 2], others[2][j, 2]
    level = (tall * other == 0) | (2 * abs(ones[0][i, 2] - others[0][j, 2]) < np.maximum(tall, other))
    return i[level], j[level], area[level]


def overlaps_among(boxes, most):
    i, j, area = box_overlaps(boxes, boxes, most)
    return np.r_[i[i < j], j[i < j]], np.r_[j[i < j], i[i < j]], np.tile(area[i < j], 2)


def covered_in_an_image(boxes, screens, _):
    (i, k, area), foot = rectangle_overlaps(footprints(boxes), footprints(boxes)), boxes[0][:, 1] + boxes[2][:, 1] / 2
    return np.bincount(i, screens[k] * (foot[k] > foot[i]) * area / areas(boxes)[i], len(foot)).clip(0, 1)


def covered_on_the_ground(boxes, screens, origin, slender):
    place, (length, width, tall) = (boxes[0] - origin)[:, :2] @ [1, 1j], boxes[2].T
    distance, own = np.maximum(abs(place), 1e-3), place / (boxes[1] @ [1, 1j])
    across = np.maximum((abs(own.imag) * length + abs(own.real) * width) / distance, slender)
    has_height, angle = (tall > 0) & boxes[0][:, 2].any(), 2 * np.arctan2(across / 2, distance)
    level = has_height * (boxes[0][:, 2] - origin[2]) / distance
    height = np.where(has_height, tall / distance, 1e-3 if has_height.any() else 1)

    def shared(gaps, sizes):
        return (
            np.minimum(gaps + sizes / 2, sizes[:, None] / 2) - np.maximum(gaps - sizes / 2, -sizes[:, None] / 2)
        ).clip(0)

    area = shared(np.angle(place * place[:, None].conj()), angle) * shared(level - level[:, None], height)
    in_front = screens & (distance + np.maximum(length, width) / 2 < distance[:, None])
    return ((area * in_front).sum(1) / (angle * height)).clip(0, 1)


def bodies(start, weight, tags, mean, P, d, dt, stamp, least):
    existence = np.array([weight[a:b].sum() for a, b in pairwise(start)])
    labels = (existence > least).nonzero()[0]
    rows = np.array([start[k] + weight[start[k] : start[k + 1]].argmax() for k in labels], int)
    F = np.eye(d, mean.shape[1]) + dt * np.eye(d, mean.shape[1], d)
    centre, spread = np.pad(mean[rows] @ F.T, ((0, 0), (0, 3 - d))), (F @ P[rows] @ F.T)[:, :2, :2].trace(0, 1, 2) / 2
    unseen = (stamp - tags[rows, 3]) / 1e9
    return labels, rows, existence[labels].clip(0, 1), centre, mean[rows, d : d + 2], np.sqrt(spread), unseen


def box_pairs(own, existence, boxes, most):
    i, j, area = box_overlaps(own, boxes, most)
    iou = area / (areas(own)[i] + areas(boxes)[j] - area)
    merit = existence[i] * iou
    mutual = [p for p in range(len(i)) if p == (merit * (i == i[p])).argmax() == (merit * (j == j[p])).argmax()]
    return i, j, area, iou, mutual


def compared_boxes(own, i, boxes, j, square):
    whole, seen, cos = own[2][i], boxes[2][j], abs((own[1][i] * boxes[1][j]).sum(1))
    straight, crossed = (abs(np.log(seen[:, sides] / whole[:, :2])).sum(1) for sides in ([0, 1], [1, 0]))
    swapped = (cos < 0.5**0.5) & (crossed < straight + square)
    seen = np.where(swapped[:, None], seen[:, [1, 0, 2]], seen)
    return (
        seen,
        np.where(seen * whole > 0, np.log(seen / whole), 0),
        np.where(swapped, (1 - cos**2) ** 0.5, cos),
        swapped,
    )


def from_body_axes(vectors, axes):
    level = (vectors[:, :2] @ [1, 1j]) * (axes @ [1, 1j])
    return np.c_[level.real, level.imag, vectors[:, 2]]


def anchors(own, i, boxes, j, seen, spread, may_fit):
    offset, half = from_body_axes(boxes[0][j] - own[0][i], own[1][i] * [1, -1]), abs(seen - own[2][i]) / 2
    anchored = np.copysign(half, offset) * (abs(offset) > half / 3)
    return anchored, may_fit[:, None] & (abs(offset - anchored) < 3 * spread[i, None] + half / 3)


def points_behind(centres, gate, followed, sure, points, origin, least, most, chance):
    places, seen = ((each[:, :2] - origin[:2]) @ [1, 1j] for each in (centres, points))
    distances, windows = abs(seen - places[:, None]), gate / abs(places)
    lacking = followed & (distances.min(1) > 2 * gate) & (windows < 1)
    if not (lacking.any() and sure.any()):
        return [], [], []
    stray = distances[sure].min(0) > 2 * gate[sure][distances[sure].argmin(0)]
    ratio, rare = seen / places[:, None], stray.sum() * windows[lacking].min() < chance
    fits = rare & lacking[:, None] & stray & (abs(np.angle(ratio)) < windows[:, None])
    fits &= (abs(ratio) > least) & (abs(ratio) < most)
    fits &= (fits.sum(0) == 1) & (fits.sum(1, keepdims=True) == 1)
    return *fits.nonzero(), abs(ratio[fits])


def shared_points(centres, gate, followed, merged, points):
    distances = cdist(centres[:, :2], points[:, :2])
    lacking = followed & ((distances.min(1) > gate) | (False if merged is None else merged))
    sharers = [(lacking & (distances.argmin(1) == j)).nonzero()[0] for j in range(len(points))]
    return [(j, *own) for j, own in enumerate(sharers) if len(own) == 2]
