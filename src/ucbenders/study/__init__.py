"""Race cut strategies against each other."""
