"""The inner loops of the samplers' proposals."""
