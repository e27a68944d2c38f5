"""Statistics that both parts share: samplers, latent Gaussian models, intervals and scores."""
