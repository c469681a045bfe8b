"""A calibrated camera's boxes as places in the tracking frame, from any angle.

A box is the outline of a body: each edge spans a plane through the lens, which the body touches. Those are four linear
equations in the body's centre and its three sizes. Its class's usual sizes, and the ground under it, give the range.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, clipped, known_or
from glmb_ros.kernels import _kernels
from glmb_ros.models.calibration import Calibration
from glmb_ros.models.camera import LOWEST, Camera, hulls_of
from glmb_ros.records import replace
from glmb_ros.scans.optical import BODY_FROM_OPTICAL
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.scans.transforms import Pose
from glmb_ros.settings.sensor import SensorSettings

CLASS_ERROR = 0.08  # of an object's height, over its class's
_GIRTH_ERROR = 0.15  # the same of its length and width
_ANY_YAW = 4.0  # the error of a side that the image shows, over the difference of the two, since the yaw is unknown
_EDGE_PIXELS, _EDGE_SHARE = 1.0, 0.04  # the error of a box's edge, and that as a share of the box
_PITCH_ERROR, _HEIGHT_ERROR = 0.008, 0.02  # of the camera over the ground: rad, and relative
_AGREEMENT = 2.5  # standard deviations. Beyond them the ground is not level, or the object's feet are hidden.
_GUESS, GUESS_ERROR = 1.0, 0.7  # the height of an object that nothing is known of
_CUT_ERROR, _ON_THE_EDGE = 0.5, 1.5  # the error of an edge that the image cuts off, within so many pixels
_LIMBS = np.array([0.15, 0, 0.15, 0])  # the share of a box by which both its sides may stand out or in
_LEFT, _TOP, _RIGHT, _BOTTOM = np.eye(4)
_ON_THE_EDGES = np.array(
    [
        [(side, near * _TOP + (1 - near) * _BOTTOM) for near in ends]
        if is_upright
        else [(near * _LEFT + (1 - near) * _RIGHT, side) for near in ends]
        for side, is_upright, ends in (
            (_LEFT, True, (0.25, 0.75)),
            (_TOP, False, (0.75, 0.25)),
            (_RIGHT, True, (0.75, 0.25)),
            (_BOTTOM, False, (0.25, 0.75)),
        )
    ]
).reshape(16, 4)
"""From an outline to two pixels on each of its edges, clockwise. A lens bends an edge little between these."""
_FOOT = np.array([0, 0, 1, 0, 0, -0.5, 0])
_OUTWARDS, _OPPOSITES = np.array([-1.0, -1, 1, 1]), np.tile(np.eye(2), (2, 2))
_ACROSS = _OUTWARDS[:, None] * _OPPOSITES
"""From an outline to the distance between each edge and its opposite."""


class Places(NamedTuple):
    """Where n boxes put their objects."""

    points: Floats
    covariances: Floats
    """(n, 3, 3)"""
    range_errors: Floats
    """The part of each one's relative error that lasts from scan to scan."""
    sizes: Floats
    slides: Floats
    """(n, 3) how far the ground moves each along its ray, for each metre that the ray is raised."""


def camera_at(pose: Pose, calibration: Calibration, frame: str, settings: SensorSettings) -> Camera:
    """The camera whose optical frame has this pose."""
    rotation, view = pose.rotation, settings.view
    origin = pose.translation + rotation[:, :2] @ calibration.offset
    x, y, _ = rotation[:, 2] + rotation[2, 2] * rotation[:, 1]  # looking down, ahead is up in the image
    ahead = math.atan2(y, x)
    return Camera(origin, ahead, view.min_range, view.max_range or math.inf, math.tau, calibration, rotation, frame)


def outlines_of(scan: TransformedScan) -> Floats:
    """(n, 4) left, top, right and bottom of a scan's boxes in pixels."""
    half = np.zeros((len(scan.points), 2)) if scan.sizes is None else known_or(scan.sizes[:, :2]) / 2
    return np.concatenate([scan.points[:, :2] - half, scan.points[:, :2] + half], 1)


