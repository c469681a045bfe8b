import pytest

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import whole_or_nothing


def write(path, interrupted=False):
    with whole_or_nothing(path) as scratch:
        scratch.write_text("new")
        if interrupted:
            raise KeyboardInterrupt


def test_an_interrupted_output_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(path, interrupted=True)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_an_output_that_is_a_link_is_written_through(tmp_path):
    link, target = tmp_path / "link.csv", tmp_path / "folder" / "target.csv"
    link.symlink_to(target)
    write(link)
    assert (link.is_symlink(), target.read_text()) == (True, "new")


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FileError, match=r"cannot write .*out\.csv"):
        write(tmp_path / "file" / "out.csv")
