e0_chains: {chains: 4, warmup: 1500, draws: 500, thin: 20}
migration_chains: {chains: 4, warmup: 500, draws: 500, thin: 10}
