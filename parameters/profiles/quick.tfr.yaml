tfr_chains: {chains: 2, warmup: 800, draws: 100, thin: 16}
