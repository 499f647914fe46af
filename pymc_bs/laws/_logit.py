"""Laws that are known by their log odds of failure."""

from abc import abstractmethod

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._logspace import in_doubles, log_sigmoid


class LogitLaw(Law):
    """A law whose two tails come from its log odds of failure."""

    @abstractmethod
    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor: ...

    @abstractmethod
    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor: ...

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_sigmoid(self._logit(x, *shapes))

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_sigmoid(-self._logit(x, *shapes))

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return self._at_logit(log_p - log_q, *shapes)
