"""The steps. Each offers what is saved as its default, and changes only its own settings."""
