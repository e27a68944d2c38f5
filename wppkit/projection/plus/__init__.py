"""What `wpp2024_plus` adds to the UN's trajectories: a second forecast, and error in the start."""
