"""Aki's model of one cross-spectrum, in NumPy alone. The likelihood and ``bd.noise`` both build on it."""
