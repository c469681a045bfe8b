"""HOTA, IDF1 and MOTA of one sequence. Shares are in percent, and a share of nothing is 0."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from glmb_ros.arrays import Ints
from glmb_ros.tools.evaluation.pairing import PairSums, best_pairs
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
    # How well two whole tracks align is estimated before any matching, and then steers the matching of each frame.
    overlaps = PairSums(len(sequence.track_lengths))
    for _, truth_ids, track_ids, similarity in sequence:
        rivals = similarity.sum(0) + similarity.sum(1)[:, None] - similarity
        overlaps.add(truth_ids, track_ids, similarity / np.where(rivals > ROUNDING, rivals, np.inf))

    def lengths(pairs: Ints) -> Ints:
        objects, tracks = overlaps.ids(pairs)
        return np.asarray(sequence.truth_lengths[objects] + sequence.track_lengths[tracks])

    met, shared = overlaps.totals()
    alignment = np.append(shared / (lengths(met) - shared), 0.0)

    paired, alike = [np.zeros(0, np.int64)], [np.zeros(0)]
    for _, truth_ids, track_ids, similarity in sequence:
        numbers = overlaps.numbers(truth_ids, track_ids)
        # A pair that has not met is given its neighbour's alignment, but has no similarity.
        rows, columns = linear_sum_assignment(-alignment[met.searchsorted(numbers)] * similarity)
        paired.append(numbers[rows, columns])
        alike.append(similarity[rows, columns])
    pairs, similarities = np.concatenate(paired), np.concatenate(alike)
    boxes, parts = sequence.truth_lengths.sum() + sequence.track_lengths.sum(), []
    for alpha in ALPHAS:
        matched = similarities >= alpha - ROUNDING
        found, (pair, counts) = matched.sum(), np.unique(pairs[matched], return_counts=True)
        detection = found / max(boxes - found, 1)
        association = (counts**2 / (lengths(pair) - counts)).sum() / max(found, 1)
        localisation = similarities[matched].mean() if found else 1.0
        parts.append([np.sqrt(detection * association), detection, association, localisation])
    means = (100 * np.mean(parts, axis=0)).tolist()
    return dict(zip(("total", "detection", "association", "localisation"), means, strict=True))


def idf1(sequence: Sequence) -> dict[str, float]:
    """IDF1 with IDP and IDR (Ristani and others, 2016): the matches of the best one-to-one pairing of whole tracks."""
    matches = PairSums(len(sequence.track_lengths))
    for _, truth_ids, track_ids, similarity in sequence:
        matches.add(truth_ids, track_ids, similarity >= THRESHOLD)
    pairs, counts = matches.totals()
    found = 100 * float(counts[best_pairs(*matches.ids(pairs), counts)].sum())
    true, reported = int(sequence.truth_lengths.sum()), int(sequence.track_lengths.sum())
    return {
        "total": 2 * found / max(true + reported, 1),
        "precision": found / max(reported, 1),
        "recall": found / max(true, 1),
    }


def clear_matches(sequence: Sequence) -> Iterator[tuple[float, Ints, Ints, Ints]]:
    """At each time: the objects that are matched, their tracks, and the track that each had last or -1.

    A match of the frame before holds for as long as it passes the threshold.
    """
    latest, before = np.full((2, len(sequence.truth_lengths)), -1)
    objects = np.zeros(0, np.int64)
    for t, truth_ids, track_ids, similarity in sequence:
        kept = before[truth_ids, None] == track_ids
        gain = np.where(similarity >= THRESHOLD - ROUNDING, similarity + _KEPT_MATCH * kept, 0)
        rows, columns = linear_sum_assignment(-gain)
        matched, before[objects] = gain[rows, columns] > 0, -1
        objects, tracks = truth_ids[rows[matched]], track_ids[columns[matched]]
        yield t, objects, tracks, latest[objects]
        latest[objects] = before[objects] = tracks


def mota(sequence: Sequence) -> dict[str, float]:
    """MOTA (Bernardin and Stiefelhagen, 2008): 1 - (missed + false + id switches) / true, with those counts."""
    found = switches = 0
    for _, objects, tracks, last in clear_matches(sequence):
        found, switches = found + len(objects), switches + int(((last >= 0) & (last != tracks)).sum())
    true, false = int(sequence.truth_lengths.sum()), int(sequence.track_lengths.sum()) - found
    total = 100 * (found - false - switches) / true if true else 0.0
    return {"total": total, "missed": true - found, "false": false, "id_switches": switches}
