"""What a user sets: a run's settings and what-ifs, and the revisions' and profiles' parameters."""
