"""The result of a fit as a commented ROS 2 parameter file."""

from __future__ import annotations

import re
import textwrap
from typing import Any

import yaml

from glmb_ros.learning.scores import PROBABILITIES
from glmb_ros.learning.summary import in_words
from glmb_ros.tracker import Settings
from glmb_ros.tracker.fitting import Fit

_IN_BOX_SIZES = "position_sigma", "clutter_intensity", "acceleration_sigma", "birth.velocity_sigma"


def fitted_file(fit: Fit, source: str, scans: int) -> str:
    """The fitted values, each with its meaning and its uncertainty, then whatever else differs from the defaults."""
    lines = _comment(f"Fitted by `glmb fit` to {scans} scans of {source!a}.", "")
    lines += [line for finding in findings(fit) for line in _comment(ascii(finding)[1:-1], "")]
    lines += _comment("What was learnt is as it stood at the end. A value below is the median of the last pass.", "")
    lines += ["/**:", "  ros__parameters:"]
    settings = fit.settings
    declared, defaults = settings.declared(), Settings().values()
    for estimate in fit.estimates:
        declaration = declared[estimate.name]
        unit = f" ({declaration.unit})" if declaration.unit else ""
        if settings.relative_to_size and estimate.name.endswith(_IN_BOX_SIZES):
            unit = re.sub(r"\bm(?![a-z])", "box size", unit)
        spread = (
            f"Likely from {_yaml(estimate.low)} to {_yaml(estimate.high)}; the fit started at {_yaml(estimate.start)}."
        )
        lines += [*_comment(f"{declaration.meaning.rstrip('.')}{unit}. {spread}", "    ")]
        lines += [f"    {estimate.name}: {_yaml(estimate.value)}", ""]
    fitted = {estimate.name for estimate in fit.estimates}
    kept = {name: v for name, v in settings.values().items() if name not in fitted and v != defaults.get(name)}
    if kept:
        lines += ["    # As they were given, or as the recording shows them."]
        lines += [f"    {name}: {_yaml(value, exact=True)}" for name, value in kept.items()]
    return "\n".join(lines).rstrip() + "\n"


def findings(fit: Fit) -> list[str]:
    """What the fit says about the recording, and any reason to doubt it, in sentences."""
    sentences = [f"A scan has {fit.objects:.3g} detections of objects on average."]
    if fit.objects < 0.05:
        sentences.append("Hardly anything behaves like an object, so only the clutter is to be trusted.")
    sentences += [f"Learnt of {line}." for line in in_words(fit.assessment.learnt)]
    sentences += [f"{warning}." for warning in fit.assessment.warnings.values()]
    if fit.settings.relative_to_size:
        sentences.append("Lengths are in box sizes, not metres.")
    if any(part.get("scores", PROBABILITIES) != PROBABILITIES for part in fit.assessment.learnt.values()):
        sentences.append("The parameter neutral_score is a probability, whatever the scale of the scores.")
    if fit.settings.learn:
        sentences += [_use(fit), "To hold a value, take it out of learn."]
    return sentences


def _use(fit: Fit) -> str:
    if fit.settings.warm_start:
        gain = "" if fit.head_start is None else f", which gave tracks {fit.head_start:.1f} scans sooner,"
        return f"The tracker starts from these values{gain} and goes on learning."
    trial = "" if fit.head_start is None else "Started from these values, the tracker gained less than one scan. "
    return f"{trial}As warm_start is false, it learns them afresh, like auto."


def _comment(text: str, indent: str) -> list[str]:
    return textwrap.wrap(text, 120, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def _yaml(value: Any, exact: bool = False) -> str:
    if not exact:
        value = [float(f"{v:.4g}") for v in value] if isinstance(value, list) else float(f"{value:.4g}")
    return yaml.safe_dump([value], default_flow_style=True, width=10**9).strip()[1:-1]
