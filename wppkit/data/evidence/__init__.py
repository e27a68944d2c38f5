"""Readers of public evidence: censuses, registers, surveys and crises."""
