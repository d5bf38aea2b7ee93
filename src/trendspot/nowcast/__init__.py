"""Nowcasts: figures that are not yet published, estimated from searches that are."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
