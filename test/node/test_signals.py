import os
import textwrap
from pathlib import Path
from signal import SIGINT, SIGTERM

import pytest
from made_up import walkers


@pytest.mark.parametrize(
    "signals", [[SIGINT], [SIGTERM], [SIGINT, SIGINT, SIGTERM, SIGTERM]], ids=["int", "term", "many"]
)
def test_a_signal_ends_a_busy_node_quietly(start_node, connect, signals):
    node = start_node({"queue_size": 200})
    client = connect(node)
    for scan in walkers(200):
        client.send(scan)
    client.wait_for_tracks(1)
    assert node.stop(*signals) == 0
    assert all(line.startswith("[INFO]") for line in node.output.splitlines())


def test_signals_during_start_up_end_the_node_quietly(start_node):
    node = start_node()
    node.wait_until(lambda: "numpy" in Path(f"/proc/{node.pid}/maps").read_text())
    assert node.stop(SIGINT, SIGTERM) == 0
    assert "Traceback" not in node.output


def test_a_signal_ends_a_node_that_hangs_in_c_with_the_gil(start_node, tmp_path, monkeypatch):
    """Fast DDS hangs so at the very end, but only about once in 2,000 times."""
    model = """
        import atexit, ctypes
        from glmb_ros.tracker import Models

        MODELS = Models()
        print("unflushed")
        atexit.register(ctypes.PyDLL(None).sleep, 3600)
    """
    (tmp_path / "stuck.py").write_text(textwrap.dedent(model))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    node = start_node({"models": "stuck:MODELS"})
    node.wait_for("Tracking")
    assert node.stop(SIGTERM) == 0
    assert "unflushed" in node.output
