"""Paths in tables and in other programs' formats."""
