"""How hard the tests try. The settings are in docs/architecture.md."""

import os

import pytest
from hypothesis import settings

EFFORT = float(os.environ.get("UCBENDERS_EFFORT", 1))
LEAST_CASES = int(os.environ.get("UCBENDERS_LEAST_CASES", 0))

SLOW = pytest.mark.skipif(EFFORT <= 1, reason="is slow: set UCBENDERS_EFFORT above 1")


def scaled(count):
    return max(round(count * EFFORT), 1)


def examples(count):
    return settings(max_examples=scaled(count))
