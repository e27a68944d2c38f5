# The UN's size: converged chains and its number of trajectories.
preview: false
trajectories: 2000
