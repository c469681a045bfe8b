"""The filter's state: a table of tracks, and hypotheses that list its rows."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats, Ints, widened
from glmb_ros.densities.interface import MISSED, Densities, Outcomes, Reduction
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.sensor import Observation
from glmb_ros.records import cached, record, replace, with_cache
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs

# The columns of TrackTable.tags. The paper's label is (BIRTH_STAMP, BIRTH_INDEX), and SERIAL is one number for it.
SERIAL, BIRTH_STAMP, BIRTH_INDEX, LAST_DETECTED = range(4)


@record
class TrackTable:
    """A row for each label and association history. The rows of a label are adjacent."""

    tags: Ints
    """(n, 4)"""
    densities: Densities
    features: FeatureTable

    def __len__(self) -> int:
        return len(self.tags)

    @cached
    def labels(self) -> Runs:
        """The rows of each label."""
        return Runs.of_equal(self.tags)  # by SERIAL

    @property
    def identities(self) -> Ints:
        """What models may know of each row: the paper's label (birth stamp, index), and when it was last detected."""
        return self.tags[:, BIRTH_STAMP:]

    @cached
    def moments(self) -> tuple[Floats, Floats]:
        """Each row's mean and covariance, not to be changed."""
        return self.densities.moments()

    def with_features(self, features: FeatureTable) -> TrackTable:
        """The same rows with other features."""
        return with_cache(self, features=features)

    def predict(self, dynamics: Dynamics) -> tuple[TrackTable, Floats]:
        """Each row with its predicted density p₊, and its survival probability η_S."""
        densities, eta_s = self.densities.predict(dynamics, self.identities)
        return TrackTable(self.tags, densities, self.features), eta_s

    def observe(self, observation: Observation, gate: float, least_eta: Floats = NO_FLOATS) -> Outcomes:
        """What the scan can have done to each row. `least_eta` is as for `Densities.observe`."""
        if observation.feature_likelihood is None:
            return self.densities.observe(observation, self.identities, gate, least_eta)
        outcomes = self.densities.observe(observation, self.identities, gate)
        log_eta, hit = outcomes.log_eta.copy(), (outcomes.detection != MISSED).nonzero()[0]
        log_eta[hit] += observation.feature_likelihood(self.features, outcomes.row[hit], outcomes.detection[hit])
        return replace(outcomes, log_eta=log_eta)

    def after(self, outcomes: Outcomes, chosen: Ints, stamp: int) -> TrackTable:
        """A row for each of the chosen outcomes of a scan at `stamp`."""
        tags, row = _kernels.tags_after(self.tags, outcomes.row, outcomes.detection, chosen, stamp)
        return TrackTable(tags, outcomes.posterior(chosen), self.features.take(row))

    def shifted(self, offset: Floats) -> TrackTable:
        """With each row's position moved by a row of `offset`."""
        size = self.moments[0].shape[1]
        return TrackTable(self.tags, self.densities.transformed(np.eye(size), widened(offset, size)), self.features)

    def reduce(self, reduction: Reduction) -> TrackTable:
        """The same rows with simpler densities."""
        return TrackTable(self.tags, self.densities.reduce(reduction), self.features)

    def take(self, rows: Ints) -> TrackTable:
        """The chosen rows."""
        table = TrackTable(self.tags.take(rows, 0), self.densities.take(rows), self.features.take(rows))
        if moments := vars(self).get("moments"):
            vars(table)["moments"] = moments[0].take(rows, 0), moments[1].take(rows, 0)
        return table

    def kept(self, rows: Ints) -> TrackTable:
        """The same as `take` for rising rows, but free when they are all the rows."""
        return self if len(rows) == len(self) else self.take(rows)

    def followed_by(self, other: TrackTable) -> TrackTable:
        """These rows, then the other table's."""
        return TrackTable(
            np.concatenate([self.tags, other.tags]),
            self.densities.followed_by(other.densities),
            self.features.followed_by(other.features),
        )

    def mix(self, sets: Lists, weight: Floats) -> TrackTable:
        """One row for each set of rows of a label: their weighted mixture, with the heaviest one's tags."""
        runs = sets.runs
        if len(runs) == len(sets.items):
            return self.take(sets.items)
        share, tags, features = _kernels.mixed_rows(runs.start, sets.items, weight, self.tags, self.features.values)
        return TrackTable(tags, self.densities.mix(sets, share), FeatureTable(features, self.features.columns))


@record
class Glmb:
    """A product of independent δ-GLMB densities, one for each group of hypotheses."""

    tracks: TrackTable
    hypotheses: Hypotheses

    @cached
    def row_weight(self) -> Floats:
        """Each row's probability: the weight of the hypotheses that list it."""
        return self.hypotheses.row_weights(len(self.tracks.tags))

    @cached
    def row_group(self) -> Ints:
        """Each row's group."""
        hypotheses = self.hypotheses
        items = hypotheses.rows.runs.start[hypotheses.groups.start]
        group = np.zeros(len(self.tracks), np.int64)
        if len(hypotheses.groups) > 1:
            group[hypotheses.rows.items] = Runs(items).owner
        return group

    @cached
    def existence(self) -> Floats:
        """The existence probability of each of `tracks.labels`."""
        return np.minimum(self.tracks.labels.sum(self.row_weight), 1.0)

    def with_features(self, features: FeatureTable) -> Glmb:
        """The same state with other features."""
        return with_cache(self, tracks=self.tracks.with_features(features))

    def beside(self, other: Glmb) -> Glmb:
        """The union of two independent sets of objects."""
        if not len(other.tracks.tags):
            return self
        return Glmb(self.tracks.followed_by(other.tracks), self.hypotheses.beside(other.hypotheses, len(self.tracks)))
