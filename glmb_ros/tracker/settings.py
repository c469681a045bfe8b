"""Every parameter, declared once. The node, the command and the reference page all read these declarations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from glmb_ros.tracker.checks import check
from glmb_ros.tracker.declaration import (
    Choice,
    Flag,
    Number,
    Several,
    Text,
    Whole,
    converted,
    declarations,
    declare,
    filled,
)

SIGMA = Number(1e-6, 1e6)


@dataclass(frozen=True)
class BirthSettings:
    """Where new objects come from."""

    model: str = declare(
        "detections",
        Choice("fixed", "detections"),
        "",
        "Where objects appear: at `birth.positions`, or wherever a detection is explained by no track.",
    )
    positions: tuple[float, ...] = declare(
        (), Several(Number()), "m", "The fixed birth sites: x, y, x, y, … or, in three dimensions, x, y, z, …"
    )
    velocities: tuple[float, ...] = declare(
        (), Several(Number()), "m/s", "The mean velocity at each site, listed like `birth.positions`. Empty: at rest."
    )
    existence: tuple[float, ...] = declare(
        (0.1,),
        Several(Number(0, 1, "()")),
        "per second",
        "Probability that an object appears at a site, or that an unexplained detection is a new object, when scans "
        "are one second apart. It scales with the gap. One value, or one per site.",
    )
    position_sigma: float = declare(1.0, SIGMA, "m", "Standard deviation of a new object's position round its site.")
    velocity_sigma: float = declare(1.5, SIGMA, "m/s", "Standard deviation of a new object's velocity on each axis.")
    terms: tuple[int, ...] = declare(
        (),
        Several(Whole(0, 10**6)),
        "",
        "A number for each site. Sites with the same number are one birth, whose density is their mixture and whose "
        "existence is their sum. Empty: each site is a birth of its own.",
    )
    distribution: str = declare(
        "multi_bernoulli",
        Choice("multi_bernoulli", "poisson"),
        "",
        "For fixed sites. Under `poisson` any number of objects may appear, each from the mixture of all sites, and "
        "`birth.existence` is each site's mean number per second.",
    )
    mass: float = declare(
        0.99,
        Number(0, 1, "(]"),
        "",
        "Without `grouping`: the share of the birth probability that a prediction must cover (the paper's K_B).",
    )


@dataclass(frozen=True)
class PriorSettings:
    """A δ-GLMB to start from. It holds one second before the first scan."""

    positions: tuple[float, ...] = declare(
        (), Several(Number()), "m", "Tracks to start with, listed like `birth.positions`."
    )
    velocities: tuple[float, ...] = declare((), Several(Number()), "m/s", "Their velocities. Empty: at rest.")
    position_sigma: float = declare(1.0, SIGMA, "m", "Standard deviation of their positions.")
    velocity_sigma: float = declare(1.0, SIGMA, "m/s", "Standard deviation of their velocities.")
    hypotheses: tuple[str, ...] = declare(
        (), Several(Text()), "", "Each hypothesis's tracks, counted from 0, as in `['1', '0 1']`. Empty: all exist."
    )
    weights: tuple[float, ...] = declare((), Several(Number(0, 1, "(]")), "", "Each hypothesis's probability.")


@dataclass(frozen=True)
class MotionSettings:
    """How objects move."""

    model: str = declare(
        "constant_velocity",
        Choice("constant_position", "constant_velocity", "constant_acceleration", "coordinated_turn"),
        "",
        "How objects move.",
    )
    drift_sigma: float = declare(
        0.1, Number(0, 1e6), "m", "`constant_position`: how far an object wanders in a second."
    )
    jerk_sigma: float = declare(
        1.0, Number(0, 1e6), "m/s³", "`constant_acceleration`: the change in acceleration over a second."
    )
    turn_sigma: float = declare(
        0.1,
        Number(1e-6, 100),
        "rad/s²",
        "`coordinated_turn`: the change in turn rate over a second, and a new object's turn rate.",
    )


@dataclass(frozen=True)
class ParticleSettings:
    """The sequential Monte Carlo densities."""

    count: int = declare(1000, Whole(10, 1_000_000), "", "Particles in each track's density.")
    proposal: str = declare(
        "transition",
        Choice("transition", "guided"),
        "",
        "`transition` draws from the motion model. `guided` draws half the particles towards their nearest detection.",
    )
    resample_below: float = declare(
        0.5, Number(0, 1), "", "Resample when the effective number of particles is below this share."
    )
    regularisation: float = declare(
        1.0, Number(0, 2), "", "Width of the kernel that spreads resampled particles, over the optimal width. 0: none."
    )


@dataclass(frozen=True)
class LookAheadSettings:
    """The paper's PHD look-ahead, which shares `j_max` out by a score instead of by weight."""

    update: str = declare(
        "none",
        Choice("none", "phd_mass", "cphd_mass", "cardinality_error", "cphd_divergence"),
        "",
        "With `truncation` proportional and two stages, the score in the update: constituent updated PHD or CPHD mass, relative cardinality error, or the parallel "
        "CPHD divergence.",
    )
    prediction: bool = declare(False, Flag(), "", "Likewise, score the prediction by constituent predicted PHD mass.")
    mass: float = declare(
        0.95, Number(0, 1, "(]"), "", "Scores by mass select the hypotheses that make up this share of it."
    )


