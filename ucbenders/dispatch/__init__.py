"""The subproblem: from a commitment to outputs and multipliers, and from multipliers to bounds."""
