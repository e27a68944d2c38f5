"""Arithmetic on several trajectories at once. Only compiled kernels can call it."""
