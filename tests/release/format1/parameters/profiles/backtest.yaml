# The effort of each cut of the full backtest, which looks at most 30 years ahead.
preview: false
extends: full
trajectories: 500
e0_chains: {chains: 4, warmup: 1500, draws: 250, thin: 30}
migration_chains: {chains: 2, warmup: 300, draws: 500, thin: 6}
