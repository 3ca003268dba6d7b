"""What a mode looks like once its velocity is known: shape, energy, ellipticity, and leaky continuation."""
