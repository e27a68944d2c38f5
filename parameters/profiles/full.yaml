# The UN's size: converged chains and its number of trajectories.
preview: false
trajectories: 2000
sex_ratio_chains: {chains: 4, warmup: 5000, draws: 1000, thin: 100}
tfr_chains: {chains: 4, warmup: 800, draws: 500, thin: 60}
e0_chains: {chains: 4, warmup: 1500, draws: 500, thin: 20}
migration_chains: {chains: 4, warmup: 500, draws: 500, thin: 10}
