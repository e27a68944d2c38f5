"""From the tabulations of censuses and surveys to dated observations (sections I.B and I.C)."""
