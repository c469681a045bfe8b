"""`glmb track --smooth`: the whole recording is tracked first, and its tracks are then given in its own order."""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.recording import Entry, Recording, Transforms
from glmb_ros.tracker import Smoother, Tracks

Step = tuple[Entry, list[Tracks]]


def smoothed_steps(steps: Iterable[Step], smoother: Smoother, recording: Recording) -> Iterator[Step]:
    """The entries again, each with as many smoothed tracks as it gave in `steps`, so that a bag plays as a live run."""
    entry = None
    with tempfile.TemporaryFile("w+", encoding="ascii") as counts:
        counts.writelines(f"{len(results)}\n" for _, results in steps)
        try:
            tracks = smoother.tracks()
        except OSError as error:
            raise FileError(
                f"cannot keep the history for --smooth in {tempfile.gettempdir()}: {error.strerror}. "
                "Set TMPDIR to a folder with more room"
            ) from error
        counts.seek(0)
        for entry, count in zip(recording.entries(), counts, strict=False):
            yield entry, list(islice(tracks, int(count)))
    if entry:
        yield from ((Entry(entry.time, Transforms([], False)), [rest]) for rest in tracks)
