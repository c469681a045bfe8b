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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_name_with_an_accent_is_the_same_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "saved.yaml"
    path.write_text("tracking_frame: entrée\n", encoding)
    assert read_config(path) == {"tracking_frame": "entrée"}


@pytest.mark.parametrize(
    ("comment", "encoding"), [("歩行者、車。", "shift_jis"), ("пешеход", "cp1251"), ("行人", "gbk")]
)
def test_a_comment_in_another_code_page_does_no_harm(tmp_path, comment, encoding):
    path = tmp_path / "saved.yaml"
    path.write_text(f"p_d: 0.8  # {comment}\np_s: 0.9\n", encoding)
    assert read_config(path) == {"p_d": 0.8, "p_s": 0.9}


def test_utf_16_without_its_mark_is_refused_with_the_remedy(tmp_path):
    path = tmp_path / "saved.yaml"
    path.write_text("p_d: 0.8\n", "utf-16-le")
    with pytest.raises(SettingsError, match="save it as UTF-8"):
        read_config(path)


def test_an_accent_that_is_stored_apart_is_joined_to_its_letter(tmp_path):
    path = tmp_path / "saved.yaml"
    path.write_text("tracking_frame: entre\u0301e\n", "utf-8")
    assert read_config(path) == {"tracking_frame": "entr\u00e9e"}
