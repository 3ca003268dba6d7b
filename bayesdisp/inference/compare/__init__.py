"""The evidence, and comparing and averaging models."""