def measured_by_the_ground(camera: Camera, outlines: Floats) -> tuple[Floats, Floats]:
    """The height and the width of what has these outlines, if it stands on z = 0. NaN where that tells little."""
    lens, height = camera.calibration, camera.origin[2]
    with np.errstate(all="ignore"):
        west, north, east, foot = lens.rays((outlines @ _ON_THE_EDGES.T).reshape(-1, 4, 2, 2).mean(2)).swapaxes(0, 1)
        extent = np.column_stack([east[:, 0] - west[:, 0], foot[:, 1] - north[:, 1]])
        fall, rise = (np.column_stack([foot - extent * [0, k], np.ones(len(foot))]) for k in (0, 1))
        (fall, depth), (rise, _) = (
            (rays[:, 2] / np.hypot(*rays[:, :2].T), height / -rays[:, 2])
            for rays in (fall @ camera.rotation.T, rise @ camera.rotation.T)
        )
        whole = (outlines[:, 1] > _ON_THE_EDGE) & (outlines[:, 3] < lens.height - _ON_THE_EDGE)
        told = np.where(whole & (fall < -5 * _PITCH_ERROR) & (height > LOWEST), 1.0, np.nan)
        return told * height * (1 - rise / fall), told * depth * extent[:, 0]


def in_the_world(scan: TransformedScan, camera: Camera, outlines: Floats, sizes: Floats, d: int) -> TransformedScan:
    """A scan of boxes in pixels as one of places. `sizes` are the usual ones of their classes, or zeros."""
    axes = np.full((len(sizes), 2), (math.cos(camera.direction), math.sin(camera.direction)))
    errors = sizes * (_GIRTH_ERROR, _GIRTH_ERROR, CLASS_ERROR)
    with np.errstate(all="ignore"):
        whole = 1 - _unseen(camera.calibration, outlines)
    shown = (whole[:, 2:] * whole[:, :2])[:, ::-1] * (camera.rotation[2, 2] ** 4, 1)
    errors[:, :2] += _ANY_YAW * np.abs(sizes[:, :1] - sizes[:, 1:2]) * shown
    places = placed(camera, outlines, axes, sizes, errors)
    least = np.minimum(places.sizes, np.where(sizes > 0, sizes, np.inf))[:, :2].min(1, keepdims=True)
    scan = replace(
        scan,
        points=places.points,
        origin=camera.origin,
        rotation=camera.rotation @ BODY_FROM_OPTICAL.T,
        view=camera,
        covariances=places.covariances[:, :d, :d] if len(sizes) else None,
        sizes=None,
        yaws=None,
        velocities=None,
        in_pixels=False,
        is_flat=False,
        outlines=outlines,
        range_errors=places.range_errors,
        cores=np.concatenate([least, least, places.sizes[:, 2:]], 1),
        slides=places.slides,
    )
    sound = np.isfinite(places.covariances.sum((1, 2)) + places.points.sum(1)) & (np.abs(places.points).max(1) < 1e8)
    return scan if sound.all() else replace(scan.take(sound.nonzero()[0]), skipped=scan.skipped + int((~sound).sum()))


