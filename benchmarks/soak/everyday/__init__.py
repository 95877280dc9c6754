"""Cases of everyday size with realistic data, whose features a seed draws."""

from benchmarks.soak.everyday.assembly import everyday_case
from benchmarks.soak.everyday.shape import BUSES, HORIZONS, everyday_shape

__all__ = ["BUSES", "HORIZONS", "everyday_case", "everyday_shape"]
