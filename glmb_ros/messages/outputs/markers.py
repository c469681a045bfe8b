"""Tracks as a visualization_msgs/MarkerArray.

A viewer pays for each marker, so bodies, velocities, forecasts, trails and views are one list marker each. Text has no
list form, and one scaled solid is cheaper than its vertices, so ids, covariances and boxes take a marker per track.
"""

from collections.abc import Iterator

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints, widened
from glmb_ros.kernels._kernels import index_of, principal_axes
from glmb_ros.messages.fields import NO_ROTATION
from glmb_ros.messages.outputs.colours import track_colours
from glmb_ros.messages.outputs.encoding import Rows, Values
from glmb_ros.messages.outputs.geometry import UNTURNED, header, pose, time, upright, xyz
from glmb_ros.messages.outputs.outlines import view_outline
from glmb_ros.messages.outputs.trails import Trails
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker import Settings, Tracks
from glmb_ros.tracker.forecasts import Forecast

MARKER_ARRAY = "visualization_msgs/msg/MarkerArray"
CUBE, SPHERE, LINE_LIST, SPHERE_LIST, TEXT_VIEW_FACING = 1, 2, 5, 7, 9
DELETE = 2
SIGMAS = 2.0  # semi-axes of a covariance ellipse
VELOCITY_SECONDS = 1.0  # a velocity is drawn as the way covered in this time
ENDLESS_VIEW = 100  # the drawn depth of a view that has no greatest range, in units of markers.scale
FORECAST_DOTS, FORECAST_SECONDS = 6, 3.0  # at least, so that they reach beyond the arrow
HIDDEN_AFTER = NANOSECONDS // 4  # without a detection: a shorter gap is only a miss, or another sensor's scan
TRANSLUCENT = 0.25
_TEXT = 1.5  # the height of a label, in units of markers.scale
_NEXT, _HIDDEN = "\n", "\nhidden"  # lines of a label
_PALE = 0.7  # the share of grey in the colour of a hidden track
GREY = {"r": 0.5, "g": 0.5, "b": 0.5, "a": 1.0}
_ONLY_ID = np.zeros(1, np.int64)

Alpha = Floats | float


