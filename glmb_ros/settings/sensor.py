"""The parameters that describe a sensor. `NAME.p_d` and so on set them for one of several."""

from __future__ import annotations

import math
from dataclasses import dataclass

from glmb_ros.settings.declaration import SIGMA, Choice, Flag, Number, Several, Text, Whole, declare
from glmb_ros.settings.message_fields import TypeName


@dataclass(frozen=True)
class ViewSettings:
    """The sector that a sensor sees, round its origin in the x-y plane."""

    min_range: float = declare(0.0, Number(0), "m", "The sensor sees nothing nearer.")
    max_range: float = declare(0.0, Number(0), "m", "The sensor sees nothing further. 0: no limit.")
    angle: float = declare(0.0, Number(0, 6.3), "rad", "The full width of its view. 0: all round.")
    direction: float = declare(0.0, Number(-6.3, 6.3), "rad", "The middle of its view, from the x axis of its frame.")

    @property
    def limited(self) -> bool:
        """Whether there is any place that the sensor does not see."""
        return bool(self.min_range or self.max_range or 0 < self.angle < 2 * math.pi)


@dataclass(frozen=True)
class SensorSettings:
    """One source of scans."""

    p_d: float = declare(
        0.9,
        Number(0, 1, "()", "at 0 nothing is seen, and at 1 a single miss would be impossible"),
        "",
        "Probability that a scan detects an object that is in view. At 0.9 the detector misses it in one scan of ten.",
    )
    clutter_intensity: float = declare(
        0.01,
        Number(1e-30, 1e12, reason="every detection is weighed against clutter"),
        "per m², or per m³ in three dimensions",
        "Mean number of false detections in a scan, divided by the area or volume that they fall in. Five within 20 m "
        "is 5 / (π·20²) = 0.004.",
    )
    position_sigma: float = declare(
        0.15,
        SIGMA,
        "m",
        "Standard deviation of a detection's error on each axis: how far the detections of a standing object scatter.",
    )
    bearing_sigma: float = declare(
        0.0,
        Number(0, 1),
        "rad",
        "Standard deviation of a detection's direction. It widens the error across the line of sight.",
    )
    measurement: str = declare(
        "position",
        Choice("position", "range_bearing", "bearing", "range"),
        "",
        "What the filter takes as measured. `range_bearing` turns each point into its range, with the error "
        "`position_sigma`, and its angles from `origin`; `clutter_intensity` is then per metre and radian. `bearing` "
        "takes only the angles, and `range` only the range.",
    )
    origin: tuple[float, ...] = declare(
        (), Several(Number()), "m", "Where the sensor is in the frame of its scans. Empty: at 0."
    )
    is_surveyed: bool = declare(
        False,
        Flag(),
        "",
        "Whether the sensor's transform is known to be right. It is then never corrected, and the others are "
        "registered against it.",
    )
    p_d_by_range: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "m, factor",
        "A curve of range, factor, range, factor, … that multiplies `p_d`.",
    )
    p_d_by_absence: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "s, factor",
        "A curve that multiplies `p_d`, by the time since a track was last detected: what is hidden tends to stay so.",
    )
    clutter_by_range: tuple[float, ...] = declare(
        (), Several(Number(0)), "m, factor", "A curve that multiplies `clutter_intensity`, by range."
    )
    view: ViewSettings = ViewSettings()
    starts_tracks: bool = declare(
        True, Flag(), "", "Whether this sensor's scans may start tracks, or only follow them."
    )
    birth_factor: float = declare(
        1.0, Number(1e-9, 1e9), "", "Multiplies `birth.existence` for the births at this sensor's detections."
    )
    birth_clearance: float = declare(
        0.0,
        Number(0, 1e6),
        "m",
        "A detection this near a track starts no new one, since it is likely a second return from that object.",
    )
    birth_score: float = declare(
        0.0, Number(0, 1), "", "A detection with a lower score follows tracks, but starts none."
    )
    min_score: float = declare(0.0, Number(0, 1), "", "Detections with a lower score are left out.")
    neutral_score: float = declare(
        0.5, Number(0, 1, "()"), "", "The score that speaks neither for an object nor for clutter."
    )
    neutral_score_by_range: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "m, score",
        "A curve that replaces `neutral_score`, for scores that fall with range.",
    )
    score_weight: float = declare(
        1.0,
        Number(0, 10),
        "",
        "How much a score counts: its odds over those of `neutral_score`, to this power, are its likelihood ratio "
        "against clutter.",
    )
    noise_by_score: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "score, factor",
        "A curve that multiplies the error of a detection's position and size, by its score.",
    )
    points_are: str = declare(
        "auto",
        Choice("auto", "detections", "returns"),
        "",
        "Whether points with Doppler are a detector's, one for each object, or a radar's raw returns, of which those "
        "that stand still are background. `auto` tells by how close together they lie.",
    )
    merge_radius: float = declare(
        0.0,
        Number(0, 1e6),
        "m",
        "Detections this close together are returns from one object, and become one at their mean.",
    )
    doppler_sign: str = declare(
        "receding",
        Choice("receding", "approaching", "none"),
        "",
        "Which Doppler velocities are positive. `none` leaves them unused.",
    )
    doppler_sigma: float = declare(0.5, SIGMA, "m/s", "Standard deviation of a Doppler velocity's error.")
    doppler_span: float = declare(
        20.0, SIGMA, "m/s", "The width of the range that the Doppler velocities of moving clutter fall in."
    )

    topic: str = declare(
        "detections",
        Text(),
        "",
        "The topic of the detections. For a sensor in `sensors`, the default is its name.",
        fixed=True,
    )
    type: str = declare(
        "auto",
        TypeName(),
        "",
        "The topic's message type. `auto` takes it from the graph, or from the bag.",
        fixed=True,
    )
    fields: tuple[str, ...] = declare(
        (),
        Several(Text()),
        "",
        "Where a message type of your own keeps each quantity, as in `['objects: cones', 'position: centre']`. For a "
        "known type they replace its own.",
        fixed=True,
    )
    class_names: tuple[str, ...] = declare(
        (),
        Several(Text()),
        "",
        "The names of a detector's numbered classes: in order from 0, or as in `['15: person']`, or one of `coco`, "
        "`coco91` and `voc`. Empty: those of a LabelInfo, or those that the objects' sizes bear out.",
    )
    qos: str = declare(
        "any", Choice("any", "reliable", "best_effort"), "", "Which publishers the node hears.", fixed=True
    )
    camera_info: str = declare(
        "",
        Text(),
        "",
        "The topic of a camera's calibration, with which its boxes are placed in the tracking frame. Empty: "
        "`camera_info` beside the boxes, or else the CameraInfo of their frame.",
        fixed=True,
    )
    network_size: tuple[int, ...] = declare(
        (),
        Several(Whole(1, 100_000)),
        "px",
        "The width and height of the picture that a camera's boxes are in, if the image was resized for the detector. "
        "Empty: as the boxes show.",
    )
    network_fit: str = declare(
        "letterbox",
        Choice("letterbox", "corner", "stretch", "crop"),
        "",
        "How the image was brought to `network_size`: padded on both sides, padded at the right or bottom, stretched, "
        "or cropped to its middle.",
    )
    rectified: bool = declare(
        False, Flag(), "", "Whether a camera's boxes are in its rectified image, and not the raw one.", fixed=True
    )
    doppler_field: str = declare(
        "", Text(), "", "A point cloud's Doppler field. Empty: any of the usual names.", fixed=True
    )
    score_field: str = declare(
        "", Text(), "", "A point cloud's field with a score from 0 to 1. Empty: none.", fixed=True
    )
    silence: float = declare(3.0, Number(0, 1e6, "(]"), "s", "The diagnostics warn after this long without a scan.")
