"""Ready-made priors, and models built from TOML definitions."""
