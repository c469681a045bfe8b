"""What a track's returns have shown: how many it gives, and whether it is an object or a part of the background.

A track that returns have started is doubted until they show that it moves, or has legs, or a detector finds it too.
From then on it is known, and may stand for as long as it likes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.features.feature import FeatureModel, mean_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import SERIAL, TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of, label_keys

RETURNS = "returns"
CELL = np.dtype(
    [
        ("pieces", float),
        ("evidence", float),  # from -1 for the background to 1 for an object
        ("upkeep", float),  # from 0 to 1, how well it would pass for a known object that stands
        ("place", float, 2),  # against the background
        ("travel", float),  # how far an object must go to be believed
        ("has_legs", bool),
        ("owner", np.int64),  # the serial number of the label that the best partition gives it to, or -1
    ]
)
"""An entry of `TransformedScan.cells`."""

_RATE, _DOUBT, _UNPROVEN, _START, _VOUCHED, _KNOWN, _SERIAL, _WIDTH = slice(0, 2), 2, 3, slice(4, 6), 6, 7, 8, 9
# In scans' worth of evidence: a new track's doubt, what a miss adds and standing takes, and the most that is saved up.
_FIRST_DOUBT, _MISSED, _STANDING, _CREDIT = 1.5, 0.5, 0.5, 2.0
_EVEN = 0.25  # the doubt at which an object is as likely as not
_PROOF = 0.4  # the share of it that one scan can give
_FOREIGN = -5.0  # the log likelihood ratio of a cell to a label that is not its owner
_SCAN = 0.1  # s: a faster sensor's scans say less each
_RATE_MEMORY, _VOUCHED_FOR = 8.0, 1.0  # detections, and s


def rates_of(features: FeatureTable) -> Floats:
    """The mean number of pieces of each track; 0 if it has given none."""
    return mean_of(features.block(RETURNS, _WIDTH)[:, _RATE])[:, 0]


def chances_of_no_background(features: FeatureTable, forgives_misses: bool = False) -> Floats:
    """The probability that each track is an object."""
    block = features.block(RETURNS, _WIDTH)
    doubt = np.maximum(block[:, _DOUBT] * (1 - forgives_misses * block[:, _KNOWN]), block[:, _UNPROVEN])
    return np.where(doubt > 0, expit(4 * (_EVEN - doubt)), 1.0)


def log_odds_of_no_background(features: FeatureTable) -> Floats:
    """The same, but infinite only for a track that has given no returns."""
    return np.where(rates_of(features) > 0, logit(chances_of_no_background(features)).clip(-4, 4), np.inf)


def are_known(features: FeatureTable) -> Bools:
    """Which tracks have at some time been shown to be objects."""
    return features.block(RETURNS, _WIDTH)[:, _KNOWN] > 0


def are_background(features: FeatureTable) -> Bools:
    """Which tracks the returns have spoken against for long enough."""
    block = features.block(RETURNS, _WIDTH)
    return np.asarray((block[:, _DOUBT] > _FIRST_DOUBT + _MISSED) & (block[:, _KNOWN] == 0))


def are_vouched_for(features: FeatureTable) -> Bools:
    """Which tracks a detector has found of late, or have shown legs."""
    return features.block(RETURNS, _WIDTH)[:, _VOUCHED] > 0


class ReturnsModel(FeatureModel):
    """That of any scan, once some sensor gives returns. This one has an `interval`, and the labels with the keys
    `hidden` are in its shadows."""

    def __init__(self, scan: TransformedScan, interval: float, hidden: Ints) -> None:
        self._scan, self._interval, self._hidden = scan, interval, hidden
        self._pace = min(interval / _SCAN, 1.5)

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats | float:
        """A cell's shape and number of pieces speak for its owner."""
        if self._scan.cells is None:
            return 0.0
        block, owners = features.block(RETURNS, _WIDTH)[rows], self._scan.cells["owner"][detections]
        return np.where((block[:, _SERIAL] == owners) | (block[:, _RATE.start] == 0), 0.0, _FOREIGN)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        block, cells = tracks.features.block(RETURNS, _WIDTH).copy(), self._scan.cells
        block[:, _SERIAL] = tracks.tags[:, SERIAL]
        if cells is None:
            seconds = max(_VOUCHED_FOR, 3 * self._interval)
            block[rows[:, None], [_DOUBT, _UNPROVEN, _VOUCHED, _KNOWN]] = -_CREDIT, 0, seconds, 1
            return tracks.features.with_block(RETURNS, block)
        is_unseen = (index_of(label_keys(tracks.identities), self._hidden) >= 0) | (block[:, _RATE.start] == 0)
        is_excused = is_unseen & (block[:, _KNOWN] > 0)
        change, cells = _MISSED * ~(is_excused | are_vouched_for(tracks.features)), cells[detections]
        block[rows] = self._detected(block[rows], cells)
        least = np.where(block[rows, _KNOWN], _STANDING * cells["upkeep"], -1.0 * (block[rows, _VOUCHED] == 0))
        change[rows] = -np.maximum(cells["evidence"], least)
        highest = np.where(block[:, _KNOWN], _FIRST_DOUBT, 2 * _FIRST_DOUBT)
        block[:, _DOUBT] = (block[:, _DOUBT] + self._pace * change).clip(-_CREDIT, highest)
        block[(block[:, _DOUBT] <= -_CREDIT) & (block[:, _UNPROVEN] == 0), _KNOWN] = 1
        block[:, _VOUCHED] = np.maximum(block[:, _VOUCHED] - self._interval, 0)
        return tracks.features.with_block(RETURNS, block)

    def _detected(self, block: Floats, cells: NDArray[Any]) -> Floats:
        """A track proves that it moves step by step, since one leap may be from one thing to another."""
        new = block[:, _RATE.start] + block[:, _KNOWN] == 0
        block[new, _DOUBT], block[new, _UNPROVEN] = _FIRST_DOUBT, cells["travel"][new] > 0
        block[new, _START], most = cells["place"][new], _PROOF * self._pace
        to_go = 1 - np.hypot(*(cells["place"] - block[:, _START]).T) / np.maximum(cells["travel"], 1e-9)
        proof = (block[:, _UNPROVEN] - to_go).clip(0, most * np.maximum(cells["evidence"], 0))
        block[:, _UNPROVEN] = np.maximum(block[:, _UNPROVEN] - proof - most * cells["has_legs"], 0)
        block[cells["has_legs"], _VOUCHED] = _VOUCHED_FOR
        each = np.arange(len(block))
        _kernels.average_rows(block[:, _RATE], each, cells["pieces"], each, _RATE_MEMORY)
        return block
