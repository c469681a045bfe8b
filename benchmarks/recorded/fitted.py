"""What a file from `glmb fit` scores on the other recordings of its set, beside no configuration.

    fitted.py CLONES DATA [SET...]        as for corpus.py; all sets take half an hour of CPU time

Every recording is fitted, and its file tracks all the others.
"""

import multiprocessing
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from corpus import SETS, chosen_folders, recordings, run_glmb

ALLOWED = 0.5
HEADINGS = ["Set", "Files", "Mean", "Range", f"Under -{ALLOWED}", "Time to fit over time to track"]


def hotas(name, data, arguments, left_out):
    """For each recording that is left out in turn: the HOTA of each of the set's rows on the others."""
    chosen = SETS[name]
    with tempfile.TemporaryDirectory() as tracks:
        for recording in recordings(data):
            if [recording.stem] != left_out:
                run_glmb("track", recording, arguments, f"{tracks}/{recording.stem}.csv")
        return [[row.score(data, Path(tracks), without=stem)["HOTA"] for row in chosen.rows] for stem in left_out]


def fitted_file(scratch, recording):
    """The file, with the CPU times of fitting and of tracking; None if it is refused, as a drive with no cars is."""
    file, start = scratch / f"{recording.stem}.yaml", time.process_time()
    try:
        run_glmb("fit", recording, [], file)
    except SystemExit as refusal:
        print(f"Not fitted: {refusal}", file=sys.stderr)
        return None
    middle = time.process_time()
    run_glmb("track", recording, [], file.with_suffix(".csv"))
    return file, middle - start, time.process_time() - middle


def print_set(name, data, scratch, pool):
    fits = pool.map(partial(fitted_file, scratch), recordings(data), 1)
    files, fitting, tracking = zip(*filter(None, fits), strict=True)
    runs = [([], [file.stem for file in files]), *((["--config", str(file)], [file.stem]) for file in files)]
    learning, *others = pool.starmap(partial(hotas, name, data), runs, 1)
    for row, gains in zip(SETS[name].rows, (np.concatenate(others) - learning).T, strict=True):
        spread = f"{gains.min():+.1f} to {gains.max():+.1f}"
        cells = len(gains), f"{gains.mean():+.1f}", spread, (gains < -ALLOWED).sum()
        label, cost = f"{name} {row.objects}".strip(), f"{sum(fitting) / sum(tracking):.1f}"
        print("|", " | ".join(map(str, [label, *cells, cost])), "|", flush=True)


if __name__ == "__main__":
    folders = chosen_folders(sys.argv[1:], __doc__)
    print(f"| {' | '.join(HEADINGS)} |", "|---" * len(HEADINGS) + "|", sep="\n", flush=True)
    with multiprocessing.Pool() as pool:
        for name, data in folders.items():
            with tempfile.TemporaryDirectory() as scratch:
                print_set(name, data, Path(scratch), pool)
