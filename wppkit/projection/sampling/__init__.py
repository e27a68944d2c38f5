"""What the three Bayesian models share: chains, sampler steps, checks and diagnostics."""
