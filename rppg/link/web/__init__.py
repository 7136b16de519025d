"""The dashboard in a browser: one page, for one monitor or for every room on a broker."""
