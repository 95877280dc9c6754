"""The proof checker: exact arithmetic on the case's data, with the standard library alone.

Read it in this order: `reading`, `plant`, `levels`, `path`, `network`, `pricing`, `rows`, `tree`.
Rounding happens in two places only, and there always towards a lower bound.
"""
