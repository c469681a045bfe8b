"""The scores of a whole table of tracks, as numbers and as text."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from glmb_ros.tools.evaluation.metrics import gospa, id_switches, ospa, ospa2
from glmb_ros.tools.evaluation.mot_metrics import hota, idf1, mota
from glmb_ros.tools.evaluation.similarity import Sequence, nearness, overlap, rows_at
from glmb_ros.tools.evaluation.timing import Matched
from glmb_ros.tools.progress import with_progress

_RULES = {
    "both": "every time in either table",
    "truth": "the truth's times",
    "scans": "the scans' times, with the truth interpolated",
}


@dataclass(frozen=True)
class Comparison:
    """How a track is compared with a true object."""

    cutoff: float
    order: float
    dimensions: int
    match: str
    """What HOTA, IDF1 and MOTA go by: distance or overlap."""
    upright: bool
    """Whether boxes overlap as if their yaws were 0."""


def scores(matched: Matched, comparison: Comparison) -> dict[str, Any]:
    """Every score, with how it was taken and an account of the times. OSPA and GOSPA are means over the times."""
    cutoff, order, columns = comparison.cutoff, comparison.order, 2 + comparison.dimensions
    times, truth, tracks = matched.times, matched.truth[:, :columns], matched.tracks[:, :columns]
    rows = []
    for true_rows, track_rows in with_progress(
        zip(rows_at(times, truth), rows_at(times, tracks), strict=True), len(times), "Scoring"
    ):
        true, estimated = truth[true_rows, 2:], tracks[track_rows, 2:]
        distance = ospa(true, estimated, cutoff, order)
        rows.append([distance.total, *distance, *gospa(true, estimated, cutoff, order)])
    means, whole = np.mean(rows, axis=0).tolist(), ospa2(truth, tracks, cutoff, order)
    parts = ("total", "localisation", "cardinality")
    return {
        "ospa": dict(zip(parts, means[:3], strict=True)),
        "gospa": dict(zip(("total", "localisation", "missed", "false"), means[3:], strict=True)),
        "ospa2": dict(zip(parts, (whole.total, *whole), strict=True)),
        "id_switches": id_switches(truth, tracks, cutoff),
        **_mot_scores(matched, comparison),
        "true_objects": len(np.unique(truth[:, 1])),
        "tracks": len(np.unique(tracks[:, 1])),
        "cutoff": cutoff,
        "order": order,
        "dimensions": truth.shape[1] - 2,
        "times": {
            "rule": matched.rule,
            "scored": len(times),
            "without_tracks": len(np.setdiff1d(times, tracks[:, 0])),
            "without_truth": len(np.setdiff1d(times, truth[:, 0])),
            "guessed": matched.guessed,
            "left_out": matched.left_out,
        },
    }


def as_text(result: dict[str, Any]) -> str:
    """What `scores` gives, for a person."""
    times, order = result["times"], result["order"]
    lines = []
    for label, key in (("OSPA", "ospa"), ("GOSPA", "gospa"), ("OSPA(2)", "ospa2")):
        parts = ", ".join(f"{name} {value:.4g}" for name, value in result[key].items() if name != "total")
        power = f" (to the power {order:g})" if key == "gospa" and order != 1 else ""
        lines.append(f"{label:<12} {result[key]['total']:<8.4g} {parts}{power}")
    counts = f"{result['tracks']} tracks for {result['true_objects']} true objects"
    lines.append(f"{'Id switches':<12} {result['id_switches']:<8} {counts}")
    lines.append("")
    for key in ("hota", "idf1", "mota"):
        parts = ", ".join(
            f"{name.replace('_', ' ')} {round(value, 2)}" for name, value in result[key].items() if name != "total"
        )
        lines.append(f"{key.upper():<12} {result[key]['total']:<8.2f} {parts}")
    axes = ", ".join("xyz"[: result["dimensions"]])
    lines += ["", f"Cutoff {result['cutoff']:g}, order {order:g}, in {axes}. OSPA and GOSPA are means over the times."]
    lines.append(f"HOTA, IDF1 and MOTA are in percent, by {_match_in_words(result)}.")
    lines.append(f"Scored at {times['scored']} times: {_RULES[times['rule']]} (--at {times['rule']}).")
    notes = {
        "without_tracks": "have no track, so any true object then is missed",
        "guessed": "of those are guessed from pauses in the tracks; --detections gives the real ones",
        "without_truth": "have no true object, so any track then is false",
        "left_out": "other times of the tracks are left out",
    }
    return "\n".join(lines + [f"  {times[key]} {note}." for key, note in notes.items() if times[key]])


def _mot_scores(matched: Matched, comparison: Comparison) -> dict[str, Any]:
    by_overlap = comparison.match == "overlap"
    similarity = (
        partial(overlap, upright=comparison.upright) if by_overlap else partial(nearness, cutoff=comparison.cutoff)
    )
    sequence = Sequence(matched.truth, matched.tracks, partial(similarity, dimensions=comparison.dimensions))
    match = {"match": comparison.match} | (
        {"boxes": "upright" if comparison.upright else "turned"} if by_overlap else {}
    )
    return {"hota": hota(sequence), "idf1": idf1(sequence), "mota": mota(sequence), **match}


def _match_in_words(result: dict[str, Any]) -> str:
    if result["match"] == "distance":
        return f"distance: the similarity is 0.5 at {result['cutoff']:g}, and 0 at {2 * result['cutoff']:g}"
    return f"the overlap of {'upright boxes' if result['boxes'] == 'upright' else 'boxes turned by their yaws'}"
