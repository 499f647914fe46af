"""Let PyTensor load where its folder is read-only.

This sets the folder for everyone's models in the process. It must, since PyTensor has only one, and
it does so only where PyTensor would otherwise refuse to load at all.
"""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

# The environment variable that holds the folder which was refused, for the warning.
REFUSED = "PYMC_BS_UNWRITABLE_CACHE"


def _refused_folder() -> Path | None:
    """Give PyTensor's folder if it is read-only, in which case PyTensor would refuse to load."""
    entries = os.environ.get("PYTENSOR_FLAGS", "").split(",")
    flags = dict(entry.strip().split("=", 1) for entry in entries if "=" in entry)
    if "pytensor" in sys.modules or "compiledir" in flags:
        return None
    has_settings = "PYTENSORRC" in os.environ or os.path.exists(os.path.expanduser("~/.pytensorrc"))
    if "base_compiledir" not in flags and (has_settings or os.name == "nt"):
        return None
    folder = Path(os.path.expanduser(flags.get("base_compiledir", "~/.pytensor"))).absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    if os.path.isdir(nearest) and os.access(nearest, os.W_OK):
        return None
    if os.path.isdir(folder) and any(os.access(p, os.W_OK) for p in folder.glob("compiledir_*")):
        return None
    return folder


def replace_a_read_only_folder() -> None:
    """Give PyTensor a scratch folder if it needs one. The first thing kept there warns of it."""
    refused = _refused_folder()
    if refused is None:
        return
    scratch = tempfile.mkdtemp(prefix="pymc_bs-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    os.environ["PYTENSOR_FLAGS"] = f"{flags},base_compiledir={scratch}"
    os.environ[REFUSED] = str(refused)
