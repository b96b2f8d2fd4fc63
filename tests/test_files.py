import errno
import os
import stat

import pytest

from sdom_xl.files import refuse_overwrite, write_atomically
from sdom_xl.messages import InputError, SdomError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "study.xlsx"
    path.write_bytes(b"old")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_is_replaced_or_created_without_litter(existing, tmp_path):
    write_atomically(existing, b"new")
    write_atomically(tmp_path / "other", b"more")
    assert contents(tmp_path) == {"study.xlsx": b"new", "other": b"more"}


@posix_only
def test_permissions_are_kept_and_a_new_file_gets_the_usual_ones(existing, tmp_path):
    write_atomically(tmp_path / "other", b"")
    assert (tmp_path / "other").stat().st_mode == existing.stat().st_mode
    existing.chmod(0o660)
    write_atomically(existing, b"new")
    assert stat.S_IMODE(existing.stat().st_mode) == 0o660


@posix_only
def test_a_link_is_followed(existing, tmp_path):
    link = tmp_path / "link.xlsx"
    link.symlink_to(existing)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert existing.read_bytes() == b"new"


@pytest.mark.parametrize(
    ("step", "failure", "raised", "remedy"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space"), SdomError, "Free some space"),
        ("replace", PermissionError(errno.EACCES, "Denied"), SdomError, "open in Excel"),
        ("fsync", KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failed_write_leaves_the_original(existing, monkeypatch, step, failure, raised, remedy):
    def fail(*_):
        raise failure

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(raised, match=remedy):
        write_atomically(existing, b"new")
    assert contents(existing.parent) == {"study.xlsx": b"old"}


def test_unusable_targets_are_explained(existing, tmp_path):
    existing.chmod(0o444)
    for path, reason in [(existing, "read-only"), (tmp_path, "a folder"), (tmp_path / "a/b", "not exist")]:
        with pytest.raises(SdomError, match=reason):
            write_atomically(path, b"new")
    assert contents(tmp_path) == {"study.xlsx": b"old"}


def test_overwriting_needs_force(existing, tmp_path):
    refuse_overwrite(tmp_path / "other", force=False)
    refuse_overwrite(existing, force=True)
    with pytest.raises(InputError, match="--force"):
        refuse_overwrite(existing, force=False)
