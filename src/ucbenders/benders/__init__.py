"""The Benders engine: the master, both methods, root prices and heuristics."""
