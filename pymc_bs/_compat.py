"""The only code that tells PyMC 5 (PyTensor 2, ArviZ 0) from PyMC 6 (PyTensor 3, ArviZ 1).

It also lists all that we use of other packages and that they do not document. Tests look for each.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import fields
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np

PYMC_6 = int(version("pymc").split(".")[0]) >= 6

# Names, with their modules.
UNDOCUMENTED = {
    # Without one of these, a fit takes a slower way and warns.
    "CACHED_SRC_FUNCTIONS": "pytensor.link.numba.cache",
    "numba_njit": "pytensor.link.numba.dispatch.basic",
    "register_funcify_and_cache_key": "pytensor.link.numba.dispatch.basic",
    "general_toposort": "pytensor.graph.traversal",
    "io_toposort": "pytensor.graph.traversal",
    "from_pyfunc": "nutpie.compiled_pyfunc",
    "cgutils": "numba.core",
    "__pyx_capi__": "scipy.special.cython_special",
    "indexing": "xarray.core",
    # Our PyMC distributions need these, and a fit from a formula does not. The documented methods
    # of a Distribution are not handed the Op, which holds the law.
    "_change_dist_size": "pymc.distributions.shape_utils",
    "_default_transform": "pymc.distributions.transforms",
    "_support_point": "pymc.distributions.distribution",
    **dict.fromkeys(("_icdf", "_logccdf", "_logcdf", "_logprob"), "pymc.logprob.abstract"),
    "check_dist_not_registered": "pymc.util",
    "check_parameters": "pymc.distributions.dist_math",
    "check_icdf_value": "pymc.distributions.dist_math",
    "maybe_resize": "pymc.distributions.shape_utils",
    "rv_size_is_none": "pymc.distributions.shape_utils",
    "normalize_rng_param": "pymc.pytensorf",
    "normalize_size_param": "pytensor.tensor.random.utils",
    # The special functions need this.
    "AttributeTemplate": "numba.core.typing.templates",
}
# Names that a module of ours imports as it loads.
IMPORTED = {
    "NoneConst": "pytensor.tensor.type_other",
    "MethodNotDefined": "pytensor.graph.utils",
    "array_stats": "arviz_stats.base",
    "ELPDData": "arviz_stats.utils",
}
# Attributes, by the class or module that has them.
ATTRIBUTES = {
    "pymc.Model": ("replace_rvs_by_values", "rvs_to_initial_values", "rvs_to_transforms"),
    "pymc.distributions.continuous": ("__all__",),
    "pymc.step_methods": ("STEP_METHODS",),
    "pymc.Truncated.rv_type": ("base_rv_op",),
    "pymc.SymbolicRandomVariable": (
        "_print_name", "dist_params", "extended_signature", "inline_logprob", "input_types",
        "ndims_params", "size_param",
    ),
    "pymc.distributions.transforms.Interval": ("args_fn",),
    "pytensor.compile.builders.OpFromGraph": ("inner_inputs", "inner_outputs"),
    "pytensor.tensor.elemwise.DimShuffle": ("new_order",),
    "pytensor.tensor.shape.Shape_i": ("i",),
    "pytensor.tensor.subtensor.Subtensor": ("idx_list",),
    "pytensor.tensor.subtensor.AdvancedIncSubtensor": ("ignore_duplicates", "set_instead_of_inc"),
    "pytensor.config": ("numba__cache",),
    "xarray.core.indexing": ("IndexingSupport", "LazilyIndexedArray", "explicit_indexing_adapter"),
}  # fmt: skip
# The classes of Op that we know by name. A graph with any other is left to PyTensor.
OP_NAMES = {
    "pytensor.scalar": (
        "Abs", "Add", "AND", "ArcCosh", "ArcSinh", "ArcTan", "ArcTan2", "ArcTanh", "Cast", "Ceil",
        "Clip", "Cos", "Cosh", "EQ", "Erf", "Erfc", "Erfcinv", "Erfcx", "Erfinv", "Exp", "Expm1",
        "Floor", "GammaLn", "GE", "GT", "Identity", "Invert", "IsInf", "IsNan", "LE", "Log",
        "Log1mexp", "Log1p", "LT", "Mul", "Neg", "NEQ", "OR", "PolyGamma", "Pow", "Psi",
        "Reciprocal", "Second", "Sigmoid", "Sign", "Sin", "Sinh", "Softplus", "Sqr", "Sqrt", "Sub",
        "Switch", "Tan", "Tanh", "TriGamma", "TrueDiv", "XOR",
        "Maximum", "Minimum",
    ),
    "pytensor.gradient": ("DisconnectedGrad",),
    "pytensor.tensor.basic": (
        "Alloc", "Join", "MakeVector", "ScalarFromTensor", "Split", "TensorFromScalar",
    ),
    "pytensor.tensor.elemwise": ("DimShuffle",),
    "pytensor.tensor.math": ("Max", "Prod", "Sum"),
    "pytensor.tensor.shape": ("Shape", "Shape_i", "SpecifyShape"),
    "pytensor.tensor.subtensor": ("AdvancedIncSubtensor", "AdvancedSubtensor", "Subtensor"),
}  # fmt: skip
# Those that some of PyMC's priors need, and that are left to PyTensor by design.
BESSEL_OPS = ("I0", "I0e", "I1", "I1e", "Iv", "Ive")
# The rewrite by which PyMC drops its checks of parameters, and the module of Numba's disk cache.
WITHOUT_CHECKS = "local_remove_check_parameter"
NUMBA_CACHE_MODULE = "numba.core.caching"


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


def when_called(name: str) -> Callable[..., Any]:
    """Give an undocumented function, so that only calling it fails if it is gone."""
    try:
        return undocumented(name)
    except ImportError:
        return lambda *arguments, **options: undocumented(name)(*arguments, **options)


def keeps_machine_code(config: Any) -> bool:
    """Say whether PyTensor's settings allow a disk cache."""
    return bool(getattr(config, "numba__cache", True))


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


