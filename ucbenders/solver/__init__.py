"""The entry points, and both methods: each reads as its pseudo-code."""
