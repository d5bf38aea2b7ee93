"""Primary dynamic factor analysis of repeated surveys (Du and Kamakura 2015)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
