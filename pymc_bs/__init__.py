"""Birnbaum-Saunders and Weibull-X lifetime models for PyMC.

The public interface is the names in ``pymc_bs.__all__``. They are listed in ``__init__.pyi`` and
load on first use, so that the command line starts without importing PyMC.
"""

import os as _os
import sys as _sys
from pathlib import Path as _Path

import lazy_loader

from pymc_bs._version import __version__ as __version__

# Bound now, or importing the subpackage of the same name would hide the function.
from pymc_bs.report import report as report


def _refused_folder() -> _Path | None:
    """Give PyTensor's folder if it is read-only, in which case PyTensor would refuse to load."""
    entries = _os.environ.get("PYTENSOR_FLAGS", "").split(",")
    flags = dict(entry.strip().split("=", 1) for entry in entries if "=" in entry)
    if "pytensor" in _sys.modules or "compiledir" in flags:
        return None
    has_settings = "PYTENSORRC" in _os.environ or _os.path.exists(
        _os.path.expanduser("~/.pytensorrc")
    )
    if "base_compiledir" not in flags and (has_settings or _os.name == "nt"):
        return None
    folder = _Path(_os.path.expanduser(flags.get("base_compiledir", "~/.pytensor"))).absolute()
    nearest = next(path for path in (folder, *folder.parents) if _os.path.exists(path))
    if _os.path.isdir(nearest) and _os.access(nearest, _os.W_OK):
        return None
    if _os.path.isdir(folder) and any(_os.access(p, _os.W_OK) for p in folder.glob("compiledir_*")):
        return None
    return folder


def _lend_a_folder(refused: _Path) -> None:
    """Give PyTensor a scratch folder. The first thing to be kept there warns of it."""
    import atexit
    import shutil
    import tempfile

    scratch = tempfile.mkdtemp(prefix="pymc_bs-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    flags = _os.environ.get("PYTENSOR_FLAGS", "")
    _os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={scratch}"
    _os.environ["PYMC_BS_UNWRITABLE_CACHE"] = str(refused)


# PyTensor reads its folder once, as it loads, and any module of ours may be the first to load it.
if _refused := _refused_folder():
    _lend_a_folder(_refused)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# lazy-loader guards that name with a class of module that joblib and Dask cannot send to a worker.
_sys.modules[__name__].__class__ = type(_sys)
