"""Net migration rates: the hierarchical AR(1), its limits and its adjustments (II.E.1)."""
