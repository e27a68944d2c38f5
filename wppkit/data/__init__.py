"""Everything that reads input: the catalogue, the readers and the data sets."""
