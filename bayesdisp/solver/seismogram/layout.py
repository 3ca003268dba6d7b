"""How spectra are passed to the kernels.

The band is cut into bins, and eight bins lie side by side in the lanes of a chunk. ``cells`` has shape
(chunk, field, frequency, lane), and is zero where a bin is short or missing.
"""

#: Fields of ``cells``: the spectrum, ω less that of the bin's centre, and then the orthonormal shapes.
REAL, IMAGINARY, OFFSET, SHAPES = range(4)

#: Columns of ``stencil``, whose rows are the cells in order: the first node, ω x, and interpolation weights.
FIRST, PATH, WEIGHTS = range(3)
STENCIL_NODES = 6

#: Rows of ``bins``. Degrees of freedom are complex ones. UNIT_SCATTER is the energy that a relative error
#: of one in the travel time would move into the second shape. GAIN says which of the GAINS variance
#: factors the bin has, and GAIN_DOF how much it tells of that factor.
POOL, ENERGY, DELAY_DOF, SHAPE_DOF, NOISE_DOF, GAIN, GAIN_DOF, UNIT_SCATTER = range(8)
GAINS = 2

#: Entries of ``settings``.
DELAY_MEAN, DELAY_SD, SHARED_SOURCE = range(3)

#: The levels of a bin's energy: explained by the source, by a shift in time, and by a change of shape.
LEVELS = 3
