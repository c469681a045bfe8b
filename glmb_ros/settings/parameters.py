"""Every parameter, declared once. The node, the command and the reference page all read these declarations."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from glmb_ros.settings.declaration import (
    Choice,
    Flag,
    Number,
    Several,
    Text,
    Whole,
    declare,
    filled,
)
from glmb_ros.settings.learnable import EVERYTHING, LEARNABLE, is_set
from glmb_ros.settings.sections import (
    BirthSettings,
    FeatureSettings,
    FollowSettings,
    LookAheadSettings,
    MarkerSettings,
    MotionSettings,
    ParticleSettings,
    PriorSettings,
)
from glmb_ros.settings.sensor import SensorSettings

IN_FRAME = "@"
"""Joins a sensor's name to a frame's, for the second and later sensors on one topic."""
FOR_A_ROBOT = ("obstacles", "followed")
"""The outputs that need tracks in metres."""
Value = TypeVar("Value")


def sensor_of(name: str) -> str:
    """The sensor whose parameters hold for one on a shared topic."""
    return name.partition(IN_FRAME)[0]


class BySensor(dict[str, Value]):
    """A value for each sensor, which also answers for the others on its topic."""

    def __missing__(self, name: str) -> Value:
        if IN_FRAME not in name:
            raise KeyError(name)
        return self[sensor_of(name)]


@dataclass(frozen=True)
class Parameters(SensorSettings):
    """A value for each parameter. Those of `SensorSettings` hold for every sensor that has none of its own."""

    learn: tuple[str, ...] = declare(
        (EVERYTHING,),
        Several(Text()),
        "",
        "The parameters that are learnt while tracking. `all` stands for each one that can be learnt and is not set. "
        "A value that is set and also listed here is where learning starts. `[]` learns nothing.",
    )
    p_s: float = declare(
        0.95,
        Number(0, 1, "(]", "at 0 no object would last from one scan to the next"),
        "per second",
        "Probability that an object is still there a second later. At 1 a sure track never ends.",
    )
    p_s_unseen: float = declare(
        0.8, Number(0, 1, "(]"), "per second", "`p_s` for an object outside every sensor's view, if it is lower."
    )
    p_s_by_age: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "s, factor",
        "A curve that multiplies `p_s`, by a track's age.",
    )
    acceleration_sigma: float = declare(
        1.0,
        Number(0, 1e6),
        "m/s²",
        "Process noise: the standard deviation of the change in velocity over a second. Raise it if tracks lag in "
        "turns.",
    )
    process_noise: str = declare(
        "continuous",
        Choice("continuous", "discrete"),
        "",
        "`continuous` does not depend on the scan rate. `discrete` is the paper's: one acceleration in each gap.",
    )
    dimensions: int = declare(
        2,
        Whole(2, 3),
        "",
        "2 filters x and y together, and each track's height beside them. 3 filters all three together, as a model of "
        "your own or a sensor that measures elevation may need.",
        fixed=True,
    )
    relative_to_size: bool = declare(
        False,
        Flag(),
        "",
        "Measure noise, new objects' speed, clearance and clutter in units of each object's largest extent, as suits "
        "boxes in an image. Where that is unknown the unit stays the frame's.",
    )
    tracking_frame: str = declare(
        "",
        Text(),
        "",
        "The frame of the tracks. Empty: the fixed frame above the sensor's in tf, which is `odom` on most robots.",
        fixed=True,
    )
    sensors: tuple[str, ...] = declare(
        (),
        Several(Text()),
        "",
        "Names of sensors to fuse, such as `[lidar, radar]`. Then `radar.p_d` and so on set one sensor's values.",
        fixed=True,
    )
    max_lateness: float = declare(
        0.5,
        Number(0, 3600),
        "s",
        "A scan up to this much older than the newest is still used. An older one is dropped.",
    )
    transform_timeout: float = declare(
        1.0,
        Number(0, 3600),
        "s",
        "A scan that waits for its transform is dropped when a scan arrives whose stamp is this far from its own.",
    )
    class_sizes: tuple[str, ...] = declare(
        (),
        Several(Text()),
        "m",
        "The usual length, width and height of classes, as in `['cone: 0.3 0.3 0.5']`, from which a camera tells "
        "range. People and road vehicles are known already.",
    )
    features: FeatureSettings = FeatureSettings()
    birth: BirthSettings = BirthSettings()
    prior: PriorSettings = PriorSettings()
    motion: MotionSettings = MotionSettings()
    models: str = declare(
        "",
        Text(),
        "",
        "`package.module:name` of a `Models` object, with models of your own. Importing it runs its code.",
        fixed=True,
    )

    filter: str = declare(
        "glmb",
        Choice("glmb", "phd", "cphd"),
        "",
        "The δ-GLMB filter, or one of the paper's baselines, whose ids are only tags.",
        fixed=True,
    )
    density: str = declare(
        "gaussian",
        Choice("gaussian", "particles"),
        "",
        "A track's density: a Gaussian mixture, or particles.",
        fixed=True,
    )
    particles: ParticleSettings = ParticleSettings()
    look_ahead: LookAheadSettings = LookAheadSettings()

    estimator: str = declare(
        "existence",
        Choice("map_cardinality", "existence", "best_hypothesis"),
        "",
        "Which tracks are reported: those of the best hypothesis with the most probable number of objects, those "
        "above `existence_threshold`, or those of the best hypothesis. The PHD and CPHD have their own.",
    )
    existence_threshold: float = declare(
        0.5, Number(0, 1, "[)"), "", "The `existence` estimator reports tracks whose existence is above this."
    )

    report_score: float = declare(
        0.45,
        Number(0, 1, "[)"),
        "",
        "The mean score, on a scale where neutral is 0.5, at which a new track is as likely a detector's repeated "
        "mistake as an object. Steady detections outweigh it. 0: no track is such a mistake.",
    )
    report_within: float = declare(
        0.0,
        Number(0),
        "s",
        "Report a track for this long after its last detection. 0: while it is more likely missed than hidden or gone.",
    )

    j_max: int = declare(
        30,
        Whole(1, 10_000_000),
        "hypotheses",
        "The most hypotheses that are kept for each group of nearby objects. Lower it if crowds take too long.",
    )
    truncation: str = declare(
        "best_first",
        Choice("best_first", "proportional"),
        "",
        "`best_first` keeps exactly the heaviest children of all hypotheses. `proportional` is the paper's: a "
        "hypothesis of weight w gets ⌈w·j_max⌉ children.",
    )
    recursion: str = declare(
        "two_stage",
        Choice("two_stage", "joint", "gibbs"),
        "",
        "`two_stage` is the paper's prediction, then its update. `joint` does both in one ranked assignment, and "
        "`gibbs` in one run of a Gibbs sampler.",
    )
    grouping: bool = declare(
        True, Flag(), "", "Keep objects that do not compete for detections in independent groups. False: one table."
    )
    split_error: float = declare(
        0.05, Number(0, 2), "", "The largest L1 error accepted for splitting labels off a group as independent."
    )
    prune_weight: float = declare(
        1e-3, Number(0, 1, "[)"), "", "A hypothesis lighter than this share of its group's heaviest is dropped."
    )
    merge_distance: float = declare(
        2.0,
        Number(0, 10),
        "standard deviations",
        "Track densities closer than this have converged, and are merged. 0 merges nothing.",
    )
    max_components: int = declare(
        10, Whole(1, 1000), "", "The most Gaussians in one track's density. More are merged, at a greater distance."
    )
    gate: float = declare(
        4.5,
        Number(1, 1000),
        "standard deviations",
        "A detection further than this from a track's prediction cannot be that track's.",
    )
    threads: int = declare(1, Whole(1, 256), "", "Threads that share the searches. The results do not depend on it.")
    time_budget: float = declare(
        0.0,
        Number(0, 3600),
        "s",
        "While scans take longer than this, `j_max` is lowered. Results then depend on the machine. 0: never.",
    )
    seed: int = declare(0, Whole(0, 2**31 - 1), "", "Seed of the filter's random numbers.")

    max_wait: float = declare(
        0.5,
        Number(0, 3600),
        "s",
        "A scan that has waited this long for the node's filter is dropped, if its sensor has sent a newer one. 0, or "
        "a `queue_size` that you set without this: no limit.",
        fixed=True,
    )
    queue_size: int = declare(
        1000,
        Whole(1, 100_000),
        "scans",
        "Scans that may wait for the node's filter. Beyond it the oldest is dropped.",
        fixed=True,
    )
    outputs: tuple[str, ...] = declare(
        (),
        Several(Choice("detection_3d", "detection_2d", "tracked_objects", "forecasts", "obstacles", "followed")),
        "",
        "What the node publishes beside TrackArray.",
        fixed=True,
    )
    forecast_horizon: float = declare(
        1.0,
        Number(0, 30),
        "s",
        "How far ahead `obstacles` marks the way of each track. `forecasts` go as far, and at least 3 s.",
        fixed=True,
    )
    follow: FollowSettings = FollowSettings()
    publish_rate: float = declare(
        0.0,
        Number(0, 1000),
        "Hz",
        "How often the node publishes `predicted_tracks`, moved on to now. 0: never.",
        fixed=True,
    )
    autostart: bool = declare(True, Flag(), "", "Whether the node configures and activates itself.", fixed=True)
    markers: MarkerSettings = MarkerSettings()

    _given: tuple[tuple[str, Any], ...] = ()

    @cached_property
    def given(self) -> dict[str, Any]:
        """The values that somebody has set, by dotted name. All others are defaults."""
        return dict(self._given)

    @cached_property
    def longest_wait(self) -> float:
        """The `max_wait` in force. Whoever sets a queue's size expects it to be used."""
        return self.max_wait * ("max_wait" in self.given or "queue_size" not in self.given) or math.inf

    @cached_property
    def looks_ahead(self) -> bool:
        """Whether an output needs to know how tracks turn and brake."""
        return not {"tracked_objects", "forecasts", "obstacles"}.isdisjoint(self.outputs)

    @cached_property
    def learnt_for(self) -> dict[str, frozenset[str]]:
        """For each sensor, the names that are learnt. A sensor's own value is held, unless `learn` lists that too."""
        names = {
            sensor: frozenset(
                name
                for name in LEARNABLE
                if f"{sensor}.{name}" in self.learn
                or (name in self.learn and not is_set(f"{sensor}.{name}", self.given))
            )
            for sensor in self.sensor_settings
        }
        return BySensor(names)

    @cached_property
    def sensor_settings(self) -> dict[str, SensorSettings]:
        """Each sensor's settings by its name, which is empty if no sensors are listed."""
        shared = SensorSettings(**{field.name: getattr(self, field.name) for field in fields(SensorSettings)})
        named = {name: filled(replace(shared, topic=name), self.given, f"{name}.") for name in self.sensors}
        return BySensor(named or {"": shared})
