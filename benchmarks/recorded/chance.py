"""How much of the figure on `dance` is chance: the tracker on altered copies of that set.

    chance.py CLONES        as for corpus.py; it takes about ten minutes of CPU time

A group of copies runs forwards or backwards, with the boxes as detected or with noise. Its copy k lacks the detections
of the first 2k frames.
"""

import itertools
import multiprocessing
import statistics
import sys
import tempfile
from functools import partial
from pathlib import Path

import image_boxes
import mot
import numpy as np
from clones import Clones
from corpus import SETS, import_early, results

COPIES = range(1, 5)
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


def hota_of_a_copy(clones, backwards, noise, k):
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch)
        image_boxes.build_dance(Clones(clones), data, altered=partial(altered, backwards, noise, k))
        for folder in (data / "truth").iterdir() if backwards else ():
            reverse_truth(folder)
        ((_, scores, _),) = results(data, SETS["dance"], [])
        return scores["HOTA"]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    import_early()
    print("| Copies | Mean HOTA | Range |\n|---|---|---|", flush=True)
    with multiprocessing.Pool() as pool:
        for noise, backwards in itertools.product(NOISES, (False, True)):
            hotas = pool.map(partial(hota_of_a_copy, Path(sys.argv[1]), backwards, noise), COPIES, 1)
            name = ("Backwards" if backwards else "Forwards") + f", {noise} px of noise" * bool(noise)
            print(f"| {name} | {statistics.mean(hotas):.1f} | {min(hotas):.1f} to {max(hotas):.1f} |", flush=True)
