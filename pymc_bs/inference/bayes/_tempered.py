"""Sample a posterior of few dimensions that has several modes, between which NUTS cannot pass.

Each chain searches for the modes by itself, with its own random stream, and fits its own proposal.
Metropolis-Hastings can then reach any of them in one step. Since the chains share nothing that was
fitted, a mode that only some of them found shows as a disagreement.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pymc_bs._checks import outside_level
from pymc_bs.errors import ConvergenceWarning
from pymc_bs.inference.bayes._proposal import LogDensity, Proposal, find_proposal

# Beyond this, all chains can miss a narrow mode, which no check shows. See docs/calibration.md.
MOST_DIMENSIONS = 6
# The statistic that holds the share of the other chains' draws that a chain could hardly propose.
UNREACHED = "unreached_share"

# With fewer chains than this, further ones are run only to check them.
_FEWEST_SEARCHES = 4
_FEWEST_SCOUTS = 10_000
_SCOUTS_A_DRAW = 10
_LEAST_THINNING = 4
_MOST_THINNING = 60
_WARM_UP = 50
# A chain could hardly propose a point where the posterior is this many times its proposal,
# counted in its steps between draws.
_OUT_OF_REACH = 25


@dataclass(frozen=True)
class _Chain:
    proposal: Proposal
    steps_a_draw: int
    points: np.ndarray
    logps: np.ndarray
    acceptance_rates: np.ndarray


def across_modes(
    logp: Callable[[np.ndarray], float],
    starts: np.ndarray,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    thin: int = 1,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Give points as chains by draws by coordinates, and their statistics.

    A longer run, by ``draws`` or by ``thin``, also searches longer for modes.
    """
    if starts.shape[1] > MOST_DIMENSIONS:
        message = (
            f"Tempering finds separate modes in up to {MOST_DIMENSIONS} dimensions, and this "
            f"posterior has {starts.shape[1]}. All chains may have missed one, which R-hat would "
            "not show. Fit a model with fewer parameters."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=outside_level())
    logps = partial(_at_each, logp)
    streams = rng.spawn(max(chains, _FEWEST_SEARCHES))
    every = [_run_chain(logps, starts, stream, draws, thin) for stream in streams]
    kept = every[:chains]
    statistics = {
        "logp": np.array([chain.logps for chain in kept]),
        "acceptance_rate": np.array([chain.acceptance_rates for chain in kept]),
        "diverging": np.zeros((chains, draws), bool),
        UNREACHED: np.array([np.full(draws, _unreached(chain, every)) for chain in kept]),
    }
    return np.array([chain.points for chain in kept]), statistics


def _at_each(logp: Callable[[np.ndarray], float], points: np.ndarray) -> np.ndarray:
    found = np.array([logp(point) for point in points])
    return np.where(np.isfinite(found), found, -np.inf)


def _run_chain(
    logp: LogDensity, starts: np.ndarray, rng: np.random.Generator, draws: int, thin: int
) -> _Chain:
    proposal = find_proposal(logp, starts, max(_SCOUTS_A_DRAW * draws * thin, _FEWEST_SCOUTS), rng)
    steps = thin * int(np.clip(np.ceil(3 / proposal.efficiency), _LEAST_THINNING, _MOST_THINNING))
    points = proposal.mixture.draw((_WARM_UP + draws) * steps, rng)
    logps = logp(points)
    log_weights = proposal.log_excess(points, logps)
    current = 0
    path = np.empty(len(points), int)
    for step, bar in enumerate(log_weights + rng.exponential(size=len(points))):
        if bar > log_weights[current]:
            current = step
        path[step] = current
    accepted = (path == np.arange(len(path))).reshape(-1, steps)[_WARM_UP:]
    places = path.reshape(-1, steps)[_WARM_UP:, -1]
    return _Chain(proposal, steps, points[places], logps[places], accepted.mean(1))


def _unreached(chain: _Chain, every: list[_Chain]) -> float:
    """Give the largest share of another chain's draws that this one could hardly propose.

    R-hat can stay below its limit when one chain lacks a mode that holds a tenth of the posterior.
    """
    limit = np.log(_OUT_OF_REACH * chain.steps_a_draw)
    return max(
        float(np.mean(chain.proposal.log_excess(other.points, other.logps) > limit))
        for other in every
        if other is not chain
    )
