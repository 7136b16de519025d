"""What is kept of a run: tables, a summary and a plot. Knows readings, not their source."""
