"""Mortality rates and life tables from raw evidence (section I.C and annex A)."""
