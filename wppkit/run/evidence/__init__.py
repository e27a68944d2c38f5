"""The stages of Part I: from a run's evidence to its estimates.

`public`, `countries`, `borrowing` and `world` are the route of `wppkit estimate`, and `study` takes
one place along it for the chapters. The other modules fit the report's models of all countries, or
work on a data set's own rates. No estimate starts from them.
"""
