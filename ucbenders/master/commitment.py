"""The master's commitment variables: minimum times, and the cost of starting and stopping.

Minimum times use the turn-on and turn-off rows of Rajan and Takriti (2005). Each start pays
the coldest cost, less a saving if it is matched to a recent stop (Knueven, Ostrowski and
Watson, 2020). Both stay exact when a variable counts several identical units.
"""

from __future__ import annotations

import numpy as np

from ucbenders.bnb.assembly import Columns, Rows, assemble
from ucbenders.bnb.problem import Array
from ucbenders.dispatch.fleet import Fleet
from ucbenders.dispatch.point import FIRST, LAST, ON, SINGLE


def add_commitment(fleet: Fleet, columns: Columns, rows: Rows) -> Array:
    """Add the columns and rows.

    Returns the columns of a `Point`'s counts, (4, groups, periods). The columns that carry
    a running cost are tagged with their period.
    """
    periods = np.arange(fleet.periods)
    on = columns.add(fleet.fewest[ON], fleet.most[ON], fleet.curves.base, periods)
    first = columns.add(0, fleet.most[FIRST], fleet.coldest_start_cost[:, None])
    last = columns.add(0, fleet.most[LAST], fleet.stop_cost[:, None])
    single = columns.add(0, fleet.most[SINGLE])
    may_stop_at_once = (fleet.initially_on - fleet.fewest[ON, :, 0]).clip(0)
    stop_at_once = columns.add(0, may_stop_at_once, fleet.stop_cost)
    stop = np.column_stack([stop_at_once, last[:, :-1]])  # in the first period off
    counts = np.array([on, first, last, single])

    cell = np.arange(on.size).reshape(on.shape)
    shape = (on.size, len(columns))
    # on − on before = starts − stops
    initial = np.where(periods == 0, fleet.initially_on[:, None], 0.0)
    changes = (cell, on, 1), (cell[:, 1:], on[:, :-1], -1), (cell, first, -1), (cell, stop, 1)
    rows.add(assemble(shape, *changes), initial, initial)
    # Those that started recently are on, and those that stopped recently are off.
    rows.add(assemble(shape, (cell, on, -1), *_recent(first, fleet.min_up)), row_upper=0)
    stopped = assemble(shape, (cell, on, 1), *_recent(stop, fleet.min_down))
    rows.add(stopped, row_upper=np.broadcast_to(fleet.count[:, None], on.shape))

    _define_singles(fleet, counts, columns, rows)
    _match_starts(fleet, first, stop, columns, rows)
    return counts


def _define_singles(fleet: Fleet, counts: Array, columns: Columns, rows: Rows) -> None:
    """Keep the number in each role from going negative, where one-period runs are counted."""
    on, first, last, single = (each[fleet.is_relevant[SINGLE]].ravel() for each in counts)
    row = np.arange(len(on))
    for terms in (
        [(single, 1), (first, -1)],
        [(single, 1), (last, -1)],
        [(single, -1), (first, 1), (last, 1), (on, -1)],
    ):
        entries = [(row, variables, sign) for variables, sign in terms]
        rows.add(assemble((len(row), len(columns)), *entries), row_upper=0)


def _recent(events: Array, lengths: Array) -> list[tuple[Array, Array, int]]:
    """Return entries that add, into each cell's row, the events of the last `lengths` periods."""
    periods = events.shape[1]
    cell = np.arange(events.size).reshape(events.shape)
    return [
        (cell[lengths > lag, lag:], events[lengths > lag, : periods - lag], 1)
        for lag in range(min(lengths.max(), periods))
    ]


def _match_starts(fleet: Fleet, first: Array, stop: Array, columns: Columns, rows: Rows) -> None:
    """Add a column for each pair of a stop and a start that is warmer than the coldest."""
    coldest, periods = fleet.coldest_start_cost[:, None], fleet.periods
    can_start, can_stop = columns.upper[first] > 0, columns.upper[stop] > 0
    warm = (fleet.start_cost < coldest) & (np.arange(periods) >= fleet.min_down[:, None])
    # The units that are off at first are one more stop, before the horizon.
    saves = (fleet.first_start_cost < coldest) & (fleet.initial_status < 0)[:, None]
    group, start = np.nonzero(saves & can_start)
    pairs = [(group, start, np.full(len(group), periods), fleet.first_start_cost[group, start])]
    for off in np.flatnonzero(warm.any(axis=0)):
        group, since = np.nonzero(warm[:, [off]] & can_stop[:, :-off] & can_start[:, off:])
        pairs.append((group, since + off, since, fleet.start_cost[group, off]))
    group, start, since, cost = map(np.concatenate, zip(*pairs, strict=True))
    matches = columns.add(0, fleet.count[group], cost - coldest[group, 0])

    # No start, and no stop, is matched more often than it happens.
    _limit_matches(matches, first[group, start], columns, rows)
    has_stop = since < periods
    _limit_matches(matches[has_stop], stop[group[has_stop], since[has_stop]], columns, rows)
    off_at_first, row = np.unique(group[~has_stop], return_inverse=True)
    first_starts = assemble((len(off_at_first), len(columns)), (row, matches[~has_stop], 1))
    rows.add(first_starts, row_upper=fleet.count[off_at_first])


def _limit_matches(matches: Array, events: Array, columns: Columns, rows: Rows) -> None:
    """Keep the sum of the `matches` that share one of `events` below that event's count."""
    events, row = np.unique(events, return_inverse=True)
    entries = (row, matches, 1), (np.arange(len(events)), events, -1)
    rows.add(assemble((len(events), len(columns)), *entries), row_upper=0)
