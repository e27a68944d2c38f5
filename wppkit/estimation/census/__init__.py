"""Evaluating and adjusting censuses, and the base population (report, I.D)."""
