"""Life expectancy at birth: the female model, the sex gap and their trajectories (II.C)."""
