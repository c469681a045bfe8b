"""Which scans a tracker that learns nothing looks at to check its fit. Looking at all would double its time."""

from __future__ import annotations

import math

from glmb_ros.arrays import Floats
from glmb_ros.learning.chains import Chains
from glmb_ros.learning.fit_check import findings
from glmb_ros.learning.knowledge import SensorKnowledge
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.ragged import total
from glmb_ros.settings.settings import Settings

NO_CHAINS = Chains()
LOOK = 12  # scans in a row
_PERIOD, _EAGER_PERIOD, _EAGER_UNTIL = 144, 48, 960  # scans
_EAGER_UP_TO = 100  # detections: a larger scan shows as much in fewer looks
MOST_LOOKED_AT = 500  # detections of one scan; a larger one also gets only the regular looks
_ALARM = 5.0  # standard deviations of unexplained detections, added up
_USUAL_ERROR = 1.1  # the usual number rests on a few looks, and may be this much too low


def is_looking(known: SensorKnowledge, settings: Settings, scan: TransformedScan) -> bool:
    """At the first scans, now and then, when unexplained detections pile up, and while a finding is not yet sure."""
    seen, count = known.scans + known.passed, len(scan.points)
    # Objects that the births do not allow for are the commonest fault, and pass quickly. Fixed sites leave less to see.
    eager = settings.birth.model == "detections" and seen < _EAGER_UNTIL and count <= _EAGER_UP_TO
    if known.pending or seen % (_EAGER_PERIOD if eager else _PERIOD) < LOOK or (eager and seen < 2 * LOOK):
        return True
    if known.scans > seen / 2 + _PERIOD or count > MOST_LOOKED_AT:
        return False
    if known.chains is NO_CHAINS:
        return known.surplus > _ALARM and settings.birth.model == "detections"
    nothing_yet = not known.noise.samples and seen < _PERIOD
    return nothing_yet or any(not finding.sure for finding in findings(scan.sensor, known, settings))


def passed_over(known: SensorKnowledge, scan: TransformedScan, explained: Floats) -> SensorKnowledge:
    """After a scan that is only counted. The surplus of unexplained detections is Page's cumulative sum."""
    counted = explained if scan.log_odds is None else explained[~(scan.log_odds < 0)]
    unexplained = len(counted) - total(counted)
    usual, before = known.clutter.per_scan, known.surplus if known.chains is NO_CHAINS else 0.0
    surplus = max(0.0, before + (unexplained - _USUAL_ERROR * usual) / math.sqrt(usual + 1) - 0.5)
    return replace(known, passed=known.passed + 1, chains=NO_CHAINS, surplus=surplus)
