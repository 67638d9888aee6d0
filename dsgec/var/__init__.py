"""VARs on data alone."""
