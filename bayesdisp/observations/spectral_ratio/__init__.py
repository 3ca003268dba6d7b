"""H/V: the ratio of the horizontal to the vertical spectrum of ambient noise."""
