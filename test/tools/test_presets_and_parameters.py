from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from glmb_ros.settings.files import presets, read_config
from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Settings


def run(line, status=0):
    result = CliRunner().invoke(glmb, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_each_preset_is_listed_with_what_it_is_for():
    listed = dict(line.split(maxsplit=1) for line in run("presets").splitlines())
    assert list(listed) == list(presets())
    assert all(f"# {text}\n" in presets()[name].read_text(encoding="utf-8") for name, text in listed.items())


def test_a_printed_preset_is_a_parameter_file(tmp_path):
    Path(tmp_path, "mine.yaml").write_text(run("presets radar_lidar"), encoding="utf-8")
    assert read_config(tmp_path / "mine.yaml") == read_config("radar_lidar")


@pytest.mark.parametrize("preset", ["default", "paper", "radar_lidar"])
def test_every_parameter_is_listed_with_the_value_in_force(preset):
    settings, listed = Settings.from_values(read_config(preset)), yaml.safe_load(run(f"parameters --config {preset}"))
    assert list(listed) == list(settings.declared())
    assert {name: listed[name] for name in settings.values()} == settings.values()


def test_a_sensor_shows_what_it_inherits_and_what_is_learnt():
    lines = run("parameters --set sensors=[a,b] --set a.p_d=0.5 --set min_score=0.25").splitlines()
    assert {"a.p_d: 0.5", "b.p_d: 0.9  # learnt while tracking", "b.min_score: 0.25", "b.topic: b"} <= set(lines)


def test_a_parameter_or_a_section_is_explained():
    declaration, text = Settings().declared()["p_d"], " ".join(run("parameters p_d --set p_d=0.5").split())
    assert text == f"p_d: 0.5 {declaration.meaning} Allowed: {declaration.allowed}. Default: 0.9."
    names = [line.partition(":")[0] for line in run("parameters view").splitlines() if line[0] != " "]
    assert names == ["view.min_range", "view.max_range", "view.angle", "view.direction"]


@pytest.mark.parametrize(
    ("line", "advice"),
    [("presets papr", "paper"), ("parameters p_d pd", "did you mean p_d?"), ("parameters zzzzzz", "glmb parameters")],
)
def test_an_unknown_name_gives_one_line_of_advice(line, advice):
    (said,) = run(line, status=1).splitlines()
    assert advice in said
