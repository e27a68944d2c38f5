tfr_chains: {chains: 4, warmup: 800, draws: 500, thin: 36}
