# A preview in minutes: short chains and few trajectories.
preview: true
trajectories: 200
