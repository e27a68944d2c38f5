"""Machinery with no demography in it: the store, compiling, workers, paths and progress."""
