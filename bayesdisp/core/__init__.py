"""Units, checks, immutability and stored fields, which every other part uses."""
