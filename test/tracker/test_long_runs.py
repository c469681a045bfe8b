"""Objects come and go for a long time, and nothing that the tracker holds grows. `make bench ARGS=soak` is longer."""

import gc
import sys
import types

import numpy as np
import pytest
from made_up import FIXED, short_lived

from glmb_ros.messages.outputs.markers import Drawing
from glmb_ros.settings.files import read_config
from glmb_ros.tracker import Feed, Tracker

SHARED = (type, types.ModuleType, types.FunctionType)


def bytes_held(*roots):
    """The size of all that can be reached from some objects."""
    seen, left, total = set(), list(roots), 0
    while left:
        thing = left.pop()
        if id(thing) not in seen and not isinstance(thing, SHARED):
            seen.add(id(thing))
            total += sys.getsizeof(thing)
            left += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return total


@pytest.mark.parametrize(
    "overrides",
    [{}, {"recursion": "joint"}, {"filter": "phd"}, read_config("default")],
    ids=[FIXED, "joint", "phd", "default"],
)
def test_the_state_stays_as_small_as_it_was_while_short_lived_objects_come_and_go(overrides):
    feed, sizes, highest = Feed(Tracker.from_config(overrides=overrides)), [], 0
    markers = Drawing(feed.tracker.settings)
    for number, scan in enumerate(short_lived(1500)):
        (tracks,) = feed.add_scan(scan)
        markers.remember(tracks)
        highest = tracks.ids.max(initial=highest)
        if number % 25 == 0:
            sizes.append(bytes_held(feed, markers))
    _, early, late = np.median(np.reshape(sizes, (3, -1)), 1)
    assert highest > 500
    assert late < 1.1 * early
