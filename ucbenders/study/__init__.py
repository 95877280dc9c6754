"""Race cut strategies against each other: `compare` runs them, and a `Study` shows the outcome."""

from ucbenders.study.comparison import compare
from ucbenders.study.outcome import Study
from ucbenders.study.run import Run

__all__ = ["Run", "Study", "compare"]
