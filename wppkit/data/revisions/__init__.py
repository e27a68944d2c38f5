"""A reader for each named data set, in the module of that name."""
