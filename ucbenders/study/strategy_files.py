"""Strategies given as ``file.py:Name`` travel as source, since a worker may not have the file."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


def files_named(cuts: str) -> list[str]:
    """Return the files in a strategy such as ``price+mine.py:Mine``."""
    return [file for file, _, _ in _parts(cuts) if file.endswith(".py")]


def _parts(cuts: str) -> list[tuple[str, str, str]]:
    """Return each strategy's file, colon and name. A plain name has neither of the first two."""
    from ucbenders.cuts.registry import split_names  # brings NumPy, which `--help` does not need

    return [name.rpartition(":") for name in split_names(cuts)]


@dataclass(frozen=True)
class PackedStrategy:
    """A strategy as the user wrote it, with the absolute path and content of each of its files."""

    cuts: str
    files: dict[str, tuple[str, bytes]]

    @classmethod
    def pack(cls, cuts: str) -> PackedStrategy:
        files = {
            name: (os.path.abspath(name), Path(name).read_bytes()) for name in files_named(cuts)
        }
        return cls(cuts, files)

    @property
    def source_hash(self) -> str:
        """Changes when one of the files is edited. Empty if there are none."""
        sources = b"\0".join(source for _, source in self.files.values())
        return hashlib.sha256(sources).hexdigest()[:16] if self.files else ""

    def unpack(self, folder: Path) -> dict[str, str]:
        """Return where each file is on this machine, writing it under `folder` if need be."""
        return {
            name: _original_or_copy(path, source, folder / str(index))
            for index, (name, (path, source)) in enumerate(self.files.items())
        }

    def located(self, paths: dict[str, str]) -> str:
        """Return the strategy with its files replaced by `paths`."""
        parts = _parts(self.cuts)
        return "+".join(paths.get(file, file) + colon + name for file, colon, name in parts)


def _original_or_copy(path: str, source: bytes, folder: Path) -> str:
    with suppress(OSError):
        # The original may read data from beside itself.
        if Path(path).read_bytes() == source:
            return path
    folder.mkdir()
    copy = folder / Path(path).name
    copy.write_bytes(source)
    return str(copy)
