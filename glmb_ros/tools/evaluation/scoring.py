"""The scores of a whole table of tracks, as numbers and as text."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.tools.evaluation.metrics import gospa, id_switches, ospa, ospa2
from glmb_ros.tools.evaluation.timing import Matched
from glmb_ros.tools.progress import with_progress

_RULES = {
    "both": "every time in either table",
    "truth": "the truth's times",
    "scans": "the scans' times, with the truth interpolated",
}


def scores(matched: Matched, cutoff: float, order: float) -> dict[str, Any]:
    """OSPA and GOSPA as means over the times, OSPA(2) and id switches, and an account of the times."""
    times, truth, tracks = matched.times, matched.truth, matched.tracks
    rows = []
    for true, estimated in with_progress(
        zip(_sets(times, truth), _sets(times, tracks), strict=True), len(times), "Scoring"
    ):
        distance = ospa(true, estimated, cutoff, order)
        rows.append([distance.total, *distance, *gospa(true, estimated, cutoff, order)])
    means, whole = np.mean(rows, axis=0).tolist(), ospa2(truth, tracks, cutoff, order)
    parts = ("total", "localisation", "cardinality")
    return {
        "ospa": dict(zip(parts, means[:3], strict=True)),
        "gospa": dict(zip(("total", "localisation", "missed", "false"), means[3:], strict=True)),
        "ospa2": dict(zip(parts, (whole.total, *whole), strict=True)),
        "id_switches": id_switches(truth, tracks, cutoff),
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
    axes = ", ".join("xyz"[: result["dimensions"]])
    lines += ["", f"Cutoff {result['cutoff']:g}, order {order:g}, in {axes}. OSPA and GOSPA are means over the times."]
    lines.append(f"Scored at {times['scored']} times: {_RULES[times['rule']]} (--at {times['rule']}).")
    notes = {
        "without_tracks": "have no track, so any true object then is missed",
        "guessed": "of those are guessed from pauses in the tracks; --detections gives the real ones",
        "without_truth": "have no true object, so any track then is false",
        "left_out": "other times of the tracks are left out",
    }
    return "\n".join(lines + [f"  {times[key]} {note}." for key, note in notes.items() if times[key]])


def _sets(times: Floats, table: Floats) -> Iterator[Floats]:
    edges = zip(table[:, 0].searchsorted(times), table[:, 0].searchsorted(times, "right"), strict=True)
    return (table[start:end, 2:] for start, end in edges)
