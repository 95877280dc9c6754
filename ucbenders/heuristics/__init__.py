"""Searches for schedules. Nothing here ever reports a bound."""
