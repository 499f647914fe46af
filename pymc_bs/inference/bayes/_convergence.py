"""Decide whether a run of the sampler can be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymc_bs._text import MORE_DRAWS, listed, option, setting
from pymc_bs.errors import ConvergenceWarning

# The limits of Vehtari et al. (2021). The largest R-hat of many group effects is noisier.
_R_HAT, _R_HAT_OF_EFFECTS, _ESS = 1.01, 1.05, 400
_LONGER = option("tune", "more tune and draws", "more --tune and --draws")


def mixing(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Give effective sample sizes and R-hat of an array whose first axes are chain and draw."""
    from arviz_stats.base import array_stats

    draws = np.moveaxis(draws, (0, 1), (-2, -1))
    # R-hat needs two chains, so a single one is compared half against half.
    half = draws.shape[-1] // 2
    chains = (
        draws if draws.shape[-2] > 1 else draws[..., : 2 * half].reshape(*draws.shape[:-2], 2, half)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "ess_bulk": array_stats.ess(draws, method="bulk"),
            "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
            "r_hat": array_stats.rhat(chains),
        }


def divergences(statistics: Any) -> int:
    """Count the divergent transitions."""
    return int(statistics["diverging"].sum()) if "diverging" in statistics else 0


def sampling_problems(
    draws: Mapping[str, np.ndarray], statistics: Any, target_accept: float | None
) -> list[Warning]:
    """List what went wrong, with what to try."""
    problems = []
    if count := divergences(statistics):
        higher = (
            0.99
            if (target_accept or 0.0) < 0.99
            else round(1 - (1 - (target_accept or 0.0)) / 10, 9)
        )
        problems.append(
            f"{count} of {statistics['diverging'].size} draws were divergences, so the sampler may "
            f"have missed part of the posterior. Try {setting('target_accept', higher)}, tighter "
            "priors or a family with fewer parameters."
        )
    unmixed, scarce = [], []
    for name, values in draws.items():
        found = mixing(values)
        r_hat, ess = np.max(found["r_hat"]), np.min([found["ess_bulk"], found["ess_tail"]])
        if not r_hat <= (_R_HAT if values.ndim == 2 else _R_HAT_OF_EFFECTS):
            unmixed.append(f"{name} ({r_hat:.3f})")
        if not ess >= _ESS:
            scarce.append(f"{name} ({ess:.0f})")
    if unmixed:
        problems.append(
            f"The chains disagree: R-hat is high for {listed(unmixed, most=5)}. Try {_LONGER}. "
            "If it stays high the posterior may have several modes: simplify the model or tighten "
            "the priors."
        )
    if scarce:
        problems.append(
            f"There are fewer than {_ESS} effective draws for {listed(scarce, most=5)}, so the "
            f"intervals are noisy. Try {MORE_DRAWS}."
        )
    return [ConvergenceWarning(problem) for problem in problems]
