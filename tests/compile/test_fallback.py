"""The one mechanism of falling back, the damaged cache, and what importing leaves alone."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
import pytest
from scipy import special

import pymc_bs as bs
from pymc_bs._compile import (
    Setback,
    _cache,
    _fallback,
    as_loops,
    compiled,
    define,
    first_that_works,
    one_warning,
    trace,
)
from pymc_bs.cli._messages import plain_warnings
from pymc_bs.errors import status_of
from tests.breaks import renamed

SECOND = Setback(what="It broke", instead="the second way was taken")
THIRD = Setback(what="It broke", instead="the third way was taken")


@pytest.fixture(autouse=True)
def nothing_told_yet(monkeypatch):
    monkeypatch.setattr(_fallback, "_remedies_told", set())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache."""
    settings = SimpleNamespace(numba__cache=True, compiledir=tmp_path, base_compiledir=tmp_path)
    monkeypatch.setattr(_cache, "config", settings)
    monkeypatch.setattr("pytensor.link.numba.cache.NUMBA_CACHE_PATH", tmp_path / "numba")
    return tmp_path


def failing(error):
    def way():
        raise error

    return way


def test_a_block_gives_one_warning_with_the_first_cause_and_the_last_way():
    with pytest.warns(bs.EngineWarning) as caught, one_warning():
        first_that_works(failing(KeyError("cause")), (int, SECOND))
        first_that_works(failing(OSError()), (failing(OSError()), SECOND), (int, THIRD))
    (warning,) = caught
    assert "(KeyError: 'cause'), so the third way was taken" in str(warning.message)
    assert status_of(warning.message) == "ok"


def test_outside_a_block_a_remedy_is_told_once():
    with pytest.warns(bs.EngineWarning) as caught:
        assert [first_that_works(failing(OSError()), (int, SECOND)) for _ in "ab"] == [0, 0]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("error", [bs.FitError, bs.ModelError, KeyboardInterrupt, MemoryError])
def test_real_errors_are_not_swallowed(error):
    with pytest.raises(error):
        first_that_works(failing(error()), (int, SECOND))


def test_if_no_way_works_there_is_an_error_and_no_warning():
    with pytest.raises(KeyError):
        first_that_works(failing(OSError()), (failing(KeyError()), SECOND))


@pytest.mark.parametrize(
    "damage",
    [lambda kept: kept[:-2], lambda kept: b"", lambda kept: kept.replace(b"first", b"firsu")],
    ids=["truncated", "empty", "a flipped bit that still unpickles"],
)
def test_a_damaged_pickle_is_made_again(folder, damage):
    assert [_cache.remembered("key", lambda n=n: n) for n in ("first", "second")] == ["first"] * 2
    (file,) = (folder / "pymc_bs").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    with pytest.warns(bs.EngineWarning, match="damaged"):
        assert _cache.remembered("key", lambda: "third") == "third"
    assert _cache.remembered("key", lambda: "fourth") == "third"


def doubler():
    return compiled(numba.njit, (numba.float64,), define("(x):\n    return 2 * x"), "")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("garbage", [b"", b"garbage"])
def test_damaged_machine_code_is_compiled_again(folder, suffix, garbage):
    doubler()
    (file,) = (folder / "numba").glob(f"*.{suffix}")
    file.write_bytes(garbage or file.read_bytes()[:40])
    with pytest.warns(bs.EngineWarning, match="damaged"):
        assert doubler()(2.0) == 4
    assert sum(doubler().stats.cache_hits.values()) == 1


@pytest.mark.parametrize("size", [1, 512])
def test_machine_code_that_still_unpickles_is_checked(folder, size):
    doubler()
    (file,) = (folder / "numba").glob("*.nbc")
    content = file.read_bytes()
    start = len(content) // 3
    flipped = bytes(byte ^ 1 for byte in content[start : start + size])
    file.write_bytes(content[:start] + flipped + content[start + size :])
    with pytest.warns(bs.EngineWarning, match="checksum"):
        assert doubler()(2.0) == 4
    assert sum(doubler().stats.cache_hits.values()) == 1


def test_machine_code_with_no_seal_is_compiled_again_in_silence(folder):
    doubler()
    (file,) = (folder / "numba").glob("*.nbc")
    file.write_bytes(file.read_bytes().rpartition(b"\npymc_bs")[0])
    assert [sum(doubler().stats.cache_hits.values()) for _ in range(2)] == [0, 1]


def test_the_command_tells_of_a_break_once():
    with plain_warnings() as told:
        for setback in (SECOND, THIRD):
            with one_warning():
                first_that_works(failing(OSError()), (int, setback))
    assert [record["category"] for record in told] == ["EngineWarning"]


