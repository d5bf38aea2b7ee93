"""Where a market is heading: common trends, survey tracking, life cycles, response and nowcasts.

Each name is imported on first use, so that ``trendspot --help`` need not load the numerical stack.
The names of this package, and of each lazy one inside it, are listed in its `__init__.pyi`.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
