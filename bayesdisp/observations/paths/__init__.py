"""Velocities measured along paths between pairs of places."""
