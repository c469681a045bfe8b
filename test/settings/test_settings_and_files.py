"""Parameters as people write them: what is taken, and what is said about the rest."""

import pytest

from glmb_ros.settings.files import parse_override, presets, read_config
from glmb_ros.settings.learnable import LEARNABLE
from glmb_ros.tracker import Settings, SettingsError, Tracker


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
    return Tracker.from_config(tmp_path / "p.yaml").settings


@pytest.mark.parametrize("name", ["default", "auto"])
def test_default_and_auto_are_the_same_as_no_configuration(name):
    settings = Tracker.from_config(name).settings
    assert settings.values() == Tracker().settings.values()
    assert (settings.learn, settings.given.keys() - {"learn"}) == (LEARNABLE, set())


@pytest.mark.parametrize("name", presets())
def test_every_preset_loads_and_round_trips(name):
    settings = Tracker.from_config(name).settings
    assert read_config(name)
    assert Settings.from_values(settings.given) == settings
    assert Settings.from_values(settings.values()).values() == settings.values()


def test_numbers_are_taken_however_yaml_types_them(tmp_path):
    lines = ["p_s: 1", "birth.positions: [0, 100]", "clutter_intensity: 1e-5", "j_max: 1000.0"]
    settings = from_text(tmp_path, "/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines))
    assert settings == Settings.from_values(dict(parse_override(line.replace(": ", "=")) for line in lines))
    found = settings.p_s, settings.birth.positions, settings.clutter_intensity, settings.j_max
    assert repr(found) == "(1.0, (0.0, 100.0), 1e-05, 1000)"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"p_d": 1.5}, "p_d is 1.5, but must be a number above 0 and below 1"),
        ({"p_d": 1}, "since at 0 nothing is seen, and at 1 a single miss"),
        ({"p_s": 0}, "since at 0 no object"),
        ({"clutter_intensity": 0}, "since every detection is weighed against clutter"),
        ({"p_d": True}, "p_d is True"),
        ({"p_d": float("nan")}, "p_d is nan"),
        ({"position_sigma": "wide"}, r"position_sigma is 'wide', but must be a number .*\(unit: m\)"),
        ({"j_max": 10.5}, "j_max is 10.5, but must be a whole number from 1"),
        ({"estimator": "map"}, "estimator is 'map', but must be one of map_cardinality, existence, best_hypothesis"),
        ({"grouping": "yes please"}, "true or false"),
        ({"pd": 0.5}, r"pd \(set to 0.5\) is not a parameter; did you mean p_d\?"),
        ({"birth": "fixed"}, "did you mean birth.model"),
        ({"zzz": 1}, "the parameters are p_d, "),
        ({"birth.model": "fixed"}, "needs at least one site"),
        ({"birth.model": "fixed", "birth.positions": [1, 2, 3]}, "2 numbers for each"),
        ({"birth.model": "fixed", "birth.positions": [1, 2], "birth.existence": [0.1, 0.2]}, "each of the 1 sites"),
        ({"birth.existence": [0.1, 0.2]}, "takes one value"),
        ({"birth.positions": [[1, 2]]}, "a flat list"),
    ],
)
def test_a_wrong_value_is_refused_with_its_name_the_value_and_what_is_right(values, message):
    with pytest.raises(SettingsError, match=message):
        Tracker.from_config(overrides=values)


@pytest.mark.parametrize(
    "text",
    [
        "p_d: 0.5",
        "glmb_tracker: {ros__parameters: {p_d: 0.5, use_sim_time: true}}",
        "renamed: {ros__parameters: {p_d: 0.5}}",
        "robot: {glmb_tracker: {ros__parameters: {p_d: 0.5}}}\nother: {ros__parameters: {speed: 3}}",
        "/robot/glmb_tracker: {ros__parameters: {p_d: 0.5}}\n/**: {ros__parameters: {p_d: 0.7}}",
    ],
)
def test_the_trackers_block_is_found_in_any_ros_layout(tmp_path, text):
    assert from_text(tmp_path, text) == Settings.from_values({"p_d": 0.5})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "cp850"])
def test_files_are_read_in_the_encodings_that_editors_save(tmp_path, encoding):
    assert from_text(tmp_path, "# per m²\r\np_d: 0.5\r\n", encoding).p_d == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p_d: 0.5\np_d: 0.6", "line 2: p_d is set twice"),
        ("birth: {model: fixed}\nbirth.model: detections", "birth.model is set twice"),
        ("p_d: [0.5", "line 1"),
        ("a: &x [1]\nb: *x", "no aliases"),
        ("- 1", "must hold lines of"),
        ("/**:\n  ros__parameters:\n    p_d: 0.5\n  p_s: 0.5", "p_s stands outside ros__parameters"),
        ("a: {ros__parameters: {p_d: 0.5}}\nb: {ros__parameters: {p_d: 0.6}}", "blocks for a and b"),
        ("[" * 5000, "not YAML"),
    ],
)
def test_a_broken_file_is_refused_with_its_name_and_the_cause(tmp_path, text, message):
    with pytest.raises(SettingsError, match=f"p.yaml: .*{message}"):
        from_text(tmp_path, text)


def test_an_unknown_preset_lists_the_known_ones():
    with pytest.raises(SettingsError, match=r"'papr' is neither a file nor a preset; the presets are .*default"):
        Tracker.from_config("papr")
