"""Families for Bambi."""

from typing import Any

from pymc_bs._text import suggest
from pymc_bs.distributions._sinh import BirnbaumSaunders, BirnbaumSaundersT
from pymc_bs.distributions._weibull_x import WeibullLogLogistic
from pymc_bs.errors import ModelError

# The distribution, and the default prior of each parameter but the one that the formula describes.
_FAMILIES: dict[str, tuple[Any, str, dict[str, tuple[float, float]]]] = {
    "bs": (BirnbaumSaunders, "beta", {"alpha": (-0.7, 1.25)}),
    "bs-t": (BirnbaumSaundersT, "beta", {"alpha": (-0.7, 1.25), "nu": (2.3, 1.0)}),
    "wll": (
        WeibullLogLogistic,
        "alpha",
        {"beta": (1.0, 1.25), "lam": (0.0, 0.5), "theta": (0.0, 0.5)},
    ),
}


def bambi_family(name: str = "bs") -> Any:
    """Give a family for ``bambi.Model``, whose formula is then for the log of the scale.

    It works with Bambi's ``censored()``. Bambi's default priors for coefficients are not scaled to
    a log link, so state those of a steep S-N line yourself.

    Parameters
    ----------
    name : {"bs", "bs-t", "wll"}
        The law. Its shapes have lognormal default priors.

    Returns
    -------
    bambi.Family
    """
    if name not in _FAMILIES:
        raise ModelError(
            f"There is no Bambi family {name!r}. {suggest(name, _FAMILIES, 'families')}"
        )
    try:
        import bambi
    except ImportError as error:
        raise ImportError("This needs Bambi: pip install 'pymc-bs[bambi]'.") from error
    distribution, scale, shapes = _FAMILIES[name]
    likelihood = bambi.Likelihood(distribution.__name__, [scale, *shapes], scale, distribution)
    family = bambi.Family(name, likelihood, dict.fromkeys([scale, *shapes], "log"))
    family.set_default_priors(
        {
            shape: bambi.Prior("LogNormal", mu=mu, sigma=sigma)
            for shape, (mu, sigma) in shapes.items()
        }
    )
    return family
