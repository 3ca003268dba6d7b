"""Gathers from SEG-2, SEG-Y, SU, SAC and text."""
