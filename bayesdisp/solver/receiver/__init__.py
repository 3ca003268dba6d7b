"""The P receiver function of flat layers, and its adjoint."""
