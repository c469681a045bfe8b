"""HOTA for positions on the ground. The similarity is 1 - d / 4 m, so that MOTA and IDF1 match within 2 m."""

from collections import defaultdict

import numpy as np
from common import pooled_scores
from scipy.spatial.distance import cdist

NO_SIMILARITY = 4.0  # m


def stamp(row):
    return round(float(row["t"]), 2)


def position(row):
    return float(row["x"]), float(row["y"])


def distance_scores(sequences):
    """Pooled scores of {name: (stamps, rows of truth, rows of tracks)}."""
    return pooled_scores({name: _for_trackeval(*sequence) for name, sequence in sequences.items()})


def _for_trackeval(stamps, truth, tracks):
    data, positions = {"num_timesteps": len(stamps)}, []
    for side, table in (("gt", truth), ("tracker", tracks)):
        ids, by_stamp = {}, defaultdict(list)
        for row in table:
            by_stamp[stamp(row)].append((ids.setdefault(row["id"], len(ids)), *position(row)))
        frames = [np.reshape(by_stamp[t], (-1, 3)) for t in stamps]
        data[f"{side}_ids"] = [frame[:, 0].astype(int) for frame in frames]
        data[f"num_{side}_ids"], data[f"num_{side}_dets"] = len(ids), sum(map(len, frames))
        positions.append([frame[:, 1:] for frame in frames])
    data["similarity_scores"] = [(1 - cdist(a, b) / NO_SIMILARITY).clip(0) for a, b in zip(*positions, strict=True)]
    return data
