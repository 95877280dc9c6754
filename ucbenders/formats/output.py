"""Writing outputs so that a failure never leaves half a file, or spoils an older one."""

from __future__ import annotations

import errno
import gc
import gzip
import logging
import os
import shutil
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from ucbenders.model.errors import InputError

logger = logging.getLogger("ucbenders")


@contextmanager
def surviving_failure() -> Iterator[None]:
    """Log the failure of an output as an error, and go on: it must cost no other work."""
    try:
        yield
    except InputError as error:
        logger.error("%s", error)


def check_writable(path: str | PathLike[str]) -> None:
    """Raise `InputError` now if a file could not be written at `path` later."""
    with _scratch_file(path):
        pass


@contextmanager
def atomic_output(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` if the block succeeds.

    The temporary file has the same name, so a writer may go by its suffix. A link is
    written through, and a file that is replaced keeps its permissions.
    """
    with _scratch_file(path) as scratch:
        with _dropping_failed_writers():
            yield scratch
        if is_stream(path):
            Path(path).write_bytes(scratch.read_bytes())
            return
        target = Path(os.path.realpath(path))
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave the new name on no data
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def write_text(path: str | PathLike[str], text: str) -> None:
    """Write `text` atomically as UTF-8, compressed if `path` ends in ``.gz``."""
    data = text.encode("utf-8")
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)  # no clock: same text, same bytes
    with atomic_output(path) as scratch:
        scratch.write_bytes(data)


def check_folder(path: str | PathLike[str]) -> None:
    """Raise `InputError` now if `atomic_folder` could not make `path` later."""
    with _scratch_folder(path):
        pass


@contextmanager
def atomic_folder(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a temporary folder that becomes `path`, which must be new or empty, on success."""
    with _scratch_folder(path) as scratch:
        yield scratch
        target = Path(os.path.realpath(path))
        if target in scratch.parents:  # kept, since it may be somebody's working directory
            for file in list(scratch.iterdir()):
                file.replace(target / file.name)
        else:
            scratch.replace(target)


@contextmanager
def _scratch_folder(path: str | PathLike[str]) -> Iterator[Path]:
    with _explained(path):
        target = Path(os.path.realpath(path))
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{path} exists and is not an empty folder: choose a new name")
        home = target if target.exists() else target.parent
        with tempfile.TemporaryDirectory(prefix=".ucbenders-", dir=home) as parent:
            scratch = Path(parent, "new")
            scratch.mkdir()
            yield scratch


@contextmanager
def _scratch_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a path on the same file system as `path`, and clear it away afterwards."""
    with _explained(path):
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        home = None if is_stream(path) else target.parent
        with tempfile.TemporaryDirectory(prefix=".ucbenders-", dir=home) as folder:
            yield Path(folder, Path(path).name)


@contextmanager
def _dropping_failed_writers() -> Iterator[None]:
    """Collect what a writer leaves open when it fails, without the tracebacks that this brings.

    openpyxl's archive and sheets try to finish their files when they are collected, and fail again.
    """
    try:
        yield
    except BaseException as error:
        refusal = _as_os_error(error)
        if refusal or isinstance(error, KeyboardInterrupt):
            _collect_quietly(error)
        if refusal and refusal is not error:
            raise refusal from error
        raise


def _as_os_error(error: BaseException) -> OSError | None:
    """openpyxl writes through lxml if that is installed, whose errors read like ``IO_ENOSPC``."""
    if type(error).__module__ == "lxml.etree" and str(error).startswith("IO_"):
        number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        return OSError(number, os.strerror(number))
    return error if isinstance(error, OSError) else None


def _collect_quietly(error: BaseException | None) -> None:
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        gc.collect()
    finally:
        sys.unraisablehook = hook


def is_stream(path: str | PathLike[str]) -> bool:
    """Tell a pipe or a device, such as standard output, which must not be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _explained(path: str | PathLike[str]) -> Iterator[None]:
    if not os.fspath(path):  # as from a shell variable that is not set
        raise InputError("cannot write an output whose name is empty")
    try:
        yield
    except OSError as error:
        folder = Path(path).parent
        cause = error.strerror or error
        if not os.path.isdir(folder):
            cause = f"the folder {folder} does not exist"
        raise InputError(f"cannot write {path}: {cause}") from error
