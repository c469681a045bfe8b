import re
import sys

import pytest

pytest.importorskip("matplotlib")


def test_the_demo_tracks_the_scene_and_saves_a_picture(start, tmp_path):
    picture = tmp_path / "demo.png"
    demo = start(sys.executable, "-m", "glmb_ros.demo", "--output", picture)
    assert demo.status() == 0
    assert float(re.search(r"Mean OSPA: +([\d.]+)", demo.output)[1]) < 30  # No tracks at all would score 100.
    assert picture.read_bytes().startswith(b"\x89PNG")
