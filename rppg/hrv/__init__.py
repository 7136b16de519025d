"""Heart rate variability from beats. Pure computation: it reads no file and prints nothing."""
