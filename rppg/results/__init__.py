"""A run as a summary and as tables. Knows readings, not their source."""
