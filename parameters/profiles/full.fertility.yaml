sex_ratio_chains: {chains: 4, warmup: 4000, draws: 1000, thin: 20}
