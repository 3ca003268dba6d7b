"""The classical linear inverters of Russell (1987), chapter 5, on any model that has residuals.

Equation numbers in this folder are his. So are the symbols, with the bars of his whitened problem left off:

    y    the data less what the start predicts, whitened by their covariance (eq. 5.1.76)
    x    the change in the unknowns from the start
    A    the slope of the whitened predictions in x (eq. 5.2.12)
    F    the filter whose output is damped (eq. 5.1.45), and γ the damping
    H    the inverse, with which the estimate is x = H y (eq. 5.1.60)

``invert`` turns a model into a ``system`` and its options into one of the ``schemes``. Then ``iteration``
steps to the answer, at a damping that ``spectrum`` chooses, and ``report`` describes it.
"""
