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
