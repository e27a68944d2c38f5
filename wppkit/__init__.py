"""The method of the UN's World Population Prospects, executable."""
