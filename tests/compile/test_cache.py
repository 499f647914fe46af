"""Machine code is loaded from disk only while all of its source is unchanged."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pymc_bs as bs
from pymc_bs.families import FAMILIES

KERNEL = """
from pymc_bs.model.graph.loop._fused import FUSED, fused_kernel
import ctypes, numpy as np
kernel, arrays = fused_kernel(*next(iter(FUSED))), [np.full(1024, x) for x in (3.0, 0.0, 1.0, 0.0)]
kernel.ctypes(1, *(a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in arrays))
print(arrays[3][0], kernel.cache_hits)
"""
SAMPLE = """
import pymc_bs as bs
model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"))
print(bs.sample(model, random_seed=1).summary().estimate["log(work)"])
"""


@pytest.fixture
def package(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(bs.__file__).parent, tmp_path / "pymc_bs", ignore=skipped)


def run(script, package, flags="", **variables):
    flags = f"base_compiledir={package.parent / 'pytensor'},{flags}"
    environment = os.environ | {"PYTENSOR_FLAGS": flags} | variables
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=package.parent,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


@pytest.mark.heavy
def test_a_kernel_follows_the_source_that_it_inlines(package):
    inlined = package / "_compile/_vectorised.py"
    sound = inlined.read_text()
    inlined.write_text(sound.replace("return n * _LOG_2 +", "return 1 + n * _LOG_2 +"))
    faulty, _ = run(KERNEL, package)
    inlined.write_text(sound)
    assert run(KERNEL, package) == [pytest.approx(faulty - 1), 0]
    assert run(KERNEL, package) == [pytest.approx(faulty - 1), 1]


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["numba__cache=False", ""])
def test_sampling_needs_no_folder_of_numbas(package, flags):
    # A file in a folder's place stops root too.
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(package / "errors.py" / "x"))
    assert run(SAMPLE, package, flags, **nowhere) == [pytest.approx(-1.67, abs=0.02)]


FIRST_FIT = """
import warnings
import pymc_bs as bs
warnings.simplefilter("error", bs.EngineWarning)
model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"), family={!r})
print(bs.sample(model, random_seed=1).summary().estimate["log(work)"])
"""


@pytest.mark.parametrize(
    "family",
    [
        pytest.param(f, marks=pytest.mark.heavy if f == "bs-t" else pytest.mark.slow)
        for f in FAMILIES
    ],
)
def test_a_first_fit_on_an_empty_cache_needs_no_way_round(package, family):
    assert run(FIRST_FIT.format(family), package) == [pytest.approx(-1.65, abs=0.15)]


IMPORTS = """
import contextlib, sys
from pymc_bs.cli import main
with contextlib.redirect_stdout(sys.stderr):
    status = main({!r})
print(status, int("pymc" in sys.modules), int("arviz_stats" in sys.modules))
"""


@pytest.mark.heavy
def test_pymc_is_imported_only_to_build_a_graph(package):
    fit = ["fit", "--dataset", "biaxial", "--formula", "cycles ~ log(work)", "--save", "fit.nc"]
    commands = [[*fit, "--method", "ml"], fit, fit, ["predict", "fit.nc", "--at", "work=30"]]
    found = [run(IMPORTS.format(command), package) for command in commands]
    assert found == [[0, 0, 0], [0, 1, 1], [0, 0, 1], [0, 0, 0]]
