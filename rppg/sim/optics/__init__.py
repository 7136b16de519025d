"""Light in layered tissue by Monte Carlo, and the pulse signal that follows from it.

Lengths are in cm and coefficients in 1/cm, as is the custom of the field.
"""
