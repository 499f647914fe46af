"""Whether another rule for the mean stress fits the tests clearly better."""

from collections.abc import Mapping
from typing import TypeVar

from pymc_bs._text import spell
from pymc_bs.diagnostics._levels import with_fixed_groups
from pymc_bs.errors import DataError
from pymc_bs.families import MEAN_RULES
from pymc_bs.inference import Estimate, find_maximum
from pymc_bs.model import Regression
from pymc_bs.tables import Doubt

_Value = TypeVar("_Value")
_NAME = "rule"
# A model that trails by this much in AIC has next to no support.
_CLEAR = 10.0


def rule_warnings(fit: Estimate) -> list[Warning]:
    """Refit under each other rule by maximum likelihood, and warn if one leads clearly."""
    model = fit.model.leading
    if not isinstance(model, Regression) or model.stress is None or model.stress.rule is None:
        return []
    stress, rule = model.stress, model.stress.rule
    settled = model.roles.overrules(_NAME) or fit.refusal() is not None
    if settled or stress.measure is None or model.extended or model.life.integrated:
        return []
    plain = with_fixed_groups(model)
    scores = {name: _aic(plain, name) for name in MEAN_RULES}
    found = {name: score for name, score in scores.items() if score is not None}
    if rule.name not in found:
        return []
    best = min(found, key=found.__getitem__)
    lead = found[rule.name] - found[best]
    if lead < _CLEAR:
        return []
    doubt = Doubt(
        name=_NAME,
        finding=f"The tests speak against {rule.title}: {MEAN_RULES[best].title} fits better by "
        f"{lead:.0f} in AIC. The bounds take the rule as right.",
        advice=f"Fit with {spell('mean_rule', best)}, holding no constant of another rule.",
    )
    return [doubt.warning()]


def _aic(model: Regression, rule: str) -> float | None:
    """Give the AIC under a rule, unless that cannot take the tests or has no estimate."""
    assert model.stress is not None and model.stress.rule is not None
    constants = () if rule == model.stress.rule.name else model.life.inputs[-1].slopes

    def others(given: Mapping[str, _Value]) -> dict[str, _Value]:
        return {name: value for name, value in given.items() if name not in constants}

    try:
        refit = model.changed(
            mean_rule=rule, fixed=others(model.fixed), formulas=others(model.formulas), priors={}
        )
    except DataError:
        return None
    maximum = find_maximum(refit)
    return None if maximum.absent else 2 * len(refit.parameter_names) - 2 * maximum.loglik