@dataclass(frozen=True)
class MarkerSettings:
    """How the node draws tracks."""

    scale: float = declare(0.5, Number(0, 1e4, "(]"), "m", "Size of a track's body and of its label.")
    trail: float = declare(5.0, Number(0, 3600), "s", "How far back a track's trail reaches.")
    lifetime: float = declare(3.0, Number(0, 3600, "(]"), "s", "How long a marker stays when no scan follows.")


@dataclass(frozen=True)
class Settings:
    """The checked values of all parameters. Make one with `from_values`."""

    p_d: float = declare(0.9, Number(0, 1, "()"), "", "Probability that a scan detects an object.")
    p_s: float = declare(
        0.95, Number(0, 1, "(]"), "per second", "Probability that an object is still there a second later."
    )
    clutter_intensity: float = declare(
        0.01,
        Number(1e-30, 1e12),
        "per m², or per m³ in three dimensions",
        "Mean number of false detections in a scan, divided by the area or volume that they fall in.",
    )
    position_sigma: float = declare(0.15, SIGMA, "m", "Standard deviation of a detection's error on each axis.")
    bearing_sigma: float = declare(
        0.0,
        Number(0, 1),
        "rad",
        "Standard deviation of a detection's direction. It widens the error across the line of sight.",
    )
    measurement: str = declare(
        "position",
        Choice("position", "range_bearing"),
        "",
        "What the filter takes as measured. `range_bearing` turns each point into its range, with the error "
        "`position_sigma`, and its angles from `origin`; `clutter_intensity` is then per metre and radian.",
    )
    origin: tuple[float, ...] = declare(
        (), Several(Number()), "m", "Where the sensor is in the frame of its scans. Empty: at 0."
    )
    p_d_by_range: tuple[float, ...] = declare(
        (),
        Several(Number(0)),
        "m, factor",
        "Range, factor, range, factor, …: `p_d` is multiplied by the line through these.",
    )
    clutter_by_range: tuple[float, ...] = declare(
        (), Several(Number(0)), "m, factor", "The same for `clutter_intensity`."
    )
    p_s_by_age: tuple[float, ...] = declare(
        (), Several(Number(0)), "s, factor", "The same for `p_s`, by the time since a track's birth."
    )
    acceleration_sigma: float = declare(
        1.0, Number(0, 1e6), "m/s²", "Process noise: the standard deviation of the change in velocity over a second."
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
        "2 tracks in the x-y plane, and reports the height of a track's detections as z. 3 tracks z too.",
    )
    tracking_frame: str = declare("", Text(), "", "The frame that tracks are given in. Empty: the first scan's.")
    birth: BirthSettings = BirthSettings()
    prior: PriorSettings = PriorSettings()
    motion: MotionSettings = MotionSettings()
    models: str = declare(
        "", Text(), "", "`package.module:name` of a `Models` object, with models of your own to use in place of these."
    )

    filter: str = declare(
        "glmb",
        Choice("glmb", "phd", "cphd"),
        "",
        "The δ-GLMB filter, or one of the paper's baselines, whose ids are only tags.",
    )
    density: str = declare(
        "gaussian", Choice("gaussian", "particles"), "", "A track's density: a Gaussian mixture, or particles."
    )
    particles: ParticleSettings = ParticleSettings()
    look_ahead: LookAheadSettings = LookAheadSettings()

    estimator: str = declare(
        "map_cardinality",
        Choice("map_cardinality", "existence", "best_hypothesis"),
        "",
        "Which tracks are reported: those of the best hypothesis with the most probable number of objects, those "
        "above `existence_threshold`, or those of the best hypothesis.",
    )
    existence_threshold: float = declare(
        0.5, Number(0, 1, "[)"), "", "The `existence` estimator reports tracks whose existence is above this."
    )

    j_max: int = declare(
        300, Whole(1, 10_000_000), "hypotheses", "The most hypotheses that a stage keeps in each group."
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
        1e-4, Number(0, 1, "[)"), "", "A hypothesis lighter than this share of its group's heaviest is dropped."
    )
    merge_distance: float = declare(
        1.0,
        Number(0, 10),
        "standard deviations",
        "Track densities closer than this have converged, and are merged. 0 merges nothing.",
    )
    max_components: int = declare(20, Whole(1, 1000), "", "The most Gaussians in one track's density.")
    gate: float = declare(
        4.5,
        Number(1, 1000),
        "standard deviations",
        "A detection further than this from a track's prediction cannot be that track's.",
    )
    threads: int = declare(1, Whole(1, 256), "", "Threads that share the searches. The results do not depend on it.")
    seed: int = declare(0, Whole(0, 2**31 - 1), "", "Seed of the filter's random numbers.")

    queue_size: int = declare(
        100, Whole(1, 100_000), "scans", "Scans that may wait for the node's filter. Beyond it the oldest is dropped."
    )
    markers: MarkerSettings = MarkerSettings()

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Settings:
        """Settings from values by dotted name, with defaults for the rest. Raises SettingsError."""
        settings: Settings = filled(cls(), converted(dict(values), declarations(cls)))
        check(settings)
        return settings

    def values(self) -> dict[str, Any]:
        """Every parameter's value by dotted name, as YAML and ROS write it."""
        values = {name: attrgetter(name)(self) for name in declarations(self)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
