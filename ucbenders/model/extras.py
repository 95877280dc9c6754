"""Optional dependencies, imported only when a feature needs them."""

from __future__ import annotations

import importlib
from types import ModuleType

from ucbenders.model.errors import InputError


def require(module_name: str, extra: str) -> ModuleType:
    """Import an optional module, or raise `InputError` naming the extra that provides it."""
    try:
        return importlib.import_module(module_name)
    except ImportError as error:
        raise InputError(
            f"this needs {module_name}, which is not installed. "
            f"It comes with the '{extra}' extra: pip install 'ucbenders[{extra}]'"
        ) from error
