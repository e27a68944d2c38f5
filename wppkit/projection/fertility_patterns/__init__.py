"""Fertility by age along a path of total fertility (report, section II.B).

A country's schedule of shares moves, on the logit scale, from its own recent trend toward a global
norm. Each trajectory arrives at a date that depends on when its fertility transition ends.
"""
