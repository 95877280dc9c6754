"""How hard the tests try: ``UCBENDERS_EFFORT``, which is 1 unless set."""

import os

import pytest
from hypothesis import settings

EFFORT = float(os.environ.get("UCBENDERS_EFFORT", 1))

SLOW = pytest.mark.skipif(EFFORT <= 1, reason="is slow: set UCBENDERS_EFFORT above 1")


def scaled(count):
    return max(round(count * EFFORT), 1)


def examples(count):
    return settings(max_examples=scaled(count))
