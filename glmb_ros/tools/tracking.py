"""One recording to one file of tracks, with an account of every scan."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from glmb_ros.arrays import NO_INTS
from glmb_ros.tools.errors import FileError, needing_extra
from glmb_ros.tools.output import whole_or_nothing
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import Entry, Transforms, feed_event, open_recording
from glmb_ros.tools.tables import TrackTable
from glmb_ros.tracker import Feed, Settings, Tracker, Tracks, Transform

Sink = Callable[[Entry, list[Tracks]], None]
_DROP_WORDS = {"future": "stamped far ahead", "no_transform": "without a transform", "too_late": "too late"}


@dataclass(frozen=True)
class Job:
    """What to track, how, and where the result goes: a table if that ends in .csv, and else a bag."""

    source: Path
    output: Path
    settings: Settings
    topics: tuple[str, ...] = ()


def run_job(job: Job, show: Callable[[str], None], progress: bool = False) -> str:
    """Write the tracks, `show` warnings and hints as they come, and give the summary. Raises FileError."""
    warn, frames, ids = WarnOnce(show), _Frames(), _IdCount(every_result=not _is_table(job.output))
    with open_recording(job.source, job.settings, job.topics, warn) as recording:
        feed, entries = Feed(Tracker(recording.settings), warn), recording.entries()
        with _sink(job.output, recording.settings) as write:
            for entry in with_progress(entries, recording.total, "Tracking") if progress else entries:
                results = feed_event(feed, entry.event)
                write(entry, results)
                ids.add(results)
                if isinstance(entry.event, Transforms):
                    frames.add(entry.event.transforms)
            feed.flush()
            dropped = feed.dropped | {"unreadable": recording.unreadable}
            if not feed.used:
                cause = next((warn.first[kind] for kind in dropped if kind in warn.first), "It has none")
                raise FileError(f"{job.source}: no scan could be used. {cause}")
    if not job.settings.tracking_frame and (fixed := frames.fixed_above(feed.tracker.frame)):
        show(f"Hint: the tracks are in {feed.tracker.frame!r}, which moves. Try --set tracking_frame={fixed}")
    if not ids.count:
        show("Warning: no tracks. Do position_sigma, clutter_intensity and birth.* suit this data?")
    return f"{ids.count} tracks in {_account(feed, dropped)}, written to {job.output}"


def _account(feed: Feed, dropped: dict[str, int]) -> str:
    lost = sum(dropped.values())
    parts = [f"{feed.used} used" + (f", {feed.late} of them late" if feed.late else "")]
    parts += [f"{count} dropped {_DROP_WORDS.get(kind, f'as {kind}')}" for kind, count in dropped.items() if count]
    parts += [f"{feed.resets} restarts"] * bool(feed.resets)
    parts += [f"skipped {feed.skipped} detections"] * bool(feed.skipped)
    parts += [f"ignored {feed.ignored} values"] * bool(feed.ignored)
    return f"{feed.used + lost} scans ({'; '.join(parts)})"


def _is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


@contextmanager
def _sink(path: Path, settings: Settings) -> Iterator[Sink]:
    if not _is_table(path):
        with needing_extra():
            from glmb_ros.tools.bags import new_bag
            from glmb_ros.tools.bags.tracks import TrackBag
        with new_bag(path) as bag:
            yield TrackBag(bag, settings).write
        return
    with whole_or_nothing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = TrackTable(file)

        def write(_: Entry, results: list[Tracks]) -> None:
            for tracks in results:
                table.write(tracks)

        yield write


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


class _Frames:
    """The tree of frames, and which of its links have moved."""

    def __init__(self) -> None:
        self._first: dict[str, Transform] = {}
        self._moved: set[str] = set()

    def add(self, transforms: list[Transform]) -> None:
        for transform in transforms:
            first = self._first.setdefault(transform.child, transform)
            if (first.translation, first.rotation) != (transform.translation, transform.rotation):
                self._moved.add(transform.child)

    def fixed_above(self, frame: str) -> str:
        """The frame to track in if this one moves: odom, which is smooth by REP 105, or else the root."""
        chain = [frame]
        while chain[-1] != "odom" and (link := self._first.get(chain[-1])) and link.parent not in chain:
            chain.append(link.parent)
        return chain[-1] if self._moved.intersection(chain[:-1]) else ""
