"""Curves in our own formats and in other programs'."""
