"""The only code that tells PyMC 5 (PyTensor 2, ArviZ 0) from PyMC 6 (PyTensor 3, ArviZ 1)."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

PYMC_6 = int(version("pymc").split(".")[0]) >= 6

# Every undocumented name of another package that we use, with its module. A test looks for each.
UNDOCUMENTED = {
    "_change_dist_size": "pymc.distributions.shape_utils",
    "_default_transform": "pymc.distributions.transforms",
    "_support_point": "pymc.distributions.distribution",
    **dict.fromkeys(("_icdf", "_logccdf", "_logcdf", "_logprob"), "pymc.logprob.abstract"),
    "CACHED_SRC_FUNCTIONS": "pytensor.link.numba.cache",
    "numba_njit": "pytensor.link.numba.dispatch.basic",
    "register_funcify_and_cache_key": "pytensor.link.numba.dispatch.basic",
    "from_pyfunc": "nutpie.compiled_pyfunc",
    "indexing": "xarray.core",
    "__pyx_capi__": "scipy.special.cython_special",
}


def undocumented(name: str) -> Any:
    """Give a name from ``UNDOCUMENTED``, or say which package has dropped it."""
    module = UNDOCUMENTED[name]
    try:
        return getattr(__import__(module, fromlist=[name]), name)
    except (ImportError, AttributeError) as error:
        package = module.split(".")[0]
        raise ImportError(
            f"pymc_bs needs {module}.{name}, which {package} {version(package)} does not have. "
            f"Upgrade pymc_bs, or install an earlier {package}."
        ) from error


class Differentiable:
    """Mixin, listed first, that lets an Op define only ``pullback``."""

    if not PYMC_6:

        def L_op(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
            """Give the gradient under its PyTensor 2 name."""
            return self.pullback(inputs, outputs, cotangents)  # type: ignore[attr-defined]


class Shaped:
    """Mixin, listed first, that lets an Op define ``output_shapes(node, input_shapes)``."""

    def infer_shape(self, *args: Any) -> Any:
        """Drop the function graph that PyTensor 2 passes first."""
        return self.output_shapes(*args[-2:])  # type: ignore[attr-defined]


def to_idata(groups: Mapping[str, Any]) -> Any:
    """Put named xarray datasets into the container that the installed ArviZ takes."""
    if PYMC_6:
        import xarray as xr

        return xr.DataTree.from_dict(dict(groups))
    import arviz as az

    return az.InferenceData(**groups)


def groups_of(idata: Any) -> dict[str, Any]:
    """Take the named xarray datasets out of a ``DataTree`` or an ``InferenceData``."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def elpd_data(kind: str, **entries: Any) -> Any:
    """Build ArviZ's result of the kind ``"loo"`` or ``"loo_kfold"``."""
    from arviz_stats import utils

    own_class = getattr(utils, {"loo": "ELPDDataLOO", "loo_kfold": "ELPDDataLOOKFold"}[kind], None)
    if own_class:
        return own_class(**entries)
    plain = utils.ELPDData(kind=kind, **entries)
    return plain if PYMC_6 or kind != "loo" else _for_both_arvizes(plain)


@cache
def _both_classes() -> type:
    """Give a class that ArviZ 0 takes for its Series, and arviz-stats for its dataclass."""
    import arviz as az
    from arviz_stats.utils import ELPDData

    def entry(name: str) -> property:
        return property(lambda self: self[name], lambda self, value: self.__setitem__(name, value))

    # If the first result is a Series, arviz-stats' `compare` has pandas read the rest as mappings.
    ELPDData.items = lambda self: vars(self).items()
    body = {field.name: entry(field.name) for field in fields(ELPDData)} | {
        "__str__": ELPDData.__str__,
        "__repr__": ELPDData.__str__,
        "__reduce__": lambda self: (
            _for_both_arvizes,
            (ELPDData(**{own.name: self[own.name] for own in fields(ELPDData)}),),
        ),
        "__deepcopy__": lambda self, memo: _for_both_arvizes(
            deepcopy(self.__reduce__()[1][0], memo)
        ),
    }
    return type("ELPDData", (az.ELPDData, ELPDData), body)


