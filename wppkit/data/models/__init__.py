"""Readers of published model tables and coefficients, and of the UN's choices among them."""
