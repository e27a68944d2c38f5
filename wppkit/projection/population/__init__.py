"""From trajectories of fertility, life expectancy and migration to populations (II.E.2, II.G)."""
