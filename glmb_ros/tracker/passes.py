"""Passes of the filter over stored scans, as a fit makes them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from glmb_ros.kernels._kernels import TooLargeError
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.recursion import Recursion

_OPENINGS, _OPENING_SCANS = 6, 20


def beliefs(
    recursion: Recursion, scans: Sequence[TransformedScan], known: Knowledge, tick: Callable[[], object] = lambda: None
) -> Iterator[tuple[int, Belief]]:
    """The index of each scan that the filter takes, and the belief after it. It starts with no tracks."""
    sensors = {name: sensor.rewound() for name, sensor in known.sensors.items()}
    belief = replace(recursion.start(), knowledge=Knowledge(sensors, known.objects))
    for index, scan in enumerate(scans):
        tick()
        try:
            belief = recursion.step(belief, scan, index + 1)
        except (TooLargeError, FloatingPointError):
            belief = replace(recursion.start(), knowledge=belief.knowledge)
        else:
            yield index, belief


def starting_delay(recursion: Recursion, scans: Sequence[TransformedScan], settled: Mapping[int, float]) -> float:
    """How many scans' worth of objects a tracker gets wrong when it is switched on, over several places in a recording.

    `settled` has, by a scan's index, the number of detections that tracks explain once all is learnt.
    """
    count = min(_OPENINGS, len(scans) // _OPENING_SCANS)
    wrong, objects = 0.0, 0.0
    for first in np.linspace(0, len(scans) - _OPENING_SCANS, count, dtype=int).tolist():
        for index, belief in beliefs(recursion, scans[first : first + _OPENING_SCANS], Knowledge()):
            if (expected := settled.get(first + index)) is not None:
                wrong += abs(belief.statistics.explained.sum() - expected)
                objects += expected
    return float(_OPENING_SCANS * wrong / max(objects, 1.0))
