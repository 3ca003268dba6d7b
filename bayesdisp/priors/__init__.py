"""Priors that layered earths need. Call each inside ``with pm.Model():``, as you would a distribution."""

from bayesdisp.priors.cells import steps, stratified
from bayesdisp.priors.flexible_earth import flexible
from bayesdisp.priors.layers import graded, increasing, interfaces, smooth, uniform

__all__ = ["flexible", "graded", "increasing", "interfaces", "smooth", "steps", "stratified", "uniform"]
