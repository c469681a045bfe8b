"""All the suspect moments of a run, and the list as text or JSON."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from glmb_ros.printing import printable
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.suspects.doubts import Doubts
from glmb_ros.tools.suspects.handovers import handovers
from glmb_ros.tools.suspects.stretches import SURE, Stretches, are_detected, existences
from glmb_ros.tools.suspects.suspect import KINDS, Suspect, worst_first
from glmb_ros.tools.suspects.swaps import Encounter, close_encounters, swaps
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.stamps import origin_of

_FEW = 5  # detections
_FALSE = 0.2  # a false track is less grave than an object that has none, and has at most this severity
_HELD, _HELD_SECONDS = 0.5, 5.0  # the greatest severity of what is held back, and the time over which it rises to that


def suspects_of(tracks: Paths, doubts: Doubts | None = None) -> list[Suspect]:
    """Worst first. `doubts` are from a run of the filter on the same detections, whose ids may be others."""
    if not are_detected(tracks).any():
        return worst_first(_held_back(doubts, {}, tracks) if doubts else ())
    stretches = Stretches.of(tracks)
    ids = ids_of(doubts, tracks, stretches) if doubts else {}
    contests = (
        Encounter(each.stamp, (ids[each.keys[0]], ids[each.keys[1]]), each.place, 0.0, each.doubt)
        for each in (doubts.contests if doubts else ())
        if len({ids.get(key) for key in each.keys} - {None}) == 2
    )
    found = [*swaps(chain(close_encounters(tracks, stretches), contests), tracks, stretches.interval)]
    found += [*handovers(tracks, stretches), *_weak(tracks), *(_held_back(doubts, ids, tracks) if doubts else ())]
    return worst_first(found)


def share_repeated(tracks: Paths, doubts: Doubts) -> float:
    """The share of the tracks' rows whose ids the run that gave the doubts has tracks for."""
    if not are_detected(tracks).any():
        return 1.0
    return float(np.isin(tracks.ids, list(ids_of(doubts, tracks, Stretches.of(tracks)).values())).mean())


def ids_of(doubts: Doubts, tracks: Paths, stretches: Stretches) -> dict[int, int]:
    """By the key of each label that was reported, the id that is most often where it was."""
    ids = {}
    for key, sightings in doubts.sightings.items():
        votes: Counter[int] = Counter()
        for stamp, x, y in sightings:
            rows = np.arange(tracks.stamps.searchsorted(stamp), tracks.stamps.searchsorted(stamp, "right"))
            apart = np.hypot(*(tracks.positions[rows, :2] - (x, y)).T) / stretches.extents[rows]
            if apart.min(initial=np.inf) < 1:
                votes[int(tracks.ids[rows[apart.argmin()]])] += 1
        if votes:
            ids[key] = votes.most_common(1)[0][0]
    return ids


def _weak(tracks: Paths) -> Iterator[Suspect]:
    """One that the recording's start or end cuts short is not to blame for that."""
    detected, existence = are_detected(tracks), existences(tracks)
    for rows in tracks.by_id():
        count, mean, number = (
            int(detected[rows].sum()),
            float(existence[rows].mean()),
            int(tracks.ids[rows[0]]),
        )
        is_cut = tracks.stamps[rows[0]] == tracks.stamps[0] or tracks.stamps[rows[-1]] == tracks.times[-1]
        faults = {}
        if count < _FEW and not is_cut:
            faults[f"has only {count} detection{'s' * (count != 1)}"] = 1 - count / _FEW
        if mean < SURE:
            faults[f"has a mean existence of {mean:.2f}"] = min(2 * (1 - mean), 1.0)
        if faults:
            (x, y), cause = (
                tracks.positions[rows[0], :2].tolist(),
                f"Track {tracks.names[number]} {' and '.join(faults)}",
            )
            yield Suspect("weak", _FALSE * max(faults.values()), int(tracks.stamps[rows[0]]), (number,), (x, y), cause)


def _held_back(doubts: Doubts, ids: dict[int, int], tracks: Paths) -> Iterator[Suspect]:
    for run in doubts.held_back:
        seconds, own = (run.last - run.first) / NANOSECONDS, (ids[run.key],) if run.key in ids else ()
        what = f"Track {tracks.names[own[0]]}" if own else "Something"
        score = "" if math.isnan(run.scores) else f", with a mean score of {run.scores / run.count:.2g},"
        cause = f"{what} was detected {run.count} times in {seconds:.1f} s{score} but not reported"
        yield Suspect("held_back", -_HELD * math.expm1(-seconds / _HELD_SECONDS), run.first, own, run.place, cause)


def as_json(suspects: Sequence[Suspect], tracks: Paths, has_doubts: bool) -> dict[str, Any]:
    """The summary of a run, and its suspects."""
    counts = Counter(each.kind for each in suspects)
    return {
        "tracks": len(np.unique(tracks.ids)),
        "rows": len(tracks.ids),
        "start": int(tracks.times[0]) / NANOSECONDS,
        "end": int(tracks.times[-1]) / NANOSECONDS,
        "from_the_filter": has_doubts,
        "counts": {kind: counts[kind] for kind in KINDS},
        "suspects": [
            {
                "kind": each.kind,
                "severity": round(each.severity, 4),
                "t": each.stamp / NANOSECONDS,
                "ids": [number if str(number) == tracks.names[number] else tracks.names[number] for number in each.ids],
                "x": each.place[0],
                "y": each.place[1],
                "cause": each.cause,
            }
            for each in suspects
        ],
    }


def as_text(report: dict[str, Any], most: int) -> str:
    """What `as_json` gives, for a person, with so many of the suspects."""
    suspects, start = report["suspects"], report["start"]
    lines = [f"Tracks: {report['tracks']} in {report['end'] - start:.1f} s. Suspect moments: {len(suspects)}"]
    lines += [f"  {count:>5}  {KINDS[kind]}" for kind, count in report["counts"].items() if count]
    origin = origin_of(round(start * NANOSECONDS)) / NANOSECONDS
    if suspects:
        since = f" (times count from t = {origin:.3f})" * bool(origin)
        lines += ["", f"Severity  {'t (s)':>9}  {'x':>9}  {'y':>9}  Cause{since}"]
    for each in suspects[:most]:
        numbers = f"{each['severity']:8.2f}  {each['t'] - origin:9.2f}  {each['x']:9.2f}  {each['y']:9.2f}"
        lines.append(f"{numbers}  {printable(each['cause'])}")
    lines += [f"and {len(suspects) - most} more; --top {len(suspects)} shows all"] * (len(suspects) > most)
    if not report["from_the_filter"]:
        lines += ["", "Only the tracks were checked. Add --detections to find doubtful matches and unreported objects."]
    return "\n".join(lines)
