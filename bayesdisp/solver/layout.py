"""How an earth and a request are passed to the kernels.

An earth is one array with a column for each layer, the half-space last. Water is a first column with
vs = 0. Any consistent units will do.

Every earth has the first four rows. The bits of the argument ``features`` say which others follow, in the
order of those bits and without gaps. A kernel asks ``features``, and never the number of rows.
"""

THICKNESS, VP, VS, DENSITY, INVERSE_QP, INVERSE_QS = range(6)
ELASTIC_ROWS = 4  # those that every earth has
ANELASTIC = 1  # the feature that adds INVERSE_QP and INVERSE_QS
ANISOTROPIC = 2  # adds the three below, for the kernels in anisotropic/ alone. VS is then vsv, and VP is vph
VSH, VPV, ETA = range(-3, 0)  # the last rows, with Q or without
#: Adds no row. It lets each root start from those at other frequencies, whatever the earth's contrast.
FROM_NEIGHBOURS = 256

RAYLEIGH, LOVE = range(2)
PHASE, GROUP, ATTENUATION, ELLIPTICITY = range(4)

EARTH_RADIUS_KM = 6370.0  # as in CPS
LEAST_VP_VS = (4 / 3) ** 0.5  # the bulk modulus vanishes here
