import os

from made_up import walkers
from probe import ids

MODEL = """
from pathlib import Path
from glmb_ros.tracker import Models

def p_d(states, labels):
    if Path("broken").exists():
        raise OSError("the map is gone")
    return 0.9

MODELS = Models(p_d=p_d)
"""


def test_a_step_that_fails_keeps_the_tracks_and_the_diagnostics_say_why(start_node, connect, tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text(MODEL)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    probe = connect(start_node({"models": "fragile:MODELS"}))
    before = probe.play(walkers(15))[-1]
    (tmp_path / "broken").touch()
    probe.send(walkers(1, first=15)[0])
    status = probe.status(until=lambda status: status.dropped_failed == 1)
    assert status.level == "ERROR"
    assert "the map is gone" in status.last_failure
    (tmp_path / "broken").unlink()
    assert ids(probe.play(walkers(1, first=16))[0]) == ids(before) != set()


def test_a_model_that_exits_ends_the_node_and_does_not_leave_it_deaf(start_node, connect, tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text(MODEL.replace("OSError", "SystemExit"))
    (tmp_path / "broken").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    node = start_node({"models": "fragile:MODELS"})
    probe = connect(node)
    for scan in walkers(3):
        probe.send(scan)
    assert node.status() == 1
    assert "told to exit: the map is gone" in node.output
