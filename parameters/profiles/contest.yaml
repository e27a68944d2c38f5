# The effort of each forecast in the contest of `wpp2024_plus` with the UN's method. Both take the
# same fits and random numbers, so short chains disturb the difference between them little.
preview: false
extends: quick
tfr_chains: {chains: 2, warmup: 800, draws: 200, thin: 16}
e0_chains: {chains: 2, warmup: 1000, draws: 200, thin: 10}
