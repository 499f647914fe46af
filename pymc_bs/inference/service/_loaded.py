"""Rows that bear a spectrum, in place of one stress."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.errors import FitError
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.lives import Miner, MinerLaw, OverGroups, PopulationLaw, RowLaw, has_specimen_limits
from pymc_bs.model import Values, column, numbers

# A longer spectrum is condensed to about this many blocks.
_MOST_BLOCKS = 100


@dataclass(frozen=True, eq=False)
class Loaded(Rows):
    """``blocks`` hold a ``stress`` and have ``shares`` of all cycles.

    To vary the stress is to scale the spectrum, so that its highest block has that value.
    """

    stress: str = field(kw_only=True)
    blocks: pd.DataFrame = field(kw_only=True)
    shares: np.ndarray = field(kw_only=True)
    miner: Miner = field(kw_only=True)

    @cached_property
    def _each(self) -> Rows:
        table = self.table.iloc[np.repeat(np.arange(len(self)), len(self.blocks))]
        columns = {
            name: np.tile(cells.to_numpy(), len(self)) for name, cells in self.blocks.items()
        }
        return Rows(self.model, table.reset_index(drop=True).assign(**columns), self.choices)

    @property
    def peak(self) -> float:
        """The highest stress."""
        return float(self.blocks[self.stress].max())

    @property
    def scaled_columns(self) -> list[str]:
        """The columns that a factor on all stresses multiplies."""
        stress = self.model.stress
        if stress is None or stress.name != self.stress or stress.mean is None:
            return [self.stress]
        return [self.stress, stress.mean]

    def law(
        self,
        values: Values,
        varied: Mapping[str, np.ndarray] | None = None,
        rng: np.random.Generator | None = None,
    ) -> RowLaw:
        if varied:
            factors = np.atleast_2d(varied[self.stress]) * np.ones(len(self)) / self.peak
            factors = np.repeat(factors, len(self.blocks), axis=1)
            each = self._each.table
            varied = {name: factors * numbers(column(each, name)) for name in self.scaled_columns}
        return self._each.law(values, varied, rng).with_each_part(self._under_miner)

    def law_at_point(self, point: Values, varied: Mapping[str, np.ndarray] | None) -> MinerLaw:
        """Give the law at an estimate, which is that of one model even in an average."""
        law = self.law(point, varied)
        assert isinstance(law, MinerLaw)
        return law

    def _under_miner(self, law: RowLaw) -> MinerLaw:
        shape = len(self), len(self.blocks)

        def by_block(array: np.ndarray) -> np.ndarray:
            array = array.reshape(len(array), *(shape if array.shape[1] > 1 else (1, 1)))
            # What is the same in all blocks is then computed once.
            return array[..., :1] if (array == array[..., :1]).all() else array

        sds = (
            {k: by_block(sd) for k, sd in law.sds.items()} if isinstance(law, PopulationLaw) else {}
        )
        not_normal = isinstance(law, OverGroups) and not isinstance(law, PopulationLaw)
        if not_normal or any(k or sd.shape[-1] > 1 for k, sd in sds.items()):
            raise FitError(
                "Over all groups, a spectrum needs groups that differ only in their level of life, "
                "by normal effects. Ask for group='new'."
            )
        arguments = [*map(by_block, law.arguments)]
        named = law.life.named(arguments)
        if has_specimen_limits(law) and any(named[name].shape[-1] > 1 for name in law.life.shapes):
            raise FitError(
                "On this curve a spectrum needs a scatter that is the same in all blocks."
            )
        between = sds[0][..., 0] if sds else np.zeros((1, 1))
        return MinerLaw(law.life, arguments, self.shares, self.miner, between)

    @property
    def has_plain_quantiles(self) -> bool:
        return False

    def reserve(self, law: RowLaw, life: Any, p: float) -> np.ndarray:
        return law.by_part(lambda part: self._reserve(part, life, p))

    def _reserve(self, law: RowLaw, life: Any, p: float) -> np.ndarray:
        if isinstance(law, MinerLaw) and law.exact:
            return np.arcsinh(np.clip(law.log_life_at(np.log1p(-p)) - np.log(life), -50, 50))
        return super().reserve(law, life, p)

    def condensed(self, point: Values) -> "Loaded":
        """Let one block stand for each bin of like ones, with the bin's damage at the estimate."""
        if len(self.blocks) <= _MOST_BLOCKS:
            return self
        elementary = replace(self, miner=replace(self.miner, rule="elementary"))
        law = replace(elementary, table=self.table[:1]).law_at_point(point, None)
        damage = law.log_damages(0.0).ravel()
        severity = damage - np.log(self.shares)
        order = np.argsort(-severity, kind="stable")
        damage, severity = np.exp(damage - damage.max())[order] + 1e-300, severity[order]
        done = np.cumsum(damage)
        # Bins are narrow where the damage is, and at the top, which alone may pass a limit.
        edges = np.unique(
            np.concatenate(
                [
                    np.geomspace(1, len(order), _MOST_BLOCKS // 2).astype(int) - 1,
                    np.searchsorted(done, done[-1] * np.linspace(0, 1, _MOST_BLOCKS // 2, False)),
                    np.searchsorted(-severity, -np.linspace(severity[0], severity[-1], 12, False)),
                ]
            )
        )
        totals = np.add.reduceat(damage, edges)
        centres = np.add.reduceat(damage * severity, edges) / totals
        chosen = np.array(
            [
                start + np.abs(severity[start:stop] - centre).argmin()
                for start, stop, centre in zip(edges, [*edges[1:], None], centres, strict=True)
            ]
        )
        shares = self.shares[order[chosen]] * totals / damage[chosen]
        return replace(self, blocks=self.blocks.iloc[order[chosen]], shares=shares)
