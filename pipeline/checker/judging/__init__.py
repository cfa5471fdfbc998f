"""Decide whether the values of one column are right, and if not, which mistake gives them."""
