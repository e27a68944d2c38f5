tfr_chains: {chains: 4, warmup: 3000, draws: 500, thin: 40}
