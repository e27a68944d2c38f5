"""Net migration as a residual, and the project-and-adjust loop (report, I.E and I.A)."""
