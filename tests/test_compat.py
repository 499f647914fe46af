import sys
from importlib import import_module
from inspect import getsource
from itertools import chain
from pkgutil import resolve_name

import cloudpickle
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph import ancestors

import pymc_bs as bs
from pymc_bs._compat import (
    ATTRIBUTES,
    IMPORTED,
    OP_NAMES,
    UNDOCUMENTED,
    mend_inlined_constants,
    mend_unit_magnitude_rule,
    undocumented,
)
from pymc_bs._compile import _arrays, _source, python_mode


@pytest.mark.parametrize("name", UNDOCUMENTED)
def test_each_undocumented_name_is_still_there(name):
    assert undocumented(name) is not None


def test_a_name_that_is_gone_is_reported_with_its_package(monkeypatch):
    monkeypatch.delattr("pymc.distributions.transforms._default_transform")
    with pytest.raises(ImportError, match=r"_default_transform, which pymc \d.* earlier pymc"):
        undocumented("_default_transform")


@pytest.mark.parametrize("name", IMPORTED)
def test_each_imported_name_is_still_there(name):
    assert hasattr(import_module(IMPORTED[name]), name)


@pytest.mark.parametrize("path", ATTRIBUTES)
def test_each_undocumented_attribute_is_still_there(path):
    owner = resolve_name(path)
    # What an instance alone has is set in the source of its class.
    classes = getattr(owner, "__mro__", ())
    source = "".join(getsource(base) for base in classes if base.__module__.startswith("py"))
    missing = [n for n in ATTRIBUTES[path] if not hasattr(owner, n) and f"self.{n}" not in source]
    assert missing == []


@pytest.mark.parametrize("module", OP_NAMES)
def test_each_op_still_has_its_name(module):
    classes = [getattr(import_module(module), name) for name in OP_NAMES[module]]
    assert tuple(op_class.__name__ for op_class in classes) == OP_NAMES[module]


def test_every_op_that_is_translated_by_name_is_listed():
    tables = (_source._INFIX, _source._NUMPY, _source._RUNTIME, _source._TEMPLATES)
    methods = [name[1:] for name in vars(_arrays._Translator) if name[1].isupper()]
    used = {*chain(*tables, _source._REDUCTIONS, _arrays._UNCHANGED, methods)}
    # Earlier releases of PyTensor had these names.
    assert used - {*chain(*OP_NAMES.values())} == {"ScalarMaximum", "ScalarMinimum"}


def test_the_mends_survive_without_pytensors_names(monkeypatch):
    monkeypatch.setitem(sys.modules, "pytensor.assumptions", None)
    monkeypatch.delattr("pytensor.tensor.rewriting.elemwise.alloc_like", raising=False)
    mend_unit_magnitude_rule(int)
    mend_inlined_constants.__wrapped__()
    assert not hasattr(import_module("pytensor.tensor.rewriting.elemwise"), "alloc_like")


def test_the_log_of_a_product_with_a_special_function_compiles_quietly(caplog):
    x = pt.dvector()
    tail = pm.logcdf(bs.BirnbaumSaundersT.dist(alpha=1.0, beta=1.0, nu=4.0), x)
    routine = next(v for v in ancestors([tail]) if v.owner and len(v.owner.outputs) == 3)
    function = pytensor.function([x], pt.log(abs(routine * x)), mode=python_mode())
    assert np.isfinite(function([2.0])).all()
    assert not caplog.records


def test_a_function_that_uses_the_package_can_be_sent_to_a_worker():
    assert cloudpickle.loads(cloudpickle.dumps(lambda: bs.report))() is bs.report
