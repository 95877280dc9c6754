import os
import stat

import pytest

from ucbenders.formats.output import atomic_output, check_folder, check_writable, write_text
from ucbenders.model.errors import InputError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_full_disk_as_lxml_reports_it_is_explained(tmp_path):
    error = type("SerialisationError", (Exception,), {"__module__": "lxml.etree"})("IO_ENOSPC")
    with pytest.raises(InputError, match="No space left"), atomic_output(tmp_path / "r.xlsx"):
        raise error


def test_checking_a_path_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "out.txt")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent/out.txt", "does not exist"), (".", "it is a folder"), ("x" * 300, "cannot write")],
)
def test_an_unwritable_path_is_found_beforehand(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_writable(tmp_path / name)


@pytest.mark.parametrize("check", [check_writable, check_folder])
def test_an_empty_name_is_not_taken_for_the_working_folder(check):
    with pytest.raises(InputError, match="name is empty"):
        check("")


@posix_only
def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    path, link = tmp_path / "out.txt", tmp_path / "link.txt"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text()) == (True, "new")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(tmp_path / "pipe", "through")
        assert reader.read() == "through"
