"""Write the proof of the ledger's bound, in the format of docs/auditing.md."""

from __future__ import annotations

import gzip
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ucbenders.audit.proof.reading import FORMAT, FORMAT_VERSION
from ucbenders.bnb.node import DualProof, Node
from ucbenders.bnb.pool import Row
from ucbenders.bnb.problem import Array, Box
from ucbenders.bnb.tree import Tree
from ucbenders.dispatch.multipliers import Multipliers, made_valid
from ucbenders.dispatch.system import System
from ucbenders.lagrangian.ascent import LagrangianBound
from ucbenders.lagrangian.min_marginals import MinMarginals
from ucbenders.master.master import Master
from ucbenders.master.origins import Conflict, Disjunctive, Rounded, RoundedCosts, Unproven
from ucbenders.model.fingerprint import case_hash
from ucbenders.solver.certificate_cost_cuts import (
    CostCut,
    as_cost_cut,
    cost_cut_record,
    priced_cost_cuts,
)
from ucbenders.solver.certificate_kept import kept_record
from ucbenders.solver.certificate_prices import node_prices, prices_record

Derived: TypeAlias = Rounded | Conflict | CostCut
"""The origins of the rows that a certificate derives again."""


@dataclass(eq=False)
class TreeProof:
    """A search over the whole of `master`. It proves its bound at any moment.

    The tree may have inherited a `lagrangian` bound, and left out statuses `forbidden` by it.
    """

    master: Master
    tree: Tree
    lagrangian: LagrangianBound | None = None
    forbidden: MinMarginals | None = None

    @property
    def unproven_cuts(self) -> int:
        """How many of the cuts that the search has leant on have no multipliers to prove them."""
        rows = self.master.pool.rows
        return sum(isinstance(rows[cut].origin, Unproven) for cut in self.tree.cuts_used)


def certificate_bytes(system: System, proof: object) -> bytes:
    """Return the certificate of `proof`. With no proof, it is one that proves nothing."""
    writer = _TreeWriter(proof) if isinstance(proof, TreeProof) else _Writer(system)
    if isinstance(proof, LagrangianBound):
        writer.add_lagrangian_bound(proof)
    elif isinstance(proof, Multipliers):
        writer.add_dispatch_bound(proof)
    if not isinstance(proof, TreeProof):
        writer.search.append(["leaf"])
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "case_hash": case_hash(system.case),
        "groups": writer.system.fleet.members,
        "variables": writer.variables,
        "rows": writer.rows,
        "search": writer.search,
        "unproven_cuts": len(writer.unproven),
    }
    if math.isfinite(system.fleet.cap):
        content["capacity_cap"] = system.fleet.cap
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)


class _Writer:
    def __init__(self, system: System) -> None:
        self.system = system
        self.rows: list[dict[str, Any]] = []
        self._row_numbers: dict[Derived, int] = {}
        self.variables: list[Any] = []
        self.search: list[list[Any]] = []
        self.unproven: set[int] = set()

    def add_lagrangian_bound(self, proof: LagrangianBound) -> None:
        fleet, of_units = self.system.fleet, proof.rows.system
        weights = proof.duals[proof.rows.rounded].tolist()
        bound = {
            "feasibility": proof.value == math.inf,
            "prices": prices_record(self.system, proof.multipliers, range(self.system.periods)),
            "rows": [
                [self.row(row.regrouped(of_units, self.system).origin), weight * row.origin.divisor]
                for row, weight in zip(proof.rows.roundings, weights, strict=True)
                if weight > 0
            ],
            "steps": [
                [group, proof.levels[unit].step]
                for group, unit in enumerate(fleet.representatives)
                if unit in proof.levels
            ],
        }
        self.search.append(["bound", bound])

    def add_dispatch_bound(self, multipliers: Multipliers) -> None:
        """Write the bound of a dispatch's own `multipliers`, for a case with one commitment."""
        system = self.system
        records = [
            prices_record(own, made_valid(own, multipliers.in_scenario(k)), range(system.periods))
            for k, own in enumerate(system.scenarios)
        ]
        prices = {"scenario_prices": records} if system.is_stochastic else {"prices": records[0]}
        self.search.append(["bound", {"feasibility": multipliers.feasibility, **prices}])

    def add_forbidden(self, forbidden: MinMarginals) -> None:
        """Write each status's forbidden cells as runs of periods."""
        runs = []
        for status, cells in forbidden._asdict().items():
            groups, edges = np.nonzero(np.diff(cells, prepend=False, append=False))
            spans = np.column_stack([groups[::2], edges[::2], edges[1::2]])
            runs += [[status, *span] for span in spans.tolist()]
        self.search.append(["forbid", runs])

    def row(self, origin: Derived) -> int:
        """Return the number of the row of `origin`, and record it if it is new."""
        if origin not in self._row_numbers:
            self.rows.append(self._record(origin))
            self._row_numbers[origin] = len(self.rows) - 1
        return self._row_numbers[origin]

    def places(self, flat: Array) -> Array:
        return np.column_stack(np.unravel_index(flat, self.system.fleet.most.shape))

    def _record(self, origin: Derived) -> dict[str, Any]:
        if isinstance(origin, Disjunctive):
            return cost_cut_record(self.system, origin)
        assert not isinstance(origin, RoundedCosts)  # only a master has those
        periods = origin.base.periods
        base: dict[str, Any] = {
            "periods": [periods.start, periods.stop],
            "prices": prices_record(self.system, origin.base.multipliers, periods),
        }
        if origin.base.scenario is not None:
            base["scenario"] = origin.base.scenario
        if isinstance(origin, Conflict):
            return base | {"conflict": np.c_[self.places(origin.counts), origin.values].tolist()}
        return base | {
            "divisor": origin.divisor,
            "slack": origin.slack.tolist(),
            "kept": kept_record(self.system, origin),
            "complemented": self.places(origin.complemented).tolist(),
        }


