"""The closed loop: management procedures tried on simulated futures, seeing only simulated data (Punt et al. 2016)."""
