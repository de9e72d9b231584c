"""Plans, sweeps and comparisons."""