def for_every_arviz(groups: Mapping[str, Any]) -> Any:
    """Do as `to_idata` does, for ArviZ 0 and for the arviz-plots that are installed beside it."""
    if PYMC_6:
        return to_idata(groups)
    data = ("observed_data", "constant_data")
    return to_idata({**groups, **{name: _node_class()(groups[name].variables) for name in data}})


@cache
def _node_class() -> type:
    """Give a Dataset that answers as a node of a tree, as their Kaplan-Meier curves expect."""
    import xarray as xr

    body = {
        "__slots__": (),
        "dataset": property(lambda self: self),
        "__reduce__": lambda self: (xr.Dataset, (dict(self.variables),)),
    }
    return type("Dataset", (xr.Dataset,), body)


def groups_of(idata: Any) -> dict[str, Any]:
    """Take the named xarray datasets out of a ``DataTree`` or an ``InferenceData``."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def elpd_data(kind: str, **entries: Any) -> Any:
    """Build ArviZ's result of the kind ``"loo"`` or ``"loo_kfold"``."""
    from arviz_stats import utils

    result_class = getattr(
        utils, {"loo": "ELPDDataLOO", "loo_kfold": "ELPDDataLOOKFold"}[kind], None
    )
    if result_class:
        return result_class(**entries)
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
    # The rest are not ours, so their class needs the method. It is added at our first result.
    ELPDData.items = lambda self: vars(self).items()
    body = {field.name: entry(field.name) for field in fields(ELPDData)} | {
        "__str__": ELPDData.__str__,
        "__repr__": ELPDData.__str__,
        "__reduce__": lambda self: (
            _for_both_arvizes,
            (ELPDData(**{field.name: self[field.name] for field in fields(ELPDData)}),),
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


def bambi_formulas(model: Any) -> list[Any]:
    """List the parameters of a Bambi model that have a formula. PyMC 5's Bambi says components."""
    if hasattr(type(model), "conditional_parameters"):
        return list(model.conditional_parameters.values())
    return list(model.distributional_components.values())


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
    arguments = dict(arguments)
    before = dict(model.rvs_to_initial_values)
    nuts = dict(arguments.pop("nuts"))
    arguments["target_accept"] = nuts.pop("target_accept")
    if arguments["nuts_sampler"] == "nutpie":
        nuts = {"maxdepth" if name == "max_treedepth" else name: v for name, v in nuts.items()}
        nuts["cores"] = arguments.get("cores")
        for name, value in arguments.pop("initvals", {}).items():
            model.set_initval(model[getattr(name, "name", name)], value)
    try:
        yield arguments | {"nuts_sampler_kwargs": nuts}
    finally:
        model.rvs_to_initial_values.update(before)


# Without a mend there is only noise in the log, so a PyTensor that lacks its names goes on.
_NOT_MENDABLE = (ImportError, AttributeError, TypeError)


def mend_unit_magnitude_rule(scalar_op_class: type) -> None:
    """Stop PyTensor 3 logging a traceback for the log of a product that uses an Op of this class.

    Its rule for "has magnitude one" answers for one output, and those Ops have several. All other
    Ops get the rule's own answer.
    """
    with suppress(*_NOT_MENDABLE):
        from pytensor.assumptions import core
        from pytensor.tensor.elemwise import Elemwise

        unknown = core.FactState.UNKNOWN

        def mended(rule: Any, key: Any, op: Any, *rest: Any, **options: Any) -> Any:
            if isinstance(getattr(op, "scalar_op", None), scalar_op_class):
                return [unknown] * op.scalar_op.nout
            return rule(key, op, *rest, **options)

        rules = core.ASSUMPTION_INFER_REGISTRY.get((core.UNIT_MAGNITUDE, Elemwise), [])
        rules[:] = [partial(mended, rule) for rule in rules]


@cache
def mend_inlined_constants() -> None:
    """Stop PyTensor 2 logging a traceback for a mixture whose run-outs all have one time.

    Where a constant gave a fused loop its shape, it casts every output to the type of the first,
    and then rejects its own rewrite. By then nothing in the graph shows that it is ours, and the
    user compiles it, so this holds for all graphs once one of our distributions has been built.
    It changes only a rewrite that would have failed.
    """
    if PYMC_6:
        return
    with suppress(*_NOT_MENDABLE):
        from pytensor.tensor.rewriting import elemwise

        alloc_like = elemwise.alloc_like
        elemwise.alloc_like = lambda value, template, fgraph: alloc_like(
            value, template, fgraph, value.dtype
        )
