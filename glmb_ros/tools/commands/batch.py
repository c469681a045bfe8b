"""Many recordings, in local processes or on a Dask cluster. One that fails does not stop the others."""

import multiprocessing
import os
import signal
import sys
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from glmb_ros.tools.commands.job import Job, run_job
from glmb_ros.tools.errors import FileError, needing_extra, one_line
from glmb_ros.tools.output import exit_on_stop_signals
from glmb_ros.tools.progress import say
from glmb_ros.tracker import SettingsError

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Outcome:
    """A job's summary, or the cause of its failure, and its warnings."""

    text: str
    failed: bool = False
    notes: list[str] = field(default_factory=list)


def output_names(sources: Sequence[Path]) -> list[str]:
    """A distinct name for each input: its own, or where those clash, its path below the folder that all share."""
    paths = [Path(os.path.abspath(source)) for source in sources]
    paths = [path.parent if path.name == "metadata.yaml" else path for path in paths]
    bare = [path if path.is_dir() else _bare(path) for path in paths]
    shared = os.path.commonpath([path.parent for path in bare])
    for names in (
        [path.name for path in bare],
        *(["_".join(path.relative_to(shared).parts) for path in each] for each in (bare, paths)),
    ):
        name, count = Counter(name.casefold() for name in names).most_common(1)[0]
        if count == 1:
            return names
    raise FileError(f"{count} inputs would be written under the name {name}; is one given twice?")


def _bare(file: Path) -> Path:
    """Without its endings. MOTChallenge's SEQUENCE/det/det.txt goes by its sequence, as the results must."""
    file = file.with_suffix("") if file.suffix.lower() == ".gz" else file
    return file.parents[1] if file.parts[-2:] == ("det", "det.txt") and len(file.parts) > 3 else file.with_suffix("")


def attempt(job: Job) -> Outcome:
    """Run a job, whatever comes of it."""
    notes: list[str] = []
    try:
        return Outcome(run_job(job, notes.append), notes=notes)
    except (FileError, SettingsError) as error:
        return Outcome(str(error), True, notes)
    except Exception as error:
        return Outcome(f"{type(error).__name__}: {one_line(error)}", True, notes)


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[tuple[Job, Outcome], None, None]:
    """The outcomes as they come. Each job has its own process: in a pool, one that is killed would fail all."""
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    context.set_forkserver_preload([__name__])
    pending = deque(jobs)
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while pending or running:
            while pending and len(running) < processes:
                job, (receiver, sender) = pending.popleft(), context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(job, sender))  # type: ignore[attr-defined]
                process.start()
                running[receiver] = job, process
                sender.close()
            for ready in wait(list(running)):
                job, process = running.pop(ready)
                yield job, _received(ready, process)
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join()


def _work(job: Job, sender: Connection) -> None:
    # Ctrl-C reaches the parent too, which then sends SIGTERM.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_on_stop_signals()
    sender.send(attempt(job))


def _received(receiver: Any, process: Any) -> Outcome:
    with receiver:
        try:
            outcome = receiver.recv()
        except EOFError:
            outcome = None
    process.join()
    return outcome or Outcome(f"its process ended with status {process.exitcode}; did memory run out?", True)


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """The outcomes as they come. The workers need this package, and must see the files under the same paths."""
    with needing_extra():
        from distributed import Client, as_completed
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot reach the Dask scheduler at {address}: {one_line(error)}") from error
    with client:
        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet: waiting for one")
        placed = [replace(job, source=job.source.absolute(), output=job.output.absolute()) for job in jobs]
        futures = dict(zip(client.map(attempt, placed, pure=False), jobs, strict=True))
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # The worker died, or could not load the job.
                outcome = Outcome(f"on the cluster, {type(error).__name__}: {one_line(error)}", True)
            yield futures[future], outcome
