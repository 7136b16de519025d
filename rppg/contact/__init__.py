"""Worn sensors: light and acceleration in, readings out."""
