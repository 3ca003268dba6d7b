"""The kinds of data, each in a folder, and the protocol by which you can add your own."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
