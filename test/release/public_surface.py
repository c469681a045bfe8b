"""The Python names, flags and message fields that the manual shows, as the installed glmb_ros has them, a line each.

The folders release-N/ were made by those releases, and are never rewritten. To record the surface of a new one, run
`scripts/run python test/release/public_surface.py`.
"""

import importlib
import inspect

import numpy as np

from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Tracker

NAMES = {
    "glmb_ros.tracker": (
        "Tracker Tracks Track Scan Settings Models Feed Smoother Transform Calibration SettingsError ScanError"
    ),
    "glmb_ros.search": "ranked_assignments k_shortest_paths",
    "glmb_ros.tools.metrics": "ospa gospa ospa2 id_switches",
}
MEMBERS = {
    "Tracker": "from_config update process predicted reconfigure learnt warnings reset settings",
    "Feed": "add_scan add_transforms add_calibration flush",
    "Smoother": "tracks",
    "Settings": "from_values changed",
}
CONSTRUCTED = ("Tracker", "Feed", "Scan", "Models", "Transform", "Calibration", "Smoother")
BY_NAME_FROM = {"Scan": 3, "Models": 0}  # the place from which the manual gives arguments only by name
NOT_SHOWN = ("received", "skipped", "warn", "calibration")
FIELDS = """
ids existences positions velocities covariances birth_stamps birth_indices last_detected sizes yaws size_variances
yaw_variances orientations class_ids class_probabilities stamp frame cardinality hypothesis_count truncation_error
prediction_error update_error split_error late restarted skipped ignored
id existence position velocity covariance birth_stamp birth_index size yaw class_id class_probability
"""


def arguments(name, thing):
    """Each argument by its place, so that one added at the end takes no line away."""
    for place, argument in enumerate(inspect.signature(thing).parameters.values()):
        by_name = argument.kind is argument.KEYWORD_ONLY or place >= BY_NAME_FROM.get(name, place + 1)
        if argument.name not in NOT_SHOWN or name.endswith("add_calibration"):
            yield f"argument {name} {'-' if by_name else place} {argument.name}"


def lines():
    for module, names in NAMES.items():
        for name in names.split():
            thing = getattr(importlib.import_module(module), name)
            yield f"name {module}.{name}"
            if name in CONSTRUCTED or inspect.isroutine(thing):
                yield from arguments(name, thing)
            for member in (m for m in MEMBERS.get(name, "").split() if hasattr(thing, m)):
                yield f"member {name}.{member}"
                yield from (
                    arguments(f"{name}.{member}", getattr(thing, member)) if callable(getattr(thing, member)) else ()
                )
    tracker = Tracker.from_config("default")
    tracks = [tracker.update(k / 10, np.zeros((1, 2))) for k in range(10)][-1]
    for name, value in (("Tracks", tracks), ("Track", tracks[0])):
        yield from (f"member {name}.{field}" for field in FIELDS.split() if hasattr(value, field))
    for command in glmb.list_commands(None):
        yield from (
            f"option {command} {flag}" for option in glmb.get_command(None, command).params for flag in option.opts
        )
    for name in ("Track", "TrackArray"):
        fields = getattr(importlib.import_module("glmb_ros.msg"), name).get_fields_and_field_types()
        yield f"message {name} " + " ".join(f"{field}:{kind}" for field, kind in fields.items())


if __name__ == "__main__":
    print("\n".join(sorted(set(lines()))))
