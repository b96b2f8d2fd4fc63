"""Writing files so that a failure never costs the user the one they had."""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
import stat
from dataclasses import dataclass, field
from pathlib import Path

from sdom_xl.messages import InputError, SdomError

_DISK_FULL = "the disk is full. Free some space, or write to another drive."
_REASONS = {
    errno.ENOSPC: _DISK_FULL,
    errno.EDQUOT: _DISK_FULL,
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another.",
    errno.EROFS: "the drive is read-only. Choose another folder.",
}
# The file that each program keeps beside a workbook for as long as it has it open.
_LOCK_FILES = {"Excel": "~${}", "LibreOffice": ".~lock.{}#"}


@dataclass(frozen=True)
class Original:
    """A file as it was when it was read. `path` is absolute."""

    path: Path
    content: bytes = field(repr=False)


def user_folder() -> Path:
    """This user's own folder. The launcher, which can import nothing of ours, names the same one."""
    return Path.home() / ".sdom-xl"


def same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def write_atomically(path: Path, content: bytes) -> None:
    """Afterwards `path` holds either all of `content` or exactly what it held before."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".sdom-xl-{secrets.token_hex(6)}.tmp")
    refuse_unwritable(path)
    try:
        with temporary.open("xb") as file:
            # Some network drives have no permissions to copy, and a new file has none yet.
            with contextlib.suppress(OSError):
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise SdomError(f"Cannot write {path}: {_explain(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_new(path: Path, content: bytes, mode: int = 0o666) -> Path:
    """Write to `unused_path(path)`, and return that. Two runs at once never get the same name."""
    while True:
        free = unused_path(path)
        try:
            free.touch(mode, exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            raise SdomError(f"Cannot write {free}: {_explain(error)}") from error
        try:
            write_atomically(free, content)
        except BaseException:
            with contextlib.suppress(OSError):
                free.unlink()
            raise
        return free


def refuse_unwritable(path: Path) -> None:
    """Replacing a file needs only the folder's permission, so the file's own is checked here."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return
    except OSError as error:
        raise SdomError(f"Cannot write {path}: {_explain(error)}") from error
    if not stat.S_ISREG(mode):
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
    if not mode & 0o222 or not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Make it writable, or choose another name.")
    for place in (path, Path(os.path.realpath(path))):
        for program, pattern in _LOCK_FILES.items():
            if os.path.lexists(lock := place.with_name(pattern.format(place.name))):
                raise InputError(
                    f"Cannot write {path}: it is open in {program}. "
                    f'Close it; if nobody has it open, delete the hidden file "{lock.name}" beside it.'
                )


def refuse_overwrite(path: Path, force: bool) -> None:
    if not force and os.path.lexists(path):
        raise InputError(f"{path} already exists. Choose another name, or add --force to replace it.")


def unused_path(path: Path) -> Path:
    """`path`, or the first of "name (2)", "name (3)" and so on that does not exist."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(option for option in itertools.chain([path], numbered) if not os.path.lexists(option))


def _explain(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "access is denied. Close it if it is open in Excel, or choose a folder that you may write to."
    return _REASONS.get(error.errno or 0, f"{error.strerror or error}. Choose another name or folder.")
