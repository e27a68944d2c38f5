e0_chains: {chains: 2, warmup: 500, draws: 200, thin: 6}
migration_chains: {chains: 2, warmup: 200, draws: 400, thin: 2}