class _TreeWriter(_Writer):
    def __init__(self, proof: TreeProof) -> None:
        super().__init__(proof.master.system)
        self.master, self.start = proof.master, proof.tree.box
        self._numbers: dict[int, int] = {}
        self._cost_cuts: dict[Row, Disjunctive] = {}
        self._flat = np.zeros(self.master.problem.columns, int)
        self._flat[self.master.counts.ravel()] = np.arange(self.master.counts.size)
        if proof.lagrangian:
            self.add_lagrangian_bound(proof.lagrangian)
        if proof.forbidden:
            self.add_forbidden(proof.forbidden)
        needed = set(_provers(proof.tree.root))
        waiting = [(proof.tree.root, self.start.copy())]
        while waiting:
            node, box = waiting.pop()
            self._add_node(node, box, node in needed)
            waiting += [(child, box.copy()) for child in reversed(node.children)]

    def _record(self, origin: Derived) -> dict[str, Any]:
        if not isinstance(origin, RoundedCosts):
            return super()._record(origin)
        return {
            "floor": self._cost_cut(origin.floor, origin.period),
            "steep": self._cost_cut(origin.steep, origin.period),
            "divisor": origin.divisor,
            "complemented": self.places(origin.complemented).tolist(),
        }

    def _cost_cut(self, row: Row, period: int) -> list[float]:
        """Return the number of an optimality cut's record, and the constant that was rounded."""
        if row not in self._cost_cuts:
            self._cost_cuts[row] = as_cost_cut(self.master, row, period)
        return [self.row(self._cost_cuts[row]), row.bound]

    def _add_node(self, node: Node, box: Box, needed: bool) -> None:
        if node.branch:
            node.branch.apply(box)
        fixings = node.fixings
        if needed and node.dual_proof and node.fixing_proof is not node.dual_proof:
            self._add_bound(node.dual_proof, box)
        if fixings and node.fixing_proof:
            self._add_bound(node.fixing_proof, box, fixings.variables)
            fixings.apply(box)
            for variable in fixings.variables.tolist():
                limits = np.clip([box.lower[variable], box.upper[variable]], -1, 2**30)
                self.search.append(["fix", self._variable(variable), *map(int, limits)])
        branch = node.children[0].branch if node.children else None
        self.search.append(
            ["branch", self._variable(branch.variable), math.floor(branch.value)]
            if branch
            else ["leaf"]
        )

    def _variable(self, variable: int) -> int:
        if variable not in self._numbers:
            problem = self.master.problem
            beyond = variable - problem.columns
            columns = [variable] if beyond < 0 else problem.sums[[beyond]].indices
            self._numbers[variable] = len(self.variables)
            self.variables.append(self.places(self._flat[columns]).tolist())
        return self._numbers[variable]

    def _add_bound(self, dual_proof: DualProof, box: Box, fixed: Array | None = None) -> None:
        # A rate matters only against a limit that the search set, or is about to set.
        variables, rates = dual_proof.variables, dual_proof.reduced_costs
        raised = box.lower[variables] > self.start.lower[variables]
        lowered = box.upper[variables] < self.start.upper[variables]
        matters = np.where(rates > 0, raised, lowered) | np.isin(
            variables, [] if fixed is None else fixed
        )
        cost_cuts = priced_cost_cuts(self.master, dual_proof)
        rows = [[self.row(origin), price] for origin, price in cost_cuts]
        for cut, weight in dual_proof.weighted_cuts():
            origin = self.master.pool.rows[cut].origin
            if isinstance(origin, Rounded | Conflict):
                rows.append([self.row(origin), weight])
            elif isinstance(origin, Unproven):
                self.unproven.add(cut)
        bound = {
            "feasibility": dual_proof.infeasible,
            **node_prices(self.master, dual_proof),
            "rows": rows,
            "rates": [
                [self._variable(variable), rate]
                for variable, rate in zip(
                    variables[matters].tolist(), rates[matters].tolist(), strict=True
                )
            ],
        }
        self.search.append(["bound", bound])


def _provers(root: Node) -> Iterator[Node]:
    """Yield, for each leaf, the nearest node at or above it whose LP gave its bound."""
    waiting = [(root, root)]
    while waiting:
        node, prover = waiting.pop()
        prover = node if node.dual_proof else prover
        waiting += [(child, prover) for child in node.children]
        if not node.children:
            yield prover
