"""One recording to one file of tracks, with an account of every scan."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from glmb_ros.arrays import NO_INTS
from glmb_ros.learning.assessment import in_words
from glmb_ros.tools.bursts import in_bursts
from glmb_ros.tools.commands.sinks import is_text, open_sink
from glmb_ros.tools.commands.smoothing import smoothed_steps
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import STANDARD_OUTPUT
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import Entry, Transforms, feed_event
from glmb_ros.tools.tables.options import NO_OPTIONS, TableOptions
from glmb_ros.tracker import Feed, Settings, Smoother, Tracks
from glmb_ros.tracker.tracks import HELD_BACK

_TRACK_BYTES = 600
_DROP_WORDS = {"future": "stamped far ahead", "no_transform": "without a transform", "too_late": "too late"}


@dataclass(frozen=True)
class Job:
    """What to track, how, and where the result goes: text if that is - or ends in .csv, and else a bag."""

    source: Path
    output: Path
    settings: Settings
    topics: tuple[str, ...] = ()
    smooth: bool = False
    table: TableOptions = NO_OPTIONS
    layout: str = ""
    """`mot` or `kitti`, for a benchmark's text under any name."""


def run_job(job: Job, show: Callable[[str], None], progress: bool = False) -> str:
    """Write the tracks, `show` warnings and hints as they come, and give the summary. Raises FileError."""
    warn, ids = WarnOnce(show), _IdCount(every_result=not is_text(job.output, job.layout))
    tracked = 0
    with open_recording(job.source, job.settings, job.topics, warn, job.table) as recording:
        feed = recording.feed(warn)
        tracker, entries = feed.tracker, in_bursts(recording.entries(), _entry_bytes)
        entries = with_progress(entries, recording.total, "Tracking") if progress else entries
        steps = _steps(feed, entries)
        steps = smoothed_steps(steps, Smoother(tracker), recording) if job.smooth else steps
        with open_sink(job.output, job.layout, recording, job.table.rate, warn) as write:
            for entry, results in in_bursts(steps, _step_bytes):
                write(entry, results)
                ids.add(results)
                tracked += sum(len(tracks) > 0 for tracks in results)
            dropped = feed.dropped | {"unreadable": recording.unreadable}
            check_losses(job.source, feed.used, dropped, warn)
    if recording.has_transforms and tracker.frame and not (recording.in_pixels or job.settings.tracking_frame):
        show(f"The tracks are in the frame {tracker.frame!r}")
    if not ids.count or tracked < feed.used / 4:
        found = f"only {tracked} of {feed.used} scans have tracks" if ids.count else "no tracks"
        unsuited = "the parameters do not suit this data: try without --config"
        advice = "look at the detections with `glmb info`" if job.settings.learn else unsuited
        show(f"Warning: {found}. If there should be more, {advice}")
    for line in in_words(tracker.learnt()):
        show(f"Learnt of {line}")
    if held := [f"{count} {HELD_BACK[reason]}" for reason, count in feed.held_back.items() if count]:
        show(f"Held back: {'; '.join(held)}")
    place = "the standard output" if job.output == STANDARD_OUTPUT else job.output
    return f"{ids.count} tracks in {_account(feed, dropped)}, written to {place}"


def check_losses(source: Path, used: int, dropped: dict[str, int], warn: WarnOnce) -> None:
    """Raise FileError, with the commonest cause, if more scans were dropped than used, or if there were none."""
    lost = sum(dropped.values())
    if not used or lost > used:
        kinds = sorted(dropped, key=lambda kind: -dropped[kind])
        cause = next((warn.first[kind] for kind in kinds if kind in warn.first), "It has none")
        share = f"only {used} of {used + lost} scans" if used else "no scan"
        raise FileError(f"{source}: {share} could be used. {cause}")


def _steps(feed: Feed, entries: Iterable[Entry]) -> Iterator[tuple[Entry, list[Tracks]]]:
    """Each entry with the tracks that it gave, and at last those of the scans that were still waiting."""
    for entry in entries:
        yield entry, feed_event(feed, entry.event)
    if results := feed.flush():
        yield Entry(entry.time, Transforms([], False)), results


def _entry_bytes(entry: Entry) -> int:
    """Those of its message and its class scores, which can be far larger. A table is in memory anyway."""
    scores = getattr(entry.event, "class_scores", None)
    return (len(entry.record.data) if entry.record else 0) + (0 if scores is None else scores.nbytes)


def _step_bytes(step: tuple[Entry, list[Tracks]]) -> int:
    """A result keeps its hypotheses, and each of those may list a row for every track."""
    entry, results = step
    return _entry_bytes(entry) + sum((len(each) + 2) * (_TRACK_BYTES + 8 * each.hypothesis_count) for each in results)


def _account(feed: Feed, dropped: dict[str, int]) -> str:
    lost = sum(dropped.values())
    parts = [f"{feed.used} used" + (f", {feed.late} of them late" if feed.late else "")]
    parts += [f"{count} dropped {_DROP_WORDS.get(kind, f'as {kind}')}" for kind, count in dropped.items() if count]
    parts += [f"{feed.resets} restarts"] * bool(feed.resets)
    parts += [f"skipped {feed.skipped} detections"] * bool(feed.skipped)
    parts += [f"ignored {feed.ignored} values"] * bool(feed.ignored)
    return f"{feed.used + lost} scans ({'; '.join(parts)})"


class _IdCount:
    """Counts the distinct ids that are written, at a byte for each since they are handed out in order.

    A bag gets every result. A table gets no late one, and only the last of those with one stamp.
    """

    def __init__(self, every_result: bool) -> None:
        self._every_result = every_result
        self._seen = np.zeros(0, bool)
        self._stamp: int | None = None
        self._latest = NO_INTS

    @property
    def count(self) -> int:
        return int(self._seen.sum() + (~self._seen[self._latest]).sum())

    def add(self, results: list[Tracks]) -> None:
        for tracks in results:
            if tracks.late and not self._every_result:
                continue
            if self._every_result or tracks.stamp != self._stamp:
                self._seen[self._latest] = True
            self._stamp, self._latest = tracks.stamp, tracks.ids
            if (highest := int(tracks.ids.max(initial=0))) >= len(self._seen):
                self._seen = np.pad(self._seen, (0, highest + 1))
