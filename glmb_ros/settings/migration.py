"""Parameter files of format versions 1 and 2, as values of version 3.

A file does not state its version, so an old one is known by what only an old one can hold.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from glmb_ros.settings.learnable import EVERYTHING, LEARNABLE, listed

REMOVED = ("warm_start", "frames", "bodies")
_NEWLY_LEARNT = ("p_d_by_absence", "motion.standing_share", "motion.pivot", "features.height_sigma")
_UNSET_STARTS = {
    "position_sigma": 0.15,
    "clutter_intensity": 0.01,
    "score_weight": 1.0,
    "acceleration_sigma": 1.0,
    "p_s": 0.95,
    "birth.existence": [0.1],
    "birth.velocity_sigma": 1.5,
    "features.size_sigma": [0.3],
    "p_d_by_absence": [],
    "relative_to_size": False,
}
"""Version 2 wrote these for a value that was learnt and had no start."""
_PAPER = {"process_noise": "discrete", "birth.model": "fixed"}
_PAPERS_DEFAULTS = {
    "learn": [],
    "estimator": "map_cardinality",
    "j_max": 300,
    "prune_weight": 1e-4,
    "merge_distance": 1.0,
    "max_components": 20,
    "report_score": 0.0,
}
"""A copy of a `paper` preset relied on these, and must stay the paper's filter."""


def migrated_file(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a whole file."""
    is_a_paper_preset = "learn" not in values and all(values.get(name) == value for name, value in _PAPER.items())
    return {**_PAPERS_DEFAULTS, **values} if is_a_paper_preset else migrated(values)


def migrated(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values without the switches of version 2, whose effects are now always allowed for."""
    learn = listed(values.get("learn"))
    if not any(name in values for name in REMOVED) and not any(str(name).endswith("birth_score") for name in learn):
        return dict(values)
    kept = {name: value for name, value in values.items() if name not in REMOVED}
    if not learn:
        return kept
    learn = [name for name in learn if not str(name).endswith("birth_score")]
    if all(name in learn for name in LEARNABLE if name not in _NEWLY_LEARNT):
        learn.insert(0, EVERYTHING)
    bodies = listed(values.get("bodies"))
    followers = "p_d" in learn, "standing" in bodies, "pivot" in bodies, "features.height_memory" in learn
    learn += [name for name, follows in zip(_NEWLY_LEARNT, followers, strict=True) if follows]
    for name in kept.keys() & set(map(str, learn)):
        is_cold = values.get("warm_start") is False and name != "relative_to_size"
        if is_cold or kept[name] == _UNSET_STARTS.get(name):
            del kept[name]
    return kept | {"learn": learn}
