"""Models built from TOML definitions, and earths read from any file."""
