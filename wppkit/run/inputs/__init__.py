"""What a projection is fed: given rates, the models' draws, and provinces under a nation."""
