"""Birnbaum-Saunders and Weibull-X lifetime models for PyMC.

The public interface is the names in ``pymc_bs.__all__``. They are listed in ``__init__.pyi`` and
load on first use, so that the command line starts without importing PyMC.
"""

import sys as _sys

import lazy_loader

from pymc_bs._cache_folder import replace_a_read_only_folder as _replace_a_read_only_folder
from pymc_bs._version import __version__ as __version__

# Bound now, or importing the subpackage of the same name would hide the function.
from pymc_bs.report import report as report

# PyTensor reads its folder once, as it loads, and any module of ours may be the first to load it.
_replace_a_read_only_folder()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# lazy-loader guards that name with a class of module that joblib and Dask cannot send to a worker.
_sys.modules[__name__].__class__ = type(_sys)
