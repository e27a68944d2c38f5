"""The percentiles that every result has, and their labels."""

PERCENTILES = (2.5, 10, 50, 90, 97.5)
QUANTILES = {f"p{percentile:g}": percentile / 100 for percentile in PERCENTILES}
#: The labels of those that bound the 80 and 95 % intervals.
BOUNDS = [label for label in QUANTILES if label != "p50"]
