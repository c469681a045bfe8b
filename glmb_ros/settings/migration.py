"""Parameter files of format versions 1 and 2, as values of version 3.

A file does not state its version, so an old one is known by what only an old one can hold.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from glmb_ros.printing import printable
from glmb_ros.settings.learnable import EVERYTHING, LEARNABLE, is_set, listed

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
    """Values without what only version 2 had. If they had any of it, a warning says how to bring them up to date."""
    learn = list(map(str, listed(values.get("learn"))))
    removed, unlearnt = [name for name in REMOVED if name in values], [name for name in learn if _is_unlearnt(name)]
    if not removed and not unlearnt:
        return dict(values)
    kept = {name: value for name, value in values.items() if name not in removed and not _is_void_start(name, values)}
    if learn:
        kept["learn"] = _learnt_now(
            [name for name in learn if name not in unlearnt], listed(values.get("bodies")), kept
        )
    causes = [f"{name} is no longer a parameter" for name in removed] + ["birth_score is not learnt"] * bool(unlearnt)
    cures = [f"delete {', '.join(gone)}"] if (gone := [name for name in values if name not in kept]) else []
    cures += [f"set learn to [{', '.join(kept['learn'])}]"] if learn and kept["learn"] != learn else []
    advice = f"{'; '.join(causes)}. For the same tracks without this warning, {', and '.join(cures)}"
    logging.getLogger("glmb_ros").warning("Warning: %s", printable(advice))
    return kept


def _is_unlearnt(name: str) -> bool:
    return name.rpartition(".")[2] == "birth_score"


def _is_void_start(name: str, values: Mapping[str, Any]) -> bool:
    """Whether a value that `learn` lists would mislead as a start, or can no longer move from there."""
    if name not in listed(values.get("learn")):
        return False
    is_cold = values.get("warm_start") is False and name != "relative_to_size"
    return is_cold or _is_unlearnt(name) or (name, values[name]) in _UNSET_STARTS.items()


def _learnt_now(learn: list[str], bodies: list[Any], kept: Mapping[str, Any]) -> list[str]:
    """The list `learn`, with the parameters that have taken over from its entries and from those of `bodies`."""
    is_all = EVERYTHING in learn or all(name in learn for name in LEARNABLE if name not in _NEWLY_LEARNT)
    followers = "p_d" in learn, "standing" in bodies, "pivot" in bodies, "features.height_memory" in learn
    learn = learn + [name for name, follows in zip(_NEWLY_LEARNT, followers, strict=True) if follows]
    return [EVERYTHING, *(name for name in learn if is_set(name, kept))] if is_all else learn
