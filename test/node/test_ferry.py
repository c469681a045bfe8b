"""Real radar scans from the Autoferry data set (Helgesen and others, NTNU), with two vessels' true paths."""

import csv
from dataclasses import replace

import numpy as np
from running import executable

from glmb_ros.messages.fields import read_stamp
from glmb_ros.tools.tables import read_scans
from glmb_ros.tools.tables.stamps import format_stamp

RADAR = {
    "position_sigma": 5.0,
    "acceleration_sigma": 0.5,
    "clutter_intensity": 0.000002,
    "p_d": 0.8,
    "p_s": 0.99,
    "birth.existence": 0.02,
    "birth.velocity_sigma": 4.0,
}
NEAR = 20.0  # m


def as_rows(answers):
    for answer in answers:
        for track in answer.tracks:
            position, velocity = track.pose.pose.position, track.twist.twist.linear
            numbers = (track.id, position.x, position.y, velocity.x, velocity.y, track.existence)
            yield [format_stamp(read_stamp(answer.header.stamp)), *map(str, numbers)]


def followers(answers, path):
    """For each scan, the id of the nearest track within NEAR of a true path of rows (t, x, y), or None."""
    for answer in answers:
        t = read_stamp(answer.header.stamp) / 1e9
        x, y = np.interp(t, path[:, 0], path[:, 1]), np.interp(t, path[:, 0], path[:, 2])
        gaps = [(np.hypot(k.pose.pose.position.x - x, k.pose.pose.position.y - y), k.id) for k in answer.tracks]
        yield min([*gaps, (NEAR, None)])[1]


def test_the_node_follows_both_vessels_and_the_command_agrees(shared_data, start, start_node, connect, tmp_path):
    radar, output = shared_data / "ferry/2/radar.csv", tmp_path / "tracks.csv"
    answers = connect(start_node(RADAR)).play(replace(scan, frame="map") for scan in read_scans(radar))

    truth = np.loadtxt(radar.with_name("truth.csv"), delimiter=",", skiprows=1)
    for vessel in (1, 2):
        ids = [i for i in followers(answers, truth[truth[:, 1] == vessel][:, [0, 2, 3]]) if i is not None]
        assert len(ids) >= 0.9 * len(answers)
        assert len(set(ids)) == 1

    overrides = [word for name, value in RADAR.items() for word in ("--set", f"{name}={value}")]
    assert start(executable("glmb"), "track", radar, *overrides, "--output", output).status() == 0
    with output.open(newline="") as file:
        rows = [[row[name] for name in ("t", "id", "x", "y", "vx", "vy", "existence")] for row in csv.DictReader(file)]
    assert rows == list(as_rows(answers))
