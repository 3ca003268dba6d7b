"""How an earth and a request are passed to the kernels.

An earth is one array with a column for each layer, the half-space last. Water is a first column with
vs = 0. Units are km, km/s and g/cm³, although only sphericity cares.
"""

THICKNESS, VP, VS, DENSITY, INVERSE_QP, INVERSE_QS = range(6)
ELASTIC_ROWS = 4  # an elastic earth has only these rows
ANELASTIC_ROWS = 6

RAYLEIGH, LOVE = range(2)
PHASE, GROUP, ATTENUATION, ELLIPTICITY = range(4)
