"""Contactless pulse monitor. Not a medical device."""
