"""The stages of a run: a data set and settings in, stored results out."""
