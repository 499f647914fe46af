"""From ``--batch`` to group terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

from pymc_bs._text import backticked, spell, worded
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.errors import DataWarning

if TYPE_CHECKING:
    import pandas as pd

# The columns whose combinations are the batches.
Factor = tuple[str, ...]


@dataclass(frozen=True)
class Batches:
    """The grouping factors, and the pairs of them whose relation the user has stated."""

    factors: list[Factor]
    told: list[set[Factor]]

    @classmethod
    def parsed(
        cls, texts: Sequence[str], table: "pd.DataFrame", named: Callable[[str], str]
    ) -> "Batches":
        """Read ``Plate``, ``Lab/Plate`` for nested labels, and ``Lab+Plate`` for crossed ones."""
        factors: list[Factor] = []
        told: list[set[Factor]] = []
        found: list[Factor]
        for text in dict.fromkeys(texts):
            if text in table.columns or not {"/", "+"} & set(text):
                found = [(named(text),)]
            elif "+" in text:
                found = [(named(part.strip()),) for part in text.split("+")]
            else:
                chain = [named(part.strip()) for part in text.split("/")]
                found = [tuple(chain[: depth + 1]) for depth in range(len(chain))]
            factors += found
            told.append(set(found))
        inner = {factor[-1] for factor in factors if len(factor) > 1}
        # Beside Lab/Plate, a bare Plate would be the same batches again.
        kept = [factor for factor in factors if len(factor) > 1 or factor[0] not in inner]
        return cls(list(dict.fromkeys(kept)), told)

    def columns(self, by: Sequence[str]) -> list[str]:
        """List the columns of batches. One of ``by`` may hold batches, and is then none itself."""
        outer = {name for factor in self.factors for name in factor[:-1]}.intersection(by)
        names = (name for factor in self.factors for name in factor)
        return [name for name in dict.fromkeys(names) if name not in outer]

    def terms(self, by: Sequence[str]) -> list[str]:
        """Write the group terms."""
        return [
            f"(1 | {':'.join(map(backticked, factor))})"
            for factor in self.factors
            if not set(factor) <= set(by)
        ]

    def notes(self, table: "pd.DataFrame") -> list[DataWarning]:
        """Say how each two columns were taken, where the user has not said it."""
        single = [factor for factor in self.factors if len(factor) == 1]
        return [
            _relation(table, one[0], other[0])
            for one, other in combinations(single, 2)
            if not any({one, other} <= stated for stated in self.told)
        ]


def _relation(table: "pd.DataFrame", one: str, other: str) -> DataWarning:
    outer, inner = sorted((one, other), key=lambda name: table[name].nunique())
    pairs = len(table[[outer, inner]].dropna().drop_duplicates())
    if pairs == table[outer].nunique():
        raise ArgumentError(
            f"Columns {one!r} and {other!r} make the same batches, so their scatter cannot be "
            "told apart. Give --batch for one of them."
        )
    if pairs == table[inner].nunique():
        return DataWarning(
            f"Each {inner} lies within one {outer}, and both add scatter: the lives are for an "
            f"untested {inner} of an untested {outer}.",
            status="ok",
        )
    crossed, within_one, within_other = (
        worded(spell("batch", text), command=True)
        for text in (f"{one}+{other}", f"{one}/{other}", f"{other}/{one}")
    )
    return DataWarning(
        f"{one} and {other} were taken as crossed: a label means the same batch wherever it "
        f"occurs. Confirm that with {crossed}. If the labels start anew, the bounds are wrong: "
        f"pass {within_other} if each {other} numbers its own {one}, or {within_one} if each "
        f"{one} numbers its own {other}."
    )
