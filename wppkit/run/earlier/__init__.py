"""The stages that only the revisions before WPP 2024 need, and their comparison."""
