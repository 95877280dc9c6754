"""Which of a case's own names was meant by one that it does not have."""

from __future__ import annotations

import re
from collections.abc import Collection

from ucbenders.model.errors import suggestion

_WHOLE_NUMBER = re.compile(r"(\d+)([.,]0*)?")


def name_suggestion(name: str, known: Collection[str]) -> str:
    """Return ``; did you mean 'x'?`` to end a message with, or nothing.

    The same name written otherwise goes before any that is merely spelt alike: spreadsheets and
    pandas turn ``102`` into ``102.0``, which has more letters in common with ``120``.
    """
    plain = _plain(name)
    same = next((each for each in known if _plain(each) == plain), None)
    return suggestion(name, known) if same is None else f"; did you mean {same!r}?"


def _plain(name: str) -> str:
    """Drop case, spaces, and the zeros around a whole number."""
    name = "".join(name.casefold().split())
    number = _WHOLE_NUMBER.fullmatch(name)
    return number[1].lstrip("0") if number else name
