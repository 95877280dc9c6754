"""What the tests and the benchmarks share. No test file imports another."""