def test_a_cache_that_cannot_be_written_gives_one_warning(folder):
    # A file in a folder's place stops root too.
    for name in ("numba", "pymc_bs"):
        (folder / name).touch()
    with pytest.warns(bs.EngineWarning, match="cannot be used.*base_compiledir") as caught:
        assert (doubler()(2.0), _cache.remembered("key", lambda: 1)) == (4, 1)
    assert len(caught) == 1


def test_machine_code_needs_no_cache_of_pytensors(folder, monkeypatch):
    monkeypatch.delattr("pytensor.link.numba.cache.CACHED_SRC_FUNCTIONS")
    with pytest.warns(bs.EngineWarning, match="CACHED_SRC_FUNCTIONS"):
        assert doubler()(2.0) == 4


def test_a_renamed_op_is_left_to_pytensor():
    x = np.array([[0.1], [30.0]])
    with renamed(ps.Erfcx), pytest.warns(bs.EngineWarning, match="Renamed has no translation"):
        function = trace(lambda a, b: [pt.erfcx(a) * b], 2)
    np.testing.assert_allclose(function(x, [1, 2])[0], special.erfcx(x) * [1, 2], rtol=1e-14)


VECTOR, INDEX = pt.dvector(), pt.lvector()


@pytest.mark.parametrize(
    "output",
    [VECTOR[INDEX], pt.inc_subtensor(VECTOR[INDEX], 1.0)],
    ids=["gather", "scatter"],
)
@pytest.mark.parametrize("index", [[0, 3], [-1], [0.0], [[0]]], ids=str)
def test_the_loops_refuse_an_index_that_does_not_fit(output, index):
    with pytest.raises(ValueError, match=r"outside|types"):
        as_loops([VECTOR, INDEX], [output]).bind([np.ones(3), np.array(index)])


@pytest.mark.parametrize(
    "output",
    [VECTOR[3], pt.specify_shape(VECTOR, (1,)) * 2, pt.split(VECTOR, [2, 2], n_splits=2)[1]],
    ids=["entry", "one", "split"],
)
def test_the_loops_refuse_a_length_that_does_not_fit(output):
    with pytest.raises(ValueError, match="lengths"):
        as_loops([VECTOR], [output]).bind([np.ones(3)])


def test_the_gradient_of_a_branch_that_is_not_taken_is_zero():
    value = pt.switch(VECTOR < 0, pt.sqrt(-VECTOR) / 0.0, pt.log(VECTOR)).sum()
    run, _, outputs = as_loops([VECTOR], [pt.grad(value, VECTOR)]).bind([np.array([0.5, 4.0])])
    run(True)
    assert outputs[0].tolist() == [2, 0.25]


def printed(script, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_pymc_loads_after_pytensor_has_run_a_graph_for_us():
    script = """
import sys
from pymc_bs._compile import by_pytensor, python_mode
print(by_pytensor(lambda x: [2 * x], 1, python_mode())(2.0)[0], "pymc" in sys.modules)
import pymc
"""
    assert printed(script) == ["4.0", "False"]


@pytest.mark.heavy
def test_importing_changes_nothing_for_other_models():
    script = """
import pymc, arviz_stats.utils
from pytensor.compile import optdb
from pytensor.tensor.rewriting import elemwise
try:
    from pytensor.assumptions.core import ASSUMPTION_INFER_REGISTRY as rules
except ImportError:
    rules = {}
def state():
    copied = {key: list(value) for key, value in rules.items()}
    return set(optdb._names), dict(vars(elemwise)), copied, dir(arviz_stats.utils.ELPDData)
before = state()
import pymc_bs as bs
for name in bs.__all__:
    getattr(bs, name)
print(state() == before)
"""
    assert printed(script) == ["True"]


@pytest.mark.heavy
@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_a_read_only_folder_does_not_stop_pytensor_loading(tmp_path):
    # Root may write anywhere, but the test of access is made for the real user.
    script = """
import os, warnings
if os.getuid() == 0:
    os.setresuid(65534, 0, 0)
import pymc_bs as bs
os.setresuid(*[os.geteuid()] * 3)
with warnings.catch_warnings(record=True) as caught:
    model = bs.LifetimeModel("cycles ~ log(work)", bs.datasets.load("biaxial"))
    print(bs.fit_ml(model).summary().estimate["log(work)"])
print(*(warning.category.__name__ for warning in caught))
"""
    tmp_path.chmod(0o555)
    slope, *warned = printed(script, PYTENSOR_FLAGS=f"base_compiledir={tmp_path}")
    assert (float(slope), warned) == (pytest.approx(-1.671, abs=1e-3), ["EngineWarning"])
    assert not list(tmp_path.iterdir())
