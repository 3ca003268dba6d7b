"""Shot gathers: one source on a line of receivers."""
