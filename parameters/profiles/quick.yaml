# A preview in minutes: short chains and few trajectories.
preview: true
trajectories: 200
sex_ratio_chains: {chains: 4, warmup: 2000, draws: 1000, thin: 15}
tfr_chains: {chains: 2, warmup: 300, draws: 100, thin: 8}
e0_chains: {chains: 2, warmup: 500, draws: 200, thin: 6}
migration_chains: {chains: 2, warmup: 200, draws: 400, thin: 2}
