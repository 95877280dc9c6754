"""A cheap relaxation of the rest of the horizon, by which a window values what it leaves behind."""
