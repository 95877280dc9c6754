"""Checks that share no code with the solver: they import the model and nothing else of ours."""
