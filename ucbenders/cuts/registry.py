"""Find a strategy by name, in a file, or in another installed package."""

from __future__ import annotations

import copy
import difflib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeAlias

from ucbenders.cuts.cut import Cut, InvalidCutError
from ucbenders.cuts.evidence import Evidence
from ucbenders.cuts.interface import Strategy
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError

ENTRY_POINT_GROUP = "ucbenders.strategies"

SHIPPED = {
    "price": "price:PriceCuts",
    "classical": "classical:Classical",
    "per-period": "per_period:PerPeriod",
    "pareto": "pareto:MagnantiWong",
    "core-point": "core_point:Papadakos",
    "in-out": "in_out:InOut",
    "normalised": "normalised:Normalised",
    "conflict": "conflict:MinimalConflict",
}
DEFAULT = "price"

Choice: TypeAlias = str | Strategy | Callable[[], Strategy]
StrategySpec: TypeAlias = Choice | Sequence[Choice] | None


class Combination:
    """One or more strategies, asked in turn."""

    def __init__(self, name: str, parts: Sequence[Any]) -> None:
        self.name, self._templates = name, parts
        self._parts = [_fresh(part) for part in parts]
        self.merging = all(getattr(part, "merging", True) for part in self._parts)
        self.in_tree = any(getattr(part, "in_tree", False) for part in self._parts)

    def fresh(self) -> Combination:
        """Return the same strategies, with none of the state that they have gathered."""
        return Combination(self.name, self._templates)

    def why_not(self, case: Case) -> str | None:
        reasons = (part.why_not(case) for part in self._parts if hasattr(part, "why_not"))
        return next(filter(None, reasons), None)

    def __call__(self, evidence: Evidence) -> Iterator[Cut]:
        for part in self._parts:
            if evidence.whole or evidence.at_root or getattr(part, "in_tree", False):
                cuts = part(evidence)
                if not isinstance(cuts, Iterable | None):
                    raise InvalidCutError(
                        f"a strategy must return a list of cuts, not a {type(cuts).__name__}"
                    )
                yield from () if cuts is None else cuts


def strategy_names() -> list[str]:
    """Return the shipped strategies' names, then those that other packages register."""
    return [*SHIPPED, *sorted(entry_points(group=ENTRY_POINT_GROUP).names - SHIPPED.keys())]


def describe(name: str) -> str:
    """Return the first line of a strategy's docstring."""
    return (inspect.getdoc(_find(name)) or "").partition("\n")[0]


def load_strategy(spec: StrategySpec = None) -> Combination:
    """Return the strategy that `spec` stands for, or raise `InputError`.

    Parameters
    ----------
    spec
        A name, ``"file.py:Name"``, several of those joined by ``+``, a function, a class, an
        object, or a list of any of these. None gives the default.
    """
    if isinstance(spec, Combination):
        return spec.fresh()
    given = spec if isinstance(spec, list | tuple) else [DEFAULT if spec is None else spec]
    choices = [
        choice
        for entry in given
        for choice in (split_names(entry) if isinstance(entry, str) else [entry])
    ]
    if not choices:
        raise InputError("no cut strategy was given")
    names = [
        choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)
        for choice in choices
    ]
    parts = [_find(choice) if isinstance(choice, str) else choice for choice in choices]
    return Combination("+".join(names), parts)


def split_names(text: str) -> list[str]:
    """Split ``a+b`` into names. A plus sign in a file's path stays where it is."""
    names = [""]
    for piece in text.split("+"):
        unfinished = any(sign in names[-1] for sign in "/\\") and ".py:" not in names[-1]
        names[-1:] = [f"{names[-1]}+{piece}"] if unfinished else [names[-1], piece]
    return [name.strip() for name in names[1:]]


def _fresh(part: Any) -> Any:
    try:
        strategy = part() if isinstance(part, type) else copy.deepcopy(part)
    except Exception as error:
        raise InputError(f"strategy {part!r} cannot be set up: {error!r}") from error
    if not callable(strategy):
        raise InputError(f"strategy {part!r} cannot be called with the evidence")
    return strategy


def _find(name: str) -> Any:
    if name in SHIPPED:
        module, _, attribute = SHIPPED[name].partition(":")
        return getattr(import_module(f"ucbenders.cuts.{module}"), attribute)
    file, _, attribute = name.rpartition(":")
    if file.endswith(".py"):
        return _from_file(Path(file), attribute)
    if name.endswith(".py"):
        raise InputError(f"{name}: say which strategy of the file to use, as {name}:MyStrategy")
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            return entry.load()
        except Exception as error:
            raise InputError(
                f"strategy {name!r} ({entry.value}) fails to load: {error!r}"
            ) from error
    known = strategy_names()
    hint = "".join(f" Did you mean {near!r}?" for near in difflib.get_close_matches(name, known, 1))
    raise InputError(f"unknown cut strategy {name!r}.{hint} Known: {', '.join(known)}.")


def _from_file(path: Path, attribute: str) -> Any:
    spec = importlib.util.spec_from_file_location(f"ucbenders_strategy_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such strategy file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path}: fails to load: {type(error).__name__}: {error}") from error
    if not hasattr(module, attribute):
        raise InputError(f"{path}: defines no {attribute!r}")
    return getattr(module, attribute)
