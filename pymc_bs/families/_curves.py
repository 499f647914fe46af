"""The S-N curves that a model can name. Every list of curves comes from here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pymc_bs._text import suggest
from pymc_bs.errors import ModelError

if TYPE_CHECKING:
    from pymc_bs.lives import Curve, Life


@dataclass(frozen=True, kw_only=True)
class CurveRecord:
    """What a model calls a curve, what a reader is told of it, and its law.

    Attributes
    ----------
    name, title, equation : str
    class_name : str
        That of its law in ``lives``.
    median : str
        The median curve, with a field for each quoted constant, and N0 at the stress S0.
    turn : int
        Its place when curves are tried in turn, the plainest first.
    straight : bool
        Whether its finite lives lie on Basquin's line, with the same slope and scatter.
    basquin_slope : bool
        Whether its k is the slope of such a line, through its shorter lives at least.
    flexible : bool
        Whether it is worth its time only once a plainer curve has shown a bend.
    by_level : tuple of str
        The parameters that are tried apart for each level of a category.
    averaged : bool
        Whether an average of curves holds it without being asked.
    prior_weight : float
        Its weight in an average before the tests. Those of the usual curves sum to one.
    """

    name: str
    title: str
    class_name: str
    equation: str
    median: str
    turn: int
    straight: bool = False
    basquin_slope: bool = False
    flexible: bool = False
    by_level: tuple[str, ...] = ()
    averaged: bool = True
    prior_weight: float = 0.05

    @property
    def kind(self) -> "type[Curve]":
        """The class of its law. The command lists the curves without waiting for this import."""
        from pymc_bs import lives

        return getattr(lives, self.class_name)


_LINE = "log life = Intercept - k log(S)"
_HYPERBOLA = "log life = Intercept - k log(S - limit)"
_BENT = "N = {N0} ((S - {limit}) / ({S0} - {limit}))^-{k}"

# The default curve, the one that a staircase test measures, and the one to advise for a bend.
STRAIGHT_LINE = CurveRecord(
    name="basquin",
    title="Basquin's straight line",
    class_name="Basquin",
    equation=_LINE,
    median="N = {N0} (S / {S0})^-{k}",
    turn=0,
    straight=True,
    basquin_slope=True,
    by_level=("k",),
    prior_weight=0.5,
)
WITH_KNEE = CurveRecord(
    name="woehler",
    title="Wöhler curve with a knee",
    class_name="Woehler",
    equation=f"{_LINE}, for units whose lognormal limit is below S",
    median="N = {ND} (S / {limit})^-{k}",
    turn=1,
    straight=True,
    basquin_slope=True,
    by_level=("limit", "k"),
    prior_weight=0.2,
)
WITH_BEND = CurveRecord(
    name="fatigue-limit",
    title="strength that falls to a limit",
    class_name="FatigueLimit",
    equation=f"{_HYPERBOLA}, with the scatter in strength",
    median=_BENT,
    turn=2,
    by_level=("limit", "k"),
    prior_weight=0.05,
)
_RECORDS = (
    STRAIGHT_LINE,
    WITH_BEND,
    CurveRecord(
        name="stromeyer",
        title="Stromeyer's curve",
        class_name="Stromeyer",
        equation=_HYPERBOLA,
        median=_BENT,
        turn=3,
        averaged=False,
        by_level=("limit", "k"),
    ),
    CurveRecord(
        name="random-limit",
        title="random fatigue limit",
        class_name="RandomLimit",
        equation=f"{_HYPERBOLA}, with a lognormal limit for each unit",
        median=_BENT,
        turn=7,
        averaged=False,
        flexible=True,
    ),
    WITH_KNEE,
    CurveRecord(
        name="two-slope",
        title="two slopes, with a knee between",
        class_name="TwoSlope",
        equation=f"{_LINE} up to the life knee, then on with the slope k2",
        median="N = {knee} (S / {S_knee})^-{k} up to the knee, then with the power -{k2}",
        turn=4,
        basquin_slope=True,
        flexible=True,
        by_level=("k",),
        prior_weight=0.2,
    ),
    CurveRecord(
        name="coffin-manson",
        title="Coffin-Manson curve",
        class_name="CoffinManson",
        equation="S = A_el (2 life)^b_elastic + A_pl (2 life)^c_plastic",
        median="S = {A_el} (2 N)^-{-b} + {A_pl} (2 N)^-{-c}",
        turn=6,
        flexible=True,
        prior_weight=0.025,
    ),
    CurveRecord(
        name="nishijima",
        title="Nishijima's hyperbola",
        class_name="Nishijima",
        equation="log(S / limit) (log(S) + (log life - Intercept) / k) = bend",
        median=(
            "N = {N0} (S / {S0})^-{k} "
            "exp({k} * {bend} (1 / ln(S / {limit}) - 1 / ln({S0} / {limit})))"
        ),
        turn=5,
        flexible=True,
        prior_weight=0.025,
    ),
)
# The families that an average of curves holds unless one is named, with their prior odds; any other
# has odds of one. A few specimens seldom show Weibull's early failures, and to miss them is unsafe.
AVERAGED_FAMILIES = {"bs": 1.0, "weibull": 2.0}
CURVES = {record.name: record for record in _RECORDS}


def curve_named(name: str) -> CurveRecord:
    """Give a curve's record, or say which there are."""
    if name not in CURVES:
        raise ModelError(f"There is no curve {name!r}. {suggest(name, CURVES, 'curves')}")
    return CURVES[name]


def curve_of(life: "Life") -> CurveRecord | None:
    """Give the record of a life that is one of the curves as it stands."""
    return next((record for record in CURVES.values() if record.kind is type(life)), None)
