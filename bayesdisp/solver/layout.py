"""How an earth and a request are passed to the kernels.

An earth is one array with a column for each layer, the half-space last. Water is a first column with
vs = 0. Any consistent units will do.
"""

THICKNESS, VP, VS, DENSITY, INVERSE_QP, INVERSE_QS = range(6)
ELASTIC_ROWS = 4  # an elastic earth has only these rows
ANELASTIC_ROWS = 6

RAYLEIGH, LOVE = range(2)
PHASE, GROUP, ATTENUATION, ELLIPTICITY = range(4)

EARTH_RADIUS_KM = 6370.0  # as in CPS
LEAST_VP_VS = (4 / 3) ** 0.5  # the bulk modulus vanishes here
