"""The runs that a study asks for. Every case and strategy is loaded before the first of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike

from ucbenders.benders.options import Tuning
from ucbenders.formats.cases import load_case
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.fingerprint import case_hash
from ucbenders.study.run import Run
from ucbenders.study.strategy_files import PackedStrategy


@dataclass(frozen=True)
class Plan:
    """Runs with no outcome yet, and the cases and strategies that they name."""

    runs: list[Run]
    cases: dict[str, Case]
    strategies: dict[str, PackedStrategy]


def plan_runs(
    sources: Sequence[Case | str | PathLike[str]],
    cuts: Sequence[str],
    method: str,
    gap: float,
    time_limit: float,
    tuning: Tuning,
    seeds: int,
) -> Plan:
    """Order the runs so that a study cut short still has whole races, seed by seed."""
    cases, strategies = _labelled_cases(sources), _packed_strategies(cuts)
    hashes = {label: case_hash(case) for label, case in cases.items()}
    if method == "classic":  # it has none of the speed-ups, and the record must say so
        tuning = replace(
            tuning, merging=False, root_prices=False, retention="none", heuristics=False
        )
    runs = [
        Run(
            case=label,
            cuts=name,
            seed=tuning.seed + offset,
            method=method,
            target_gap=float(gap),
            time_limit=float(time_limit),
            node_limit=tuning.node_limit,
            merging=tuning.merging,
            root_prices=tuning.root_prices,
            retention=str(tuning.retention),
            heuristics=tuning.heuristics,
            check_cuts=tuning.check_cuts,
            case_hash=hashes[label],
            cuts_hash=strategy.source_hash,
        )
        for offset in range(seeds)
        for label in cases
        for name, strategy in strategies.items()
    ]
    return Plan(runs, cases, strategies)


def _labelled_cases(sources: Sequence[Case | str | PathLike[str]]) -> dict[str, Case]:
    """Label each case by its name, numbered if a different case has that name too."""
    cases: dict[str, Case] = {}
    for source in [sources] if isinstance(sources, Case | str | PathLike) else sources:
        case = source if isinstance(source, Case) else load_case(source)
        label, number = case.name, 1
        while cases.setdefault(label, case) != case:
            number += 1
            label = f"{case.name} ({number})"
    if not cases:
        raise InputError("a study needs at least one case")
    return cases


def _packed_strategies(cuts: Sequence[str]) -> dict[str, PackedStrategy]:
    from ucbenders.cuts import load_strategy  # brings NumPy, which a supervisor does not need

    names = [cuts] if isinstance(cuts, str) else list(cuts)
    if not names:
        raise InputError("a study needs at least one cut strategy")
    for name in names:
        if not isinstance(name, str):
            raise InputError(
                f"each run is a new process, which cannot be given {name!r}: "
                "save the strategy in a file, and name it as 'file.py:Name'"
            )
        load_strategy(name)
    return {name: PackedStrategy.pack(name) for name in names}
