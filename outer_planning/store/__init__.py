"""Keeps evaluations and optima on disk, so that a run can be resumed."""