class Drawing:
    """Gives each scan's MarkerArray as values, which also delete the earlier markers that no longer apply."""

    def __init__(self, settings: Settings) -> None:
        self._scale = float(settings.markers.scale)
        self._ahead = max(settings.forecast_horizon, FORECAST_SECONDS) * np.arange(1, FORECAST_DOTS + 1) / FORECAST_DOTS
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
        hidden, places = tracks.stamp - tracks.last_detected > HIDDEN_AFTER, widened(tracks.positions, 3)
        colours[hidden] += _PALE * (0.6 - colours[hidden])
        # A covariance is often smaller than its body, and shows through that.
        yield _list("bodies", SPHERE_LIST, self._scale, places, colours, np.where(hidden, TRANSLUCENT, 0.6))
        velocities = widened(tracks.velocities, 3).astype(float)
        if len(moving := np.flatnonzero(velocities.any(1))):  # RViz reports a list without points as an error.
            arrows = self._arrows(places[moving], VELOCITY_SECONDS * velocities[moving], np.array(upright(tracks)))
            yield _list("velocities", LINE_LIST, self._scale / 4, arrows, colours[moving].repeat(6, 0))
            dots = self._forecasts(tracks, places, velocities)[moving].reshape(-1, 3)
            yield _list("forecasts", SPHERE_LIST, self._scale / 2.5, dots, colours[moving].repeat(FORECAST_DOTS, 0))
        ends, owners = self._trails.segments(tracks)
        if len(ends):
            yield _list("trails", LINE_LIST, self._scale / 8, ends, colours.take(owners, 0), 0.4)
        yield self._labels(tracks, ids, colours, hidden)
        variances, turns = principal_axes(tracks.covariances[:, :3, :3])
        extents = 2 * SIGMAS * np.sqrt(np.maximum(variances, 0.0))
        # As with a density, the wider one is the fainter.
        alpha = (2 * self._scale / np.maximum(extents.max(1), self._scale)).clip(0.15, 0.7)
        yield self._solids("covariances", SPHERE, ids, pose(places, turns), extents, colours / 3, alpha)
        if tracks.sizes.any():
            yield self._boxes(tracks, ids, colours)

    def _arrows(self, places: Floats, ways: Floats, up: Floats) -> Floats:
        """The ends of three lines for each: its shaft, and the two barbs of its head."""
        back = ways * np.minimum(self._scale / np.linalg.norm(ways, axis=1, keepdims=True), 0.4)
        tips, aside = places + ways, back @ np.cross(np.eye(3), 0.6 * up)
        return np.stack([places, tips, tips, tips - back + aside, tips, tips - back - aside], 1).reshape(-1, 3)

    def _forecasts(self, tracks: Tracks, places: Floats, velocities: Floats) -> Floats:
        """(n, k, 3). Unless turns and braking are estimated, they are straight, and cheap."""
        if tracks.outlook or tracks.yaw_rates.any() or tracks.accelerations.any():
            return np.asarray(Forecast.of(tracks, self._ahead).positions @ tracks.level.matrix().T)
        return np.asarray(places[:, None] + velocities[:, None] * self._ahead[:, None])

    def _labels(self, tracks: Tracks, ids: Ints, colours: Floats, hidden: Bools) -> Values:
        """Clear of the body and its box from the top and from the side, and across from its arrow."""
        named = zip(tracks.ids.tolist(), tracks.class_ids, hidden.tolist(), strict=True)
        texts = [f"{number}{_NEXT * bool(name)}{name}{_HIDDEN * is_hidden}" for number, name, is_hidden in named]
        (length, width, height), offsets = tracks.sizes.T.astype(float), np.zeros((len(ids), 3))
        yaws, lines = tracks.yaws * (tracks.has_yaw | (height > 0)), np.array([text.count(_NEXT) + 1 for text in texts])
        offsets[:, 1], offsets[:, 2] = np.abs(np.sin(yaws)) * length + np.abs(np.cos(yaws)) * width, height
        offsets[:, 1:] = np.maximum(offsets[:, 1:], self._scale) / 2 + (0.2 + lines[:, None] / 2) * _TEXT * self._scale
        vx, vy = tracks.velocities[:, :2].T
        offsets[vy > np.abs(vx), 1] *= -1
        places = widened(tracks.positions, 3) + offsets @ tracks.level.matrix().T
        return {
            "ns": "ids",
            "id": ids,
            "type": TEXT_VIEW_FACING,
            "pose": {"position": xyz(places), "orientation": UNTURNED},
            "scale": {"z": _TEXT * self._scale},
            "color": _rgba(colours, 1.0),
            "text": texts,
        }

    def _boxes(self, tracks: Tracks, ids: Ints, colours: Floats) -> Values:
        # A solid with no measured yaw is taken to face the way it moves, but a box in an image stays upright.
        turns = np.where((tracks.has_yaw | (tracks.sizes[:, 2] > 0))[:, None], tracks.orientations, NO_ROTATION)
        sized = tracks.sizes.any(axis=1)
        poses = pose(tracks.positions[sized], turns[sized])
        return self._solids("boxes", CUBE, ids[sized], poses, tracks.sizes[sized], colours[sized], TRANSLUCENT)

    def _solids(
        self,
        namespace: str,
        kind: int,
        ids: Ints,
        poses: Values,
        extents: Floats,
        colours: Floats,
        alpha: Floats | float,
    ) -> Values:
        # A planar track has no extent in z, and RViz refuses a scale of zero.
        scale, colour = xyz(np.maximum(extents, self._scale / 100, dtype=float)), _rgba(colours, alpha)
        return {"ns": namespace, "id": ids, "type": kind, "pose": poses, "scale": scale, "color": colour}

    def _views(self, tracks: Tracks) -> Iterator[Values]:
        outlines = [view_outline(view, ENDLESS_VIEW * self._scale) for view in tracks.views.values()]
        if any(map(len, outlines)):
            points = np.concatenate(outlines) @ tracks.level.matrix().T
            yield _list("views", LINE_LIST, self._scale / 8, points, np.empty((0, 3))) | {"color": GREY}


def _list(namespace: str, kind: int, width: float, points: Floats, colours: Floats, alpha: Alpha = 1.0) -> Values:
    return {
        "ns": namespace,
        "id": _ONLY_ID,
        "type": kind,
        "scale": dict.fromkeys("xyz" if kind == SPHERE_LIST else "x", width),
        "color": {"a": 1.0},
        "points": [Rows("geometry_msgs/Point", len(points), xyz(points))],
        "colors": [Rows("std_msgs/ColorRGBA", len(colours), _rgba(colours, alpha))],
    }


def _rgba(colours: Floats, alpha: Alpha) -> Values:
    return {"r": colours[:, 0], "g": colours[:, 1], "b": colours[:, 2], "a": alpha}
