"""Tracks as a visualization_msgs/MarkerArray.

A viewer pays for each marker, so bodies, velocities, trails and views are one list marker each. Text has no list form,
and one scaled solid is cheaper than its vertices, so ids, covariances and boxes take a marker per track.
"""

from collections.abc import Iterator

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, widened
from glmb_ros.kernels._kernels import index_of, principal_axes
from glmb_ros.messages.fields import NO_ROTATION
from glmb_ros.messages.outputs.colours import track_colours
from glmb_ros.messages.outputs.encoding import Rows, Values
from glmb_ros.messages.outputs.geometry import UNTURNED, header, pose, time, xyz
from glmb_ros.messages.outputs.outlines import view_outline
from glmb_ros.messages.outputs.trails import Trails
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker import Settings, Tracks

MARKER_ARRAY = "visualization_msgs/msg/MarkerArray"
CUBE, SPHERE, LINE_LIST, SPHERE_LIST, TEXT_VIEW_FACING = 1, 2, 5, 7, 9
DELETE = 2
SIGMAS = 2.0  # semi-axes of a covariance ellipse
VELOCITY_SECONDS = 1.0  # a velocity is drawn as the way covered in this time
ENDLESS_VIEW = 100  # the drawn depth of a view that has no greatest range, in units of markers.scale
TRANSLUCENT = 0.25
GREY = {"r": 0.5, "g": 0.5, "b": 0.5, "a": 1.0}
_ONLY_ID = np.zeros(1, np.int64)


class Drawing:
    """Gives each scan's MarkerArray as values, which also delete the earlier markers that no longer apply."""

    def __init__(self, settings: Settings) -> None:
        self._scale = float(settings.markers.scale)
        self._lifetime = time(round(settings.markers.lifetime * NANOSECONDS))
        self._trails = Trails(round(settings.markers.trail * NANOSECONDS))
        self._shown: dict[str, Ints] = {}
        self._header: Values = {}

    def remember(self, tracks: Tracks) -> None:
        """Extend the trails. Call it for every scan, drawn or not."""
        self._trails.add(tracks)

    def draw(self, tracks: Tracks) -> Values:
        """The markers of these tracks, after the deletions."""
        self._header = header(tracks.stamp, tracks.frame)
        return self._show([*(self._markers(tracks) if len(tracks) else ()), *self._views(tracks)])

    def clear(self) -> Values:
        """Forget the trails, and delete whatever is shown."""
        self._trails.clear()
        return self._show([])

    def _show(self, namespaces: list[Values]) -> Values:
        before, self._shown = self._shown, {markers["ns"]: markers["id"] for markers in namespaces}
        deletions: list[Values] = [
            {"ns": name, "id": gone, "action": DELETE}
            for name, ids in before.items()
            if (now := self._shown.get(name, NO_INTS)) is not ids and len(gone := ids[index_of(ids, now) < 0])
        ]
        common = {"header": self._header, "pose": {"orientation": UNTURNED}}
        batches = deletions + [markers | {"lifetime": self._lifetime} for markers in namespaces]
        return {"markers": [Rows("visualization_msgs/Marker", len(each["id"]), common | each) for each in batches]}

    def _markers(self, tracks: Tracks) -> Iterator[Values]:
        ids, colours = tracks.ids % 2**31, track_colours(tracks.ids)  # A marker's id is an int32.
        yield _list("bodies", SPHERE_LIST, self._scale, tracks.positions, colours)
        lines = tracks.positions.astype(float).repeat(2, 0)
        lines[1::2] += VELOCITY_SECONDS * tracks.velocities
        yield _list("velocities", LINE_LIST, self._scale / 4, lines, colours.repeat(2, 0))
        ends, owners = self._trails.segments(tracks)
        if len(ends):  # RViz reports a list without points as an error.
            yield _list("trails", LINE_LIST, self._scale / 8, ends, colours.take(owners, 0))
        yield self._labels(tracks, ids, colours)
        variances, turns = principal_axes(tracks.covariances[:, :3, :3])
        extents = 2 * SIGMAS * np.sqrt(np.maximum(variances, 0.0))
        yield self._solids("covariances", SPHERE, ids, pose(tracks.positions, turns), extents, colours)
        if tracks.sizes.any():
            yield self._boxes(tracks, ids, colours)

    def _labels(self, tracks: Tracks, ids: Ints, colours: Floats) -> Values:
        named = zip(tracks.ids.tolist(), tracks.class_ids, strict=True)
        return {
            "ns": "ids",
            "id": ids,
            "type": TEXT_VIEW_FACING,
            # Beside and above the body, so that it is clear of it seen from the top and from the side.
            "pose": {"position": xyz(widened(tracks.positions, 3) + self._scale), "orientation": UNTURNED},
            "scale": {"z": 1.2 * self._scale},
            "color": _rgba(colours, 1.0),
            "text": [f"{track_id}\n{name}" if name else str(track_id) for track_id, name in named],
        }

    def _boxes(self, tracks: Tracks, ids: Ints, colours: Floats) -> Values:
        # A solid with no measured yaw is taken to face the way it moves, but a box in an image stays upright.
        turns = np.where((tracks.has_yaw | (tracks.sizes[:, 2] > 0))[:, None], tracks.orientations, NO_ROTATION)
        sized = tracks.sizes.any(axis=1)
        poses = pose(tracks.positions[sized], turns[sized])
        return self._solids("boxes", CUBE, ids[sized], poses, tracks.sizes[sized], colours[sized])

    def _solids(self, namespace: str, kind: int, ids: Ints, poses: Values, extents: Floats, colours: Floats) -> Values:
        # A planar track has no extent in z, and RViz refuses a scale of zero.
        scale, colour = xyz(np.maximum(extents, self._scale / 100, dtype=float)), _rgba(colours, TRANSLUCENT)
        return {"ns": namespace, "id": ids, "type": kind, "pose": poses, "scale": scale, "color": colour}

    def _views(self, tracks: Tracks) -> Iterator[Values]:
        outlines = [view_outline(view, ENDLESS_VIEW * self._scale) for view in tracks.views.values()]
        if any(map(len, outlines)):
            points = np.concatenate(outlines) @ tracks.level.matrix().T
            yield _list("views", LINE_LIST, self._scale / 8, points, np.empty((0, 3))) | {"color": GREY}


def _list(namespace: str, kind: int, width: float, points: Floats, colours: Floats) -> Values:
    return {
        "ns": namespace,
        "id": _ONLY_ID,
        "type": kind,
        "scale": dict.fromkeys("xyz" if kind == SPHERE_LIST else "x", width),
        "color": {"a": 1.0},
        "points": [Rows("geometry_msgs/Point", len(points), xyz(points))],
        "colors": [Rows("std_msgs/ColorRGBA", len(colours), _rgba(colours, 1.0))],
    }


def _rgba(colours: Floats, alpha: float) -> Values:
    return {"r": colours[:, 0], "g": colours[:, 1], "b": colours[:, 2], "a": alpha}