def _for_both_arvizes(plain: Any) -> Any:
    older = {"elpd_loo": plain.elpd, "se": plain.se, "p_loo": plain.p, "loo_i": plain.elpd_i}
    entries = older | {field.name: getattr(plain, field.name) for field in fields(plain)}
    values = np.empty(len(entries), object)
    for place, value in enumerate(entries.values()):
        values[place] = value
    return _both_classes()(values, list(entries))


def without_repeats(model: Any) -> Any:
    """Undo a fault of PyMC 5, whose posterior predictive lists each observed variable once more.

    Any later sampling of the model would count the data twice.
    """
    observed = model.observed_RVs
    for repeat in [v for place, v in enumerate(observed) if v in observed[:place]]:
        observed.remove(repeat)
    return model


def low_rank_adaptation() -> dict[str, Any]:
    """Give the arguments that make nutpie adapt to posterior correlations."""
    import inspect

    import nutpie

    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def external_arguments(sampler: str) -> set[str]:
    """Give the arguments of ``pm.sample`` that reach a sampler other than PyMC's own."""
    names = {"initvals", "quiet", "blas_cores", "compute_convergence_checks", "nuts"}
    if sampler != "nutpie":
        return names | {"idata_kwargs"}
    newer = {"compile_kwargs", "backend", "discard_tuned_samples", "progressbar_theme"}
    return names | {"cores"} | (newer if PYMC_6 else set())


@contextmanager
def for_external_sampler(model: Any, arguments: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Give arguments in the form in which the installed PyMC hands them on. PyMC 5 drops many."""
    if PYMC_6 or arguments["nuts_sampler"] == "pymc":
        yield arguments
        return
    arguments, before = dict(arguments), dict(model.rvs_to_initial_values)
    own = dict(arguments.pop("nuts"))
    arguments["target_accept"] = own.pop("target_accept")
    if arguments["nuts_sampler"] == "nutpie":
        own = {"maxdepth" if name == "max_treedepth" else name: v for name, v in own.items()}
        own["cores"] = arguments.get("cores")
        for name, value in arguments.pop("initvals", {}).items():
            model.set_initval(model[getattr(name, "name", name)], value)
    try:
        yield arguments | {"nuts_sampler_kwargs": own}
    finally:
        model.rvs_to_initial_values.update(before)


def _mend_unit_magnitude_rule() -> None:
    """Stop PyTensor 3 logging a traceback for the log of a product that uses our special functions.

    Its rule for "has magnitude one" answers for one output, and those Ops have several.
    """
    from pytensor.assumptions import core
    from pytensor.tensor.elemwise import Elemwise

    def for_any_outputs(rule: Any) -> Any:
        def mended(key: Any, op: Any, feature: Any, fgraph: Any, node: Any, states: Any) -> Any:
            if len(node.outputs) > 1:
                return [core.FactState.UNKNOWN] * len(node.outputs)
            return rule(key, op, feature, fgraph, node, states)

        return mended

    rules = core.ASSUMPTION_INFER_REGISTRY.get((core.UNIT_MAGNITUDE, Elemwise), [])
    rules[:] = map(for_any_outputs, rules)


def _mend_inlined_constants() -> None:
    """Stop PyTensor 2 logging a traceback for a mixture whose run-outs all have one time.

    Where a constant gave a fused loop its shape, it casts every output to the type of the first.
    """
    from pytensor.tensor.rewriting import elemwise

    alloc_like = elemwise.alloc_like
    elemwise.alloc_like = lambda value, template, fgraph: alloc_like(
        value, template, fgraph, value.dtype
    )


# Without a mend there is only noise in the log, so a PyTensor that lacks the name goes on.
with suppress(ImportError, AttributeError, TypeError):
    _mend_unit_magnitude_rule() if PYMC_6 else _mend_inlined_constants()
