"""Names of variables and dimensions in the PyMC model and in ``idata``."""

from pymc_bs.model.formula._design import Factor
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.graph._structure import Key

ROW = "row"
# ArviZ's own dimensions, and ours.
RESERVED = ("chain", "draw", "sample", ROW)


def stored_name(name: str) -> str:
    """Give a name that netCDF and xarray take: to them a slash separates groups."""
    name = name.replace("/", "\N{DIVISION SLASH}")
    return f"{name}_" if name in RESERVED else name


def group_dimension(factor: Factor) -> str:
    """Name the dimension that runs over a factor's groups."""
    return stored_name(factor.name)


def graph_dimension(factor: Factor) -> str:
    """Name it in the PyMC model. nutpie would split a name at its commas."""
    return group_dimension(factor).replace(",", "\N{FULLWIDTH COMMA}")


def variable_names(blueprint: Blueprint) -> dict[Key, str]:
    """Name each free variable that the blueprint's graph may have.

    One that is a reported parameter has that name. The others are written as calls that no formula
    can make, so that they cannot clash with a term.
    """
    names: dict[Key, str] = {}
    for k, predictor in enumerate(blueprint.predictors):
        coordinate = blueprint.coordinates.get(predictor.parameter)
        sampled = coordinate.log_of if coordinate else ""
        names[k, "centre"] = f"centre({sampled or predictor.parameter})"
        names[k, "slopes"] = f"slopes({predictor.parameter})"
        names[k, "intercept"] = predictor.names[0] if predictor.names else ""
        for j, place in enumerate(blueprint.chosen(predictor)):
            names[k, "slope", j] = predictor.names[place]
        for t, term in enumerate(predictor.groups):
            same = blueprint.in_user_units(term) or term.design.names == ["Intercept"]
            for c, name in enumerate(term.sd_names):
                names[k, t, "sd", c] = name if same else f"basis({name})"
                names[k, t, "z", c] = f"z({term.effect_names[c]})"
            for pair, name in term.cor_names.items():
                names[k, t, "cor", *pair] = name if name in blueprint.priors else f"basis({name})"
    return {key: stored_name(name) for key, name in names.items()}
