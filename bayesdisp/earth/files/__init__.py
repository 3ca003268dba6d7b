"""Earths in our own tables and in other programs' formats."""
