"""The rules that a case must meet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ucbenders.model.errors import CaseError

if TYPE_CHECKING:
    from ucbenders.model.case import Case


def validate(case: Case) -> None:
    """Raise `CaseError` if `case` breaks a rule."""
    if not case.periods:
        raise CaseError("the case has no periods")
