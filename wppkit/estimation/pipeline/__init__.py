"""Part I as one system: from the evidence of a place to its past, year by year (I.A)."""
