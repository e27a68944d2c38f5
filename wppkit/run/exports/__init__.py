"""A run's results in the formats that other programs take."""
