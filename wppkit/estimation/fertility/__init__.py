"""Past fertility and the sex ratio at birth from raw evidence (report I.B)."""
