"""The seam: all that a model, a fit or a check knows of the law of a row's life."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from pymc_bs._compile import fingerprint
from pymc_bs.laws import Law, NormalKernel, Tensor, double, log_interval
from pymc_bs.lives._arguments import Input, Parameter
from pymc_bs.lives._chart import Chart, DataScales, Defaults, Failures, Levels

# The information in one failure about a parameter, in its own unit.
_INFORMATION = 4.0
# The log life that stands for an infinite one where derivatives are wanted.
ENDLESS = 1e6


class Impossible(NamedTuple):
    """The ``rows`` in which, by the value of one ``input``, no unit can fail, and what to say."""

    input: Input
    rows: np.ndarray
    fault: str
    remedy: str


class Life(ABC):
    """The law of y, the log of a row's life, with its default priors and sampling coordinates.

    The ``arguments`` of each method are the linear predictor of each parameter, and then each
    input. A life is a frozen dataclass, and two that are equal share their compiled code.
    """

    # What it takes.

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """The main formula's, which multiplies the life; then any others; the shapes come last."""

    @property
    def shapes(self) -> tuple[str, ...]:
        """The parameters that belong to the family."""
        return ()

    @property
    def further_shapes(self) -> tuple[str, ...]:
        """Those of them that do not set the spread."""
        return ()

    @property
    def inputs(self) -> tuple[Input, ...]:
        """What each row must supply, such as its log stress."""
        return ()

    @property
    def argument_names(self) -> tuple[str, ...]:
        """The names of the parameters, then those of the inputs."""
        parameters = [parameter.name for parameter in self.parameters]
        return (*parameters, *(known.name for known in self.inputs))

    @property
    def arity(self) -> int:
        """The number of arguments."""
        return len(self.parameters) + len(self.inputs)

    def named(self, arguments: Sequence[Any]) -> dict[str, Any]:
        """Give the arguments by their names."""
        return dict(zip(self.argument_names, arguments, strict=True))

    def key(self, *purpose: object) -> str | None:
        """Name what is made of this law for the disk cache, unless the law is the user's own."""
        return fingerprint(self, *purpose)

    # Its traits.

    @property
    def scaled_law(self) -> Law | None:
        """The law of life over scale, if rows differ only in their scale and their shapes."""
        return None

    @property
    def proper(self) -> bool:
        """Whether every unit fails in the end. Otherwise a quantile may be infinite."""
        return True

    @property
    def multiplied(self) -> bool:
        """Whether the main formula multiplies every life. Otherwise it only lengthens them all."""
        return True

    @property
    def symmetric(self) -> bool:
        """Whether y is symmetric about its median."""
        return False

    @property
    def kinked(self) -> bool:
        """Whether a failure's log-density can lack a second derivative."""
        return False

    @property
    def irregular(self) -> str | None:
        """A parameter in which the likelihood has a narrow peak at every failure."""
        return None

    @property
    def elementwise(self) -> bool:
        """Whether the compiled loop can run the methods. If not, the sampler uses ordinary Ops."""
        return True

    @property
    def integrated(self) -> bool:
        """Whether the tails are integrals. They then cost much more, and have no inverse."""
        return False

    @property
    def bracketed(self) -> bool:
        """Whether an ``integrated`` law gives `bracket` and `draw`. If not, its CDF is solved."""
        return False

    # The law.

    @abstractmethod
    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log-density of y. That of the life is smaller by y."""

    @abstractmethod
    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that has failed by a finite y."""

    @abstractmethod
    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that survives a finite y."""

    @abstractmethod
    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Give the y with these logs of its two tails, which is infinite if there is none."""

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        """Give the log of a moment of the life on arrays, or None to have it integrated."""
        return None

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        """Give the logs of the shares that fail in the end, and that never do."""
        return double(0.0), double(-np.inf)

    def bracket(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        """Give bounds on the quantile of a ``bracketed`` law, which has no `quantile`."""
        raise NotImplementedError

    def draw(self, log_q: Tensor, other_log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Turn the logs of two uniform numbers into a y."""
        return self.quantile(pt.log1mexp(log_q), log_q, *arguments)

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that fails between y and y + width."""
        return log_interval(
            lambda at: self.logpdf(at, *arguments),
            lambda at: self.logcdf(at, *arguments),
            lambda at: self.logsf(at, *arguments),
            y,
            width,
        )

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Give what is positive where more than a share has failed by y, which may be `ENDLESS`.

        It is always finite, and as nearly linear in the level of life or strength as can be had.
        """
        endless = y >= ENDLESS
        finite = pt.switch(endless, 0.0, y)
        at_y = self.logcdf(finite, *arguments), self.logsf(finite, *arguments)
        pairs = zip(self.at_infinity(*arguments), at_y, strict=True)
        score = NormalKernel().quantile
        return score(*(pt.switch(endless, *pair) for pair in pairs)) - score(log_p, log_q)

    def peak_power(self, *arguments: np.ndarray) -> float:
        """Give the least power of the residual by which a log-density falls from its centre."""
        return 2.0

    def rounded(self) -> "Life":
        """Give this law with its kink rounded off, over a width that is one more shape."""
        raise NotImplementedError

    def resolved(self, arguments: Sequence[np.ndarray]) -> tuple["Life", Sequence[np.ndarray]]:
        """Give the innermost life that has this same law, with its arguments."""
        return self, arguments

    # Its default priors and sampling coordinates.

    @abstractmethod
    def levels(self, chart: Chart) -> Levels:
        """Draw coordinates from the chart, and give each parameter's level."""

    def defaults(self, name: str, scales: DataScales) -> Defaults:
        """Give the default priors of a parameter's slopes and groups, and of a plain level."""
        unit = next(parameter.unit for parameter in self.parameters if parameter.name == name)
        return Defaults(
            mean=0.0,
            sd=unit,
            slope_sd=1.25 * unit,
            group_sd=0.5 * unit,
            information=_INFORMATION / unit**2,
        )

    def survey(self, failures: Failures) -> dict[str, float]:
        """Measure what `levels` needs to know of the data. Others call this the reference."""
        return {}

    def trend(self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]) -> Any:
        """Give roughly how far the inputs move each row's log life. The rough fit takes it off."""
        return 0.0

    def log_spread_ratio(self, reference: Mapping[str, float]) -> float:
        """Give the log of the spread of log life over that of the family's variate."""
        return 0.0

    @property
    def pivoted(self) -> str | None:
        """The parameter that turns the law about its pivot.

        The law depends on the main formula plus that parameter times the pivot.
        """
        return None

    def usual_pivot(self, reference: Mapping[str, float]) -> float:
        """Give the pivot at which the main formula depends least on the ``pivoted`` parameter."""
        return 0.0

    def check_held(self, held: Mapping[str, float]) -> None:
        """Raise ``ModelError`` if some fixed values, each within its bounds, make no law."""
        return

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        """Say in which rows the fixed values alone rule a failure out."""
        return None

    def static_failure(self, named: Mapping[str, np.ndarray]) -> Impossible | None:
        """Say in which rows the arguments leave no life at all, as draws by rows."""
        return None

    # In an engineer's terms.

    @property
    def curve_parameters(self) -> tuple[Parameter, ...]:
        """The parameters that are constants of an S-N curve."""
        return ()

    @property
    def limit(self) -> str | None:
        """The parameter that is a fatigue limit."""
        return None

    @property
    def limit_scatter(self) -> str | None:
        """The parameter that is the scatter of that limit alone, and not that of life."""
        return None

    @property
    def has_equation(self) -> bool:
        """Whether its median follows an equation of its own in the stress."""
        return False

    @property
    def has_knee(self) -> bool:
        """Whether it says where a specimen's knee lies, below which Miner's rules differ."""
        return False
