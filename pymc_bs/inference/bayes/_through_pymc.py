"""Sample by ``pymc.sample``, so that every argument takes effect or is refused."""

import inspect
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pymc_bs._compat import external_arguments, for_external_sampler, groups_of
from pymc_bs._compile import despite_the_cache, in_float64
from pymc_bs._text import listed, suggest
from pymc_bs.inference.bayes._agreement import check_pymc_model
from pymc_bs.model import Regression, graph_dimension, group_dimension

_OURS = {"model", "var_names", "return_inferencedata"}
# The settings of NUTS that mean the same to every sampler.
_PORTABLE = {"target_accept", "max_treedepth"}


def _parameters(*functions: Any) -> set[str]:
    found = {name for function in functions for name in inspect.signature(function).parameters}
    return found - {"self", "kwargs", "step_kwargs"}


def pymc_arguments(
    model: Regression, given: Mapping[str, Any], target_accept: float | None
) -> dict[str, Any]:
    """Check the arguments, gather those of NUTS under ``nuts``, and choose a sampler for them."""
    import pymc as pm

    for name in _OURS & given.keys():
        raise TypeError(
            f"bs.sample sets {name} itself. Call pymc.sample on model.pymc_model instead."
        )
    arguments = {name: value for name, value in given.items() if value is not None}
    general = _parameters(pm.sample) | {step.name for step in pm.step_methods.STEP_METHODS}
    # NUTS hands most of its settings on to its base class.
    of_nuts = _parameters(*(base.__init__ for base in pm.NUTS.__mro__[:2])) - general - {"vars"}
    for name in arguments.keys() - general - of_nuts:
        hint = suggest(name, sorted(general - _OURS), "other arguments of pymc.sample")
        raise TypeError(f"bs.sample takes no argument {name!r}. {hint}")
    nuts: dict[str, Any] = {} if target_accept is None else {"target_accept": target_accept}
    loose = {name: arguments.pop(name) for name in of_nuts & arguments.keys()}
    for more in (arguments.pop("nuts", {}), arguments.pop("nuts_sampler_kwargs", {}), loose):
        for name, value in more.items():
            if name in nuts and nuts[name] != value:
                raise TypeError(f"{name} is given twice, as {nuts[name]} and {value}. Keep one.")
            nuts[name] = value
    if "step" in arguments and nuts:
        raise TypeError(f"step= would ignore {listed(nuts)}. Pass that to the step method itself.")
    chosen = arguments.pop("nuts_sampler", None)
    obstacles = sorted(arguments.keys() - external_arguments(chosen or "nutpie"))
    obstacles += sorted(nuts.keys() & of_nuts - _PORTABLE)
    if isinstance(arguments.get("initvals"), list | tuple):
        obstacles.append("a list of initvals")
    obstacles += [f"the discrete variable {v.name!r}" for v in model.pymc_model.discrete_value_vars]
    sampler = chosen or ("pymc" if obstacles else "nutpie")
    if sampler != "pymc" and obstacles:
        raise TypeError(f"{sampler} cannot take {listed(obstacles)}. Pass nuts_sampler='pymc'.")
    if sampler == "pymc":
        for name in nuts.keys() - of_nuts:
            hint = suggest(name, sorted(of_nuts), "settings")
            raise TypeError(f"PyMC's NUTS has no setting {name!r}. {hint}")
        # With other step methods beside NUTS, PyMC does not run its initialisation.
        mixed = "step" in arguments or model.pymc_model.discrete_value_vars
        idle = sorted(arguments.keys() & {"init", "n_init", "jitter_max_retries"})
        if mixed and idle:
            raise TypeError(
                f"{idle[0]}= has no effect with step= or a discrete variable. Leave it out."
            )
    return arguments | {"nuts_sampler": sampler} | ({} if "step" in arguments else {"nuts": nuts})


@in_float64()
def through_pymc(
    model: Regression, settings: Mapping[str, Any], arguments: Mapping[str, Any]
) -> dict[str, Any]:
    """Give the groups that ``pymc.sample`` makes, if it made every draw."""
    pymc_model = model.pymc_model
    check_pymc_model(model)
    arguments = {"compute_convergence_checks": False, **arguments}
    arguments |= {name: settings[name] for name in ("draws", "tune", "chains", "random_seed")}
    if "nuts" in arguments:
        arguments["nuts"] = arguments["nuts"] | {"target_accept": settings["target_accept"]}

    def run() -> dict[str, Any]:
        with for_external_sampler(pymc_model, arguments) as translated:
            # PyMC writes into the settings of NUTS, which a second try needs as they were.
            copies = {name: dict(translated[name]) for name in translated.keys() & {"nuts"}}
            return whole_run(pymc_model, **(translated | copies))

    groups = despite_the_cache(run)
    posterior = groups["posterior"]
    if not arguments.get("idata_kwargs", {}).get("include_transformed"):
        # nutpie on PyMC 5 leaves the transformed variables in.
        posterior = posterior[[name for name in pymc_model.named_vars if name in posterior]]
    names = {graph_dimension(term.factor): group_dimension(term.factor) for term in model.terms}
    groups["posterior"] = posterior.rename({a: b for a, b in names.items() if a != b})
    derived = ("observed_data", "constant_data")
    return {name: group for name, group in groups.items() if name not in derived and len(group)}


def whole_run(pymc_model: Any, **arguments: Any) -> dict[str, Any]:
    """Give the groups that ``pymc.sample`` makes, or raise KeyboardInterrupt if it was stopped."""
    import pymc as pm

    with _interruptible():
        groups = groups_of(pm.sample(model=pymc_model, **arguments))
    posterior = groups["posterior"]
    # A sampler that is stopped returns fewer chains or draws, or pads them with NaN.
    sizes = (posterior.sizes["chain"], posterior.sizes["draw"])
    padded = any(posterior[variable.name].isnull().any() for variable in pymc_model.free_RVs)
    if padded or sizes != (arguments["chains"], arguments["draws"]):
        raise KeyboardInterrupt
    return groups


@contextmanager
def _interruptible() -> Iterator[None]:
    """Raise KeyboardInterrupt after a Ctrl-C, whatever the sampler made of it."""
    previous = signal.getsignal(signal.SIGINT)
    pressed = []

    def note(number: int, frame: Any) -> None:
        pressed.append(number)
        previous(number, frame)  # type: ignore[misc, operator]

    watching = callable(previous) and threading.current_thread() is threading.main_thread()
    if watching:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    except ValueError as error:
        # This is all that PyMC says of a run that was stopped while it was tuning.
        if "Not enough samples" not in str(error):
            raise
        pressed.append(signal.SIGINT)
    finally:
        if watching:
            signal.signal(signal.SIGINT, previous)
        if pressed:
            raise KeyboardInterrupt
