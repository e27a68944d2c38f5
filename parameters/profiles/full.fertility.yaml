sex_ratio_chains: {chains: 4, warmup: 5000, draws: 1000, thin: 100}
