"""One record for each rule that pools tests at several mean stresses."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pymc_bs._text import suggest
from pymc_bs.errors import ModelError

if TYPE_CHECKING:
    from pymc_bs.lives import MeanStressRule


@dataclass(frozen=True, kw_only=True)
class MeanRule:
    """A rule as a model names and prints it.

    Attributes
    ----------
    name, title : str
        What a model calls the rule, and what a reader is told.
    class_name : str
        Its class in `lives`, which the command's help does not import.
    measure : str or None
        The measure of stress that this class takes. With None it takes the column as it stands.
    equivalent : str
        The stress of the curve. ``{stress}`` and ``{ratio}`` stand for the columns.
    in_compression : bool
        Whether a cycle with no tensile stress does damage.
    proportional : bool
        Whether, at one stress ratio, the equivalent stress is proportional to the stress.
    """

    name: str
    title: str
    class_name: str
    measure: str | None
    equivalent: str
    in_compression: bool = False
    proportional: bool = True

    @property
    def kind(self) -> "type[MeanStressRule]":
        """Its class."""
        from pymc_bs import lives

        return getattr(lives, self.class_name)


USUAL_RULE = MeanRule(
    name="walker",
    title="Walker's rule",
    class_name="Walker",
    measure="maximum",
    equivalent="maximum (1 - R)^walker",
)
# The only rule whose law is the same in every measure, and so can do without being told it.
RULE_OF_ANY_MEASURE = MeanRule(
    name="walker",
    title="Walker's rule",
    class_name="WalkerOfAnyMeasure",
    measure=None,
    equivalent="{stress} (1 - {ratio})^walker",
)
_RECORDS = (
    USUAL_RULE,
    MeanRule(
        name="swt",
        title="the rule of Smith, Watson and Topper",
        class_name="SmithWatsonTopper",
        measure="maximum",
        equivalent="(maximum x amplitude)^0.5",
    ),
    MeanRule(
        name="goodman",
        title="Goodman's rule",
        class_name="Goodman",
        measure="amplitude",
        equivalent="amplitude / (1 - mean / U)",
        in_compression=True,
        proportional=False,
    ),
    MeanRule(
        name="linear",
        title="the linear rule",
        class_name="LinearMean",
        measure="amplitude",
        equivalent="amplitude + M mean",
        in_compression=True,
    ),
)
MEAN_RULES = {record.name: record for record in _RECORDS}


def mean_rule_named(name: str) -> MeanRule:
    """Give a rule's record, or say which there are."""
    if not isinstance(name, str) or name not in MEAN_RULES:
        raise ModelError(
            f"There is no mean-stress rule {name!r}. {suggest(name, MEAN_RULES, 'rules')}"
        )
    return MEAN_RULES[name]
