"""A long run of seeded cases with every feature, each held to the monolithic MILP."""
