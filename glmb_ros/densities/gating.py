"""What Gaussians and particles share in an update: which detections to look at, and the chance of a detection."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints, widened
from glmb_ros.models.probability import NEARLY_ONE, of_states
from glmb_ros.models.sensor import Observation
from glmb_ros.search.neighbours import MAX_PAIRS, points_in_boxes
from glmb_ros.search.ragged import Runs

SMALLEST = 1e-150
"""The least weight or probability. The product of two such is still not zero, which would make 0/0 later."""


def candidates(
    observation: Observation, centre: Floats, reach: Floats, most_each: int = MAX_PAIRS
) -> tuple[Ints, Ints]:
    """The pairs of a box, `centre` ± `reach` in measurement space, and a detection that may lie in it.

    The index looks at the first two coordinates that are not angles.
    """
    if observation.sensor.angles or centre.shape[1] < 2:
        axes = [i for i in range(centre.shape[1]) if i not in observation.sensor.angles][:2]
        middle, half, points = (widened(values[:, axes], 2) for values in (centre, reach, observation.z))
    else:
        middle, half, points = centre[:, :2], reach[:, :2], observation.z[:, :2]
    found = points_in_boxes(np.concatenate([middle, half], 1), points, most_each)
    box, detection = found.runs.owner, found.items
    for i in observation.sensor.angles:
        near = np.abs(observation.difference(observation.z[detection], centre[box])[:, i]) <= reach[box, i]
        box, detection = box[near], detection[near]
    return box, detection


def detection_probability(observation: Observation, states: Floats, labels: Ints, of_row: Runs) -> Floats | float:
    """p_D inside the view, for the states of each row."""
    p_d = of_states(observation.p_d, states, labels, of_row, "p_d")
    return np.minimum(np.maximum(p_d, SMALLEST), NEARLY_ONE) if isinstance(p_d, np.ndarray) else p_d
