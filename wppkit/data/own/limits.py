"""The most that is read. Each limit lies above real use, and is tested before the work."""

FILE_BYTES = 500_000_000
"""Of one file, once unpacked."""
R_FILE_BYTES = 50_000_000
"""Of an R data file, which is parsed whole and slowly."""
FILES = 500
ROWS = 10_000_000
COLUMNS = 1_000
VALUES = 20_000_000
"""In one file."""
PLACES = 5_000
PLACE_YEARS = 750_000
"""Places times years, from the first year of the tables to the end of the projection."""
NAME_LENGTH = 200
FIRST_YEAR, LAST_YEAR = 1700, 2300
