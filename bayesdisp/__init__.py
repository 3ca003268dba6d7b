"""Infer the layered earth from dispersed surface waves, and say how sure the answer is.

The names in ``__init__.pyi`` are the public interface. Each is imported on first use, so that a forward
calculation never waits for PyMC, ObsPy or Matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
