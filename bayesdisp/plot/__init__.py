"""Pictures of results. Each takes a posterior or a fit, fresh or reopened, and an optional ``ax``."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
