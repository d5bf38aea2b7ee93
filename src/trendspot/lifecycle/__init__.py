"""A product's life cycle, forecast from its sales and leading indicators (Atan and Wu 2010)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
