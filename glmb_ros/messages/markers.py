"""Tracks as a visualization_msgs/MarkerArray.

Message objects cost more than the filter, so bodies, velocities, trails and views are one list marker each. Text has no
list form, and one scaled solid is cheaper than its vertices, so ids, covariances and boxes take a marker per track.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from glmb_ros.messages.colours import track_colour
from glmb_ros.messages.fields import (
    NO_ROTATION,
    Message,
    MessageTypes,
    ros_type,
    write_header,
    write_quaternion,
    write_stamp,
    write_xyz,
    xyz_rows,
)
from glmb_ros.messages.outlines import view_outline
from glmb_ros.messages.trails import Trails
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker import Settings, Tracks

CUBE, SPHERE, LINE_LIST, SPHERE_LIST, TEXT_VIEW_FACING = 1, 2, 5, 7, 9
DELETE = 2
SIGMAS = 2.0  # semi-axes of a covariance ellipse
VELOCITY_SECONDS = 1.0  # a velocity is drawn as the way covered in this time
ENDLESS_VIEW = 100  # the drawn depth of a view that has no greatest range, in units of markers.scale

Key = tuple[str, int]


class TrackMarkers:
    """Draws each scan's tracks, and deletes the markers of the drawing before that no longer apply."""

    def __init__(self, settings: Settings, types: MessageTypes = ros_type) -> None:
        self._types = types
        self._scale = float(settings.markers.scale)
        self._lifetime = round(settings.markers.lifetime * NANOSECONDS)
        self._trails = Trails(round(settings.markers.trail * NANOSECONDS))
        self._vertices: dict[int, dict[int, Message]] = {}  # Points of the trails, by stamp and track id
        self._shown: dict[Key, Message] = {}
        self._header = types("std_msgs/Header")()

    def remember(self, tracks: Tracks) -> None:
        """Extend the trails. Call it for every scan, drawn or not: it builds no message."""
        self._trails.add(tracks)

    def draw(self, tracks: Tracks) -> Message:
        """The MarkerArray for these tracks. Its markers are reused, so publish it before the next call."""
        self._header = self._types("std_msgs/Header")()
        write_header(self._header, tracks.stamp, tracks.frame)
        markers = list(self._markers(tracks)) if len(tracks) else []
        return self._show([*markers, *self._views(tracks)])

    def clear(self) -> Message:
        """Forget the trails, and give the MarkerArray that deletes whatever is shown."""
        self._trails.clear()
        self._vertices = {}
        return self._show([])

    def _show(self, markers: list[Message]) -> Message:
        shown = {(marker.ns, marker.id): marker for marker in markers}
        array = self._types("visualization_msgs/MarkerArray")()
        array.markers = [self._deletion(key) for key in self._shown if key not in shown] + markers
        self._shown = shown
        return array

    def _markers(self, tracks: Tracks) -> Iterator[Message]:
        ids = [int(track_id) for track_id in tracks.ids]
        colours = [self._colour(track_id) for track_id in ids]
        centres = self._points(tracks.positions)
        yield self._list("bodies", SPHERE_LIST, self._scale, centres, colours)
        yield self._velocities(tracks, centres, colours)
        trails = self._trail_lines(tracks.stamp, ids, centres, colours)
        if trails.points:  # RViz reports a list without points as an error.
            yield trails
        yield from self._labels(tracks, ids, centres, colours)
        yield from self._ellipsoids(tracks, ids, centres)
        yield from self._boxes(tracks, ids, centres)

    def _velocities(self, tracks: Tracks, centres: list[Message], colours: list[Message]) -> Message:
        tips = self._points(tracks.positions + VELOCITY_SECONDS * tracks.velocities)
        points = [point for line in zip(centres, tips, strict=True) for point in line]
        return self._list("velocities", LINE_LIST, self._scale / 4, points, [c for c in colours for _ in range(2)])

    def _trail_lines(self, stamp: int, ids: list[int], centres: list[Message], colours: list[Message]) -> Message:
        self._vertices = {
            past.stamp: self._vertices.get(past.stamp) or self._points_by_id(past)
            for past in self._trails
            if past.stamp < stamp
        }
        points: list[Message] = []
        shades: list[Message] = []
        for track_id, centre, colour in zip(ids, centres, colours, strict=True):
            path = [scan[track_id] for scan in self._vertices.values() if track_id in scan] + [centre]
            ends = [point for line in pairwise(path) for point in line]
            points += ends
            shades += [colour] * len(ends)
        return self._list("trails", LINE_LIST, self._scale / 8, points, shades)

    def _labels(
        self, tracks: Tracks, ids: list[int], centres: list[Message], colours: list[Message]
    ) -> Iterator[Message]:
        for track_id, name, centre, colour in zip(ids, tracks.class_ids, centres, colours, strict=True):
            marker = self._marker("ids", track_id, TEXT_VIEW_FACING)
            # Beside and above the body, so that it is clear of it seen from the top and from the side.
            write_xyz(marker.pose.position, (centre.x + self._scale, centre.y + self._scale, centre.z + self._scale))
            marker.scale.z = 1.2 * self._scale
            marker.color, marker.text = colour, f"{track_id}\n{name}" if name else str(track_id)
            yield marker

    def _ellipsoids(self, tracks: Tracks, ids: list[int], centres: list[Message]) -> Iterator[Message]:
        sigmas, orientations = _principal_axes(tracks.covariances[:, :3, :3])
        for track_id, centre, extent, turn in zip(
            ids, centres, self._extents(2 * SIGMAS * sigmas), orientations, strict=True
        ):
            yield _shape(self._marker("covariances", track_id, SPHERE), track_id, centre, turn, extent)

    def _boxes(self, tracks: Tracks, ids: list[int], centres: list[Message]) -> Iterator[Message]:
        # A solid with no measured yaw is taken to face the way it moves, but a box in an image stays upright.
        orientations = np.where(
            (tracks.has_yaw | (tracks.sizes[:, 2] > 0))[:, None], tracks.orientations, NO_ROTATION
        ).tolist()
        extents = self._extents(tracks.sizes)
        for i in np.flatnonzero(tracks.sizes.any(axis=1)).tolist():
            yield _shape(self._marker("boxes", ids[i], CUBE), ids[i], centres[i], orientations[i], extents[i])

    def _extents(self, sizes: NDArray[np.float64]) -> list[list[float]]:
        # A planar track has no extent in z, and RViz refuses a scale of zero.
        return xyz_rows(np.maximum(sizes, self._scale / 100))

    def _views(self, tracks: Tracks) -> Iterator[Message]:
        outlines = [view_outline(view, ENDLESS_VIEW * self._scale) for view in tracks.views.values()]
        points = [point for outline in outlines for point in self._points(outline @ tracks.level.matrix().T)]
        if points:
            marker = self._list("views", LINE_LIST, self._scale / 8, points, [])
            marker.color.r = marker.color.g = marker.color.b = 0.5
            yield marker

    def _list(self, namespace: str, kind: int, width: float, points: list[Message], colours: list[Message]) -> Message:
        marker = self._marker(namespace, 0, kind)
        write_xyz(marker.scale, (width, width, width) if kind == SPHERE_LIST else (width, 0.0, 0.0))
        marker.color.a = 1.0
        marker.points, marker.colors = points, colours
        return marker

    def _marker(self, namespace: str, number: int, kind: int) -> Message:
        key = (namespace, number % 2**31)  # A marker's id is an int32.
        marker = self._shown.get(key)
        if marker is None:
            marker = self._blank(key)
            marker.type = kind
            write_stamp(marker.lifetime, self._lifetime)
        marker.header = self._header
        return marker

    def _deletion(self, key: Key) -> Message:
        marker = self._blank(key)
        marker.header, marker.action = self._header, DELETE
        return marker

    def _blank(self, key: Key) -> Message:
        marker = self._types("visualization_msgs/Marker")()
        marker.ns, marker.id = key
        write_quaternion(marker.pose.orientation, NO_ROTATION)
        return marker

    def _colour(self, track_id: int) -> Message:
        colour = self._types("std_msgs/ColorRGBA")()
        _paint(colour, track_id, alpha=1.0)
        return colour

    def _points(self, positions: NDArray[np.float64]) -> list[Message]:
        points = [self._types("geometry_msgs/Point")() for _ in range(len(positions))]
        for point, xyz in zip(points, xyz_rows(positions), strict=True):
            write_xyz(point, xyz)
        return points

    def _points_by_id(self, tracks: Tracks) -> dict[int, Message]:
        return dict(zip(map(int, tracks.ids), self._points(tracks.positions), strict=True))


def _shape(marker: Message, track_id: int, centre: Message, xyzw: list[float], extent: list[float]) -> Message:
    """Make the marker a translucent solid in the track's colour."""
    marker.pose.position = centre
    write_quaternion(marker.pose.orientation, xyzw)
    write_xyz(marker.scale, extent)
    _paint(marker.color, track_id, alpha=0.25)
    return marker


def _paint(colour: Message, track_id: int, alpha: float) -> None:
    colour.r, colour.g, colour.b = track_colour(track_id)
    colour.a = alpha


def _principal_axes(covariances: NDArray[np.float64]) -> tuple[NDArray[np.float64], list[list[float]]]:
    """For (n, 3, 3) covariances, the (n, 3) deviations along their axes, and quaternions that turn x, y, z to those."""
    variances, axes = np.linalg.eigh(covariances)
    axes[:, :, 0] *= np.sign(np.linalg.det(axes))[:, None]  # Eigenvectors may form a reflection, which is no rotation.
    return np.sqrt(variances.clip(min=0.0)), Rotation.from_matrix(axes).as_quat().tolist()
