"""Past total fertility from biased and noisy sources (report I.B.2)."""
