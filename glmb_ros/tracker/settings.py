"""Every parameter, declared once. The node, the command and the reference page all read these declarations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from glmb_ros.tracker.declaration import (
    Choice,
    Flag,
    Number,
    SettingsError,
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
    existence: tuple[float, ...] = declare(
        (0.1,),
        Several(Number(0, 1, "()")),
        "per second",
        "Probability that an object appears at a site, or that an unexplained detection is a new object, when scans "
        "are one second apart. It scales with the gap. One value, or one per site.",
    )
    position_sigma: float = declare(1.0, SIGMA, "m", "Standard deviation of a new object's position round its site.")
    velocity_sigma: float = declare(1.5, SIGMA, "m/s", "Standard deviation of a new object's velocity on each axis.")
    mass: float = declare(
        0.99,
        Number(0, 1, "(]"),
        "",
        "Without `grouping`: the share of the birth probability that a prediction must cover (the paper's K_B).",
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
        _check_birth(settings.birth, settings.dimensions)
        return settings

    def values(self) -> dict[str, Any]:
        """Every parameter's value by dotted name, as YAML and ROS write it."""
        values = {name: attrgetter(name)(self) for name in declarations(self)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def _check_birth(birth: BirthSettings, dimensions: int) -> None:
    sites, left_over = divmod(len(birth.positions), dimensions)
    if birth.model == "fixed" and (left_over or not sites):
        raise SettingsError(
            f"birth.positions is {list(birth.positions)}, but birth.model fixed needs at least one site, "
            f"with {dimensions} numbers for each"
        )
    if birth.model == "fixed" and len(birth.existence) not in (1, sites):
        raise SettingsError(
            f"birth.existence is {list(birth.existence)}, but must be one value, or one for each of the {sites} sites"
        )
    if birth.model == "detections" and len(birth.existence) != 1:
        raise SettingsError(f"birth.existence is {list(birth.existence)}, but birth.model detections takes one value")
