"""An earlier fit as it stands for a new heat, of which nothing has been tested."""

from collections.abc import Sequence
from dataclasses import replace

from pymc_bs.model._regression import Regression
from pymc_bs.model.earlier._carry_over import carry_over, check_chain
from pymc_bs.model.earlier._past import Past
from pymc_bs.model.formula._parse import split_formula, without_groups
from pymc_bs.model.priors._earlier import Earlier, shared_names


def new_heat(past: Past, share: str | Sequence[str] | None) -> tuple[Past, list[str]]:
    """Give a model with no groups, its draws for one new group, and the parameters to share.

    The model keeps the earlier rows, which say what can be tested and for how long.
    """
    old = past.model
    formulas = {
        name: split_formula(without_groups(f"shape ~ {old.right_sides[name]}"))[1]
        for name in old.formulas
    }
    given = replace(
        old.specification,
        formula=without_groups(old.formula),
        formulas={name: terms for name, terms in formulas.items() if terms.strip() != "1"},
        priors={},
        known=(),
        earlier=Earlier.asked(None, 1.0),
    )
    model = carry_over(past, Regression(given, old.selection.source), other_tests=False)
    assert model.earlier is not None
    check_chain(old, model, share)
    asked = Earlier.asked(share, None).share
    shared = shared_names(asked, model.life, model.predictors, model.parameter_names, ())
    return Past(model, model.earlier.draws, past.problems), shared
