"""HOTA, IDF1 and MOTA of one sequence. Shares are in percent, and a share of nothing is 0."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from glmb_ros.tools.evaluation.similarity import Sequence

THRESHOLD = 0.5
"""The least similarity of a match, for IDF1 and MOTA."""
ALPHAS = np.arange(0.05, 0.99, 0.05)
"""The thresholds that HOTA is the mean over."""
ROUNDING = float(np.finfo(float).eps)
_KEPT_MATCH = 1000  # outweighs any similarity


def hota(sequence: Sequence) -> dict[str, float]:
    """HOTA with DetA, AssA and LocA (Luiten and others, 2021).

    At each threshold it is √(DetA AssA). DetA is TP / (TP + FN + FP), and AssA is the mean over the matches of the
    same ratio between the two whole tracks that are matched.
    """
    lengths = sequence.truth_lengths[:, None] + sequence.track_lengths
    # How well two whole tracks align is estimated before any matching, and then steers the matching of each frame.
    shared = np.zeros(lengths.shape)
    for truth_ids, track_ids, similarity in sequence:
        rivals = similarity.sum(0) + similarity.sum(1)[:, None] - similarity
        shared[np.ix_(truth_ids, track_ids)] += similarity / np.where(rivals > ROUNDING, rivals, np.inf)
    alignment = shared / (lengths - shared)
    paired, alike = [np.zeros(0, np.int64)], [np.zeros(0)]
    for truth_ids, track_ids, similarity in sequence:
        rows, columns = linear_sum_assignment(-alignment[np.ix_(truth_ids, track_ids)] * similarity)
        paired.append(np.ravel_multi_index((truth_ids[rows], track_ids[columns]), lengths.shape))
        alike.append(similarity[rows, columns])
    pairs, similarities = np.concatenate(paired), np.concatenate(alike)
    boxes, parts = sequence.truth_lengths.sum() + sequence.track_lengths.sum(), []
    for alpha in ALPHAS:
        matched = similarities >= alpha - ROUNDING
        found, (pair, counts) = matched.sum(), np.unique(pairs[matched], return_counts=True)
        detection = found / max(boxes - found, 1)
        association = (counts**2 / (lengths.ravel()[pair] - counts)).sum() / max(found, 1)
        localisation = similarities[matched].mean() if found else 1.0
        parts.append([np.sqrt(detection * association), detection, association, localisation])
    means = (100 * np.mean(parts, axis=0)).tolist()
    return dict(zip(("total", "detection", "association", "localisation"), means, strict=True))


def idf1(sequence: Sequence) -> dict[str, float]:
    """IDF1 with IDP and IDR (Ristani and others, 2016): the matches of the best one-to-one pairing of whole tracks."""
    matches = np.zeros((len(sequence.truth_lengths), len(sequence.track_lengths)))
    for truth_ids, track_ids, similarity in sequence:
        matches[np.ix_(truth_ids, track_ids)] += similarity >= THRESHOLD
    found = 100 * float(matches[linear_sum_assignment(-matches)].sum())
    true, reported = int(sequence.truth_lengths.sum()), int(sequence.track_lengths.sum())
    return {
        "total": 2 * found / max(true + reported, 1),
        "precision": found / max(reported, 1),
        "recall": found / max(true, 1),
    }


def mota(sequence: Sequence) -> dict[str, float]:
    """MOTA (Bernardin and Stiefelhagen, 2008), which is 1 - (missed + false + id switches) / true, with those counts.

    A match of the frame before holds for as long as it passes the threshold.
    """
    latest, before = np.full((2, len(sequence.truth_lengths)), -1)
    found = switches = 0
    for truth_ids, track_ids, similarity in sequence:
        kept = before[truth_ids, None] == track_ids
        gain = np.where(similarity >= THRESHOLD - ROUNDING, similarity + _KEPT_MATCH * kept, 0)
        rows, columns = linear_sum_assignment(-gain)
        matched = gain[rows, columns] > 0
        objects, tracks = truth_ids[rows[matched]], track_ids[columns[matched]]
        found += len(objects)
        switches += int(((latest[objects] >= 0) & (latest[objects] != tracks)).sum())
        before[:] = -1
        latest[objects] = before[objects] = tracks
    true, false = int(sequence.truth_lengths.sum()), int(sequence.track_lengths.sum()) - found
    total = 100 * (found - false - switches) / true if true else 0.0
    return {"total": total, "missed": true - found, "false": false, "id_switches": switches}
