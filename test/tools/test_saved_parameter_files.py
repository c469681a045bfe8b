import pytest

from glmb_ros.settings.files import read_config
from glmb_ros.tracker import SettingsError


def test_no_break_spaces_from_a_web_page_are_spaces(tmp_path):
    path = tmp_path / "copied.yaml"
    path.write_text("birth:\n  existence: 0.1\np_d: 0.8\n".replace(" ", "\u00a0"), "utf-8")
    assert read_config(path) == {"birth.existence": 0.1, "p_d": 0.8}


@pytest.mark.parametrize(("text", "cause"), [("\n", "it is empty"), ("birth:\n\texistence: 0.1", "line 2: .* no tab")])
def test_an_empty_file_or_a_tab_is_named(tmp_path, text, cause):
    path = tmp_path / "saved.yaml"
    path.write_text(text)
    with pytest.raises(SettingsError, match=cause):
        read_config(path)