def placed(
    camera: Camera, outlines: Floats, axes: Floats, sizes: Floats, errors: Floats, centres: Floats | None = None
) -> Places:
    """Where bodies must be to have these outlines, given their `sizes` and the `errors` of those; zeros if unknown.

    Those that are tracked at `centres` stay there as far as the image cuts them off. Others stand on z = 0, unless
    their sizes deny it. Places are NaN where the lens has no rays.
    """
    n, known, grounded = len(outlines), sizes[:, 2] > 0, centres is None and camera.origin[2] > LOWEST
    with np.errstate(all="ignore"):
        rays = camera.calibration.rays((outlines @ _ON_THE_EDGES.T).reshape(-1, 2)).reshape(-1, 4, 4)
        normals, angles, steepest = _kernels.edge_planes(rays, camera.rotation)
        if np.count_nonzero(known) < n:  # It is taken to be as deep as it is wide.
            distance = np.where(grounded & (steepest < 0), camera.origin[2] / -steepest, _GUESS / angles[:, 1])
            sizes = np.where(known[:, None], sizes, distance[:, None] * angles[:, [0, 0, 1]])
            errors = np.where(known[:, None], errors, GUESS_ERROR * sizes)

        # The point of the hull that touches a plane stays the same for like sizes, which makes the equations linear.
        reaches = _kernels.reaches_to(normals, axes, sizes, hulls_of(sizes), camera.up)
        spans, unseen = (reaches @ sizes[:, :, None])[:, :, 0] @ _OPPOSITES, _unseen(camera.calibration, outlines)
        start, precision = np.zeros((2, n, 7))
        start[:, 3:6], precision[:, 3:6], precision[:, 6] = sizes, errors**-2.0, 1.0
        if centres is not None:
            unseen = np.fmax(unseen, _unseen(camera.calibration, camera.outlines(centres, axes, sizes)))
            start[:, :3] = centres - camera.origin
        H = np.concatenate([normals, -reaches, (spans * _LIMBS)[:, :, None]], 2)
        H /= _edge_errors(outlines, spans, angles, unseen)[:, :, None]
        mean, P = _kernels.solved_edges(H, start, precision, None if centres is None else 1 - unseen)
        cross = P @ _FOOT
        gain = _gain_of_the_ground(camera, mean, cross, known) * grounded
        mean, P = (
            mean - gain * (mean @ _FOOT + camera.origin[2])[:, None],
            P[:, :3] - gain[:, :3, None] * cross[:, None],
        )

        offsets, covariances = mean[:, :3], (P[:, :, :3] + P[:, :, :3].swapaxes(1, 2)) / 2
        offsets[~(np.minimum(angles[:, 0], angles[:, 1]) > 1e-6)] = np.nan
        lasting = covariances.trace(0, 1, 2) - np.add.reduce((P @ H.swapaxes(1, 2)) ** 2, (1, 2))
        range_errors = np.sqrt(np.abs(lasting) / np.add.reduce(offsets * offsets, 1))
    return Places(offsets + camera.origin, covariances, range_errors, np.maximum(mean[:, 3:6], sizes / 4), -gain[:, :3])


def _unseen(lens: Calibration, outlines: Floats) -> Floats:
    """(n, 4) how far each edge is not the body's own, from 0 to 1. Some detectors guess beyond the image."""
    beyond = (outlines - (0, 0, lens.width, lens.height)) * _OUTWARDS
    return np.where(np.abs(beyond) < _ON_THE_EDGE, 1.0, clipped(beyond / (outlines @ _ACROSS), 0, 1))


def _edge_errors(outlines: Floats, spans: Floats, angles: Floats, unseen: Floats) -> Floats:
    """(n, 4) in metres, for bodies that span so far from edge to edge."""
    sides = spans[:, 1:2] / angles[:, 1:] * angles @ _OPPOSITES[:2]
    blur = _EDGE_SHARE * np.sqrt(sides[:, :1] * sides[:, 1:2]) + _EDGE_PIXELS * sides / (outlines @ _ACROSS)
    return np.asarray(blur + _CUT_ERROR * spans * unseen)


def _gain_of_the_ground(camera: Camera, mean: Floats, cross: Floats, known: Bools) -> Floats:
    """(n, 7) Kalman's gain for each foot's being at z = 0, or zeros where it is not. `cross` is P times `_FOOT`."""
    height = camera.origin[2]
    variance = _PITCH_ERROR**2 * (mean[:, 0] ** 2 + mean[:, 1] ** 2) + (_HEIGHT_ERROR * height) ** 2
    foot, total = mean @ _FOOT, cross @ _FOOT + variance
    stands = (foot < 0) & (~known | ((foot + height) ** 2 < _AGREEMENT**2 * total))
    return np.asarray(cross * (stands / total)[:, None])
