"""The proof checker: exact arithmetic on the case's data, with the standard library alone.

Read it in this order: `reading`, `grains`, `plant`, `no_levels`, `levels`, `path`, `network`,
`market`, `pricing`, `rows`, `lagrangian`, `tree`. Only `grains` and `network` round, and always
towards a lower bound.
"""
