"""Demographic arithmetic on arrays. Nothing here knows of files, countries or revisions."""
