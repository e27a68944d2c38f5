"""Total fertility (II.A): its phases, the hierarchical model, and future trajectories."""
