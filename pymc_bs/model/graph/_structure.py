"""All that the sampler's graph is built from.

The graph is a function of a `Structure` and of nothing else, so the structure is also the key of
its compiled code: what the graph needs must be put here, and is then in the key. It holds none of
the data's numbers or sizes, which the graph takes as inputs, so a refit compiles nothing.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pymc_bs.lives import Life
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.priors._prior import Prior

# Names an input or a free variable by positions: (parameter, part) or (parameter, group term,
# part, ...).
Key = tuple[Any, ...]


class InputType(NamedTuple):
    """What is known of one of the data before its values are."""

    key: Key
    dtype: str
    ndim: int


@dataclass(frozen=True, kw_only=True)
class TermStructure:
    """A group term, with the user's prior, or None, on each sd and each pair's correlation."""

    place: int
    sd_priors: tuple[Prior | None, ...]
    cor_priors: tuple[tuple[tuple[int, int], Prior | None], ...]
    in_user_units: bool


@dataclass(frozen=True, kw_only=True)
class PredictorStructure:
    """A linear predictor. Its group terms are ordered from the outermost."""

    plain: bool
    held: bool
    varies: bool
    has_intercept: bool
    intercept_prior: Prior | None
    has_default_slopes: bool
    slope_priors: tuple[Prior, ...]
    groups: tuple[TermStructure, ...]


@dataclass(frozen=True, kw_only=True)
class Structure:
    """A model without its data.

    Attributes
    ----------
    life : Life
    kinds : tuple of Kind
        The kinds of row that can occur.
    predictors : tuple of PredictorStructure
    off_median : bool
        Whether the prior on the level is at another quantile than the median.
    peaked_slopes : bool
        Whether the main formula's slopes are the sinh of a normal.
    imagined, known : bool
        Whether the prior imagines part of a failure, and whether any answer is known.
    shared : tuple of Key
        What an earlier fit has a density for, as `shared_parts` gives it.
    inputs : tuple of InputType
    """

    life: Life
    kinds: tuple[Kind, ...]
    predictors: tuple[PredictorStructure, ...]
    off_median: bool
    peaked_slopes: bool
    imagined: bool
    known: bool
    shared: tuple[Key, ...]
    inputs: tuple[InputType, ...]
