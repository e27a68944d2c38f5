tfr_chains: {chains: 2, warmup: 300, draws: 100, thin: 8}
