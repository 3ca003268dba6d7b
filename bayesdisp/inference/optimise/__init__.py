"""The maximum-likelihood estimate."""
