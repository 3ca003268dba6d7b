"""Find the ridges of a line of receivers, and follow each."""
