# The effort of each cut of a preview's backtest. On its 40 countries the chains of life expectancy
# and migration converge in seconds. Those of fertility stay short: even full ones do not converge.
extends: quick
e0_chains: {chains: 4, warmup: 1500, draws: 250, thin: 30}
migration_chains: {chains: 2, warmup: 300, draws: 500, thin: 6}
