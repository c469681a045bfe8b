"""What a file from `glmb fit` scores on the other recordings of its set, beside `auto`.

    fitted.py CLONES DATA [SET...]        as for corpus.py

Every recording is fitted. In round k, each is tracked with the file of the one k places before it, so that none is
tracked with its own. Over all the rounds, every file is used on every other recording.
"""

import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from corpus import SETS, chosen_folders, recordings, results, run_glmb


def hotas(data, chosen, config_of):
    return [scores["HOTA"] for _, scores, _ in results(data, chosen, lambda each: ["--config", str(config_of(each))])]


def fitted_files(data, chosen, scratch):
    """{recording: its file}, and the CPU time of fitting over that of tracking."""
    files, seconds = {}, {"fit": 0.0, "track": 0.0}
    for recording in recordings(data):
        file, start = scratch / f"{recording.stem}.yaml", time.process_time()
        try:
            run_glmb("fit", recording, chosen, [], file)
        except SystemExit as refusal:  # as of a drive with no cars
            print(f"Not fitted: {refusal}", file=sys.stderr)
            continue
        files[recording], middle = file, time.process_time()
        run_glmb("track", recording, chosen, ["--config", "auto"], file.with_suffix(".csv"))
        seconds["fit"] += middle - start
        seconds["track"] += time.process_time() - middle
    return files, seconds["fit"] / seconds["track"]


def file_before(files, k, recording):
    others = [each for each in files if each > recording] + [each for each in files if each < recording]
    return files[others[-k]]


def print_set(name, data, scratch):
    chosen = SETS[name]
    files, cost = fitted_files(data, chosen, scratch)
    rounds = [hotas(data, chosen, partial(file_before, files, k)) for k in range(1, len(files))]
    for row, auto, *fitted in zip(chosen.rows, hotas(data, chosen, lambda _: "auto"), *rounds, strict=True):
        gains, label = [hota - auto for hota in fitted], f"{name} {row.objects}".strip()
        spread = f"{min(gains):+.1f} to {max(gains):+.1f}"
        print(f"| {label} | {len(gains)} | {statistics.mean(gains):+.1f} | {spread} | {cost:.1f} |", flush=True)


if __name__ == "__main__":
    folders = chosen_folders(sys.argv[1:], __doc__)
    print(
        "| Set | Rounds | Mean HOTA over `auto`'s | Range | Time to fit over time to track |",
        "|---" * 5 + "|",
        sep="\n",
    )
    for name, data in folders.items():
        with tempfile.TemporaryDirectory() as scratch:
            print_set(name, data, Path(scratch))
