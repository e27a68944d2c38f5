sex_ratio_chains: {chains: 2, warmup: 1000, draws: 400, thin: 10}
