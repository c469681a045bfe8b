"""How much of a figure on `dance` is chance: `auto` and fitted files on altered copies of that set.

    chance.py CLONES DATA        as for corpus.py; it takes about 45 minutes of CPU time

A group of copies runs forwards or backwards, with the boxes as detected or with noise. Its copy k lacks the detections
of the first 2k frames, and is tracked with the files of round k of fitted.py, which are fitted to the unaltered set.
"""

import itertools
import multiprocessing
import sys
import tempfile
from functools import partial
from pathlib import Path

import image_boxes
import mot
import numpy as np
from clones import Clones
from corpus import SETS, chosen_folders
from fitted import file_before, fitted_files, hotas

DANCE = SETS["dance"]
COPIES = range(1, len(image_boxes.DANCES))
NOISES = 0.0, 0.5  # pixels


def altered(backwards, noise, k, rows, length):
    rows = rows.copy()
    if backwards:
        rows[:, 0] = length - 1 - rows[:, 0]
    rows[:, 1:5] += np.random.default_rng([k, backwards, length]).normal(0, noise, (len(rows), 4))
    return rows[rows[:, 0] >= 2 * k]


def reverse_truth(folder):
    length, lines = mot.rate_and_length(folder)[1], (folder / "gt.txt").read_text().splitlines()
    fields = (line.split(",", 1) for line in lines)
    (folder / "gt.txt").write_text("".join(f"{length + 1 - round(float(frame))},{rest}\n" for frame, rest in fields))


def hotas_of_a_copy(clones, files, backwards, noise, k):
    """That of `auto`, and that of the fitted files."""
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch)
        image_boxes.build_dance(Clones(clones), data, altered=partial(altered, backwards, noise, k))
        for folder in (data / "truth").iterdir() if backwards else ():
            reverse_truth(folder)
        own = {data / "in" / recording.name: file for recording, file in files.items()}
        return *hotas(data, DANCE, lambda _: "auto"), *hotas(data, DANCE, partial(file_before, own, k))


def print_row(name, pairs):
    auto, fitted = np.transpose(pairs)
    gains = fitted - auto
    cells = f"{auto.mean():.1f}", f"{gains.mean():+.1f} ± {gains.std(ddof=1) / len(gains) ** 0.5:.1f}"
    print(f"| {name} | {' | '.join(cells)} | {gains.min():+.1f} to {gains.max():+.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    data, everything = chosen_folders([*sys.argv[1:], "dance"], __doc__)["dance"], []
    print(
        "| Copies | Mean HOTA of `auto` | Fitted files over that, with its standard error | Range |\n|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as scratch, multiprocessing.Pool() as pool:
        files = fitted_files(data, DANCE, Path(scratch))[0]
        for noise, backwards in itertools.product(NOISES, (False, True)):
            pairs = pool.map(partial(hotas_of_a_copy, Path(sys.argv[1]), files, backwards, noise), COPIES, 1)
            print_row(("Backwards" if backwards else "Forwards") + f", {noise} px of noise" * bool(noise), pairs)
            everything += pairs
    print_row("All", everything)
