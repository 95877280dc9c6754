"""What the ledger keeps beside a bound, so that a certificate can be written for it."""

from __future__ import annotations

from dataclasses import dataclass

from ucbenders.benders.master import Master
from ucbenders.bnb.tree import Tree


@dataclass(frozen=True, eq=False)
class TreeProof:
    """A search over the whole of `master`. It proves its bound at any moment."""

    master: Master
    tree: Tree
