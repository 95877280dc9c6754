"""The Lagrangian bound: price the rows that couple the units, and solve each unit alone."""
