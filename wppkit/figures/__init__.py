"""Functions from results to matplotlib figures. They compute nothing."""
