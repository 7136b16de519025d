"""How well readings agree with a reference device."""
