"""Pictures of maps and 3-D models."""
