"""Names that the command line needs before any heavy library is loaded."""

CANCELLERS = ("auto", "wristband", "ring", "optical", "none")
