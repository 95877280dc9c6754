"""Root prices: a bound from pricing the balance and the reserves, one unit at a time."""
