"""Rules that only the revisions before WPP 2024 use."""
