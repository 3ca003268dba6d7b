"""Eight earths at once, one in each lane. Earths that are alike then need the same work at each frequency."""

from bayesdisp.solver.population.eight import solve_eight

__all__ = ["solve_eight"]
