"""What docs/architecture.md says of the seam holds of the source."""

import ast
from pathlib import Path

import pymc_bs as bs
from pymc_bs import lives
from pymc_bs.families import CURVES, FAMILIES, MEAN_RULES

PACKAGE = Path(bs.__file__).parent
OUTSIDE = [
    path
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.relative_to(PACKAGE).parts[0] not in ("lives", "families")
]


def places(is_wrong):
    return [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in OUTSIDE
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if is_wrong(node)
    ]


def is_text_among(node, texts):
    return isinstance(node, ast.Constant) and node.value in texts


def test_no_other_room_knows_the_kinds_of_life():
    classes = {name: kind for name, kind in vars(lives).items() if isinstance(kind, type)}
    kinds = {name for name, kind in classes.items() if issubclass(kind, lives.Life)} - {"Life"}
    assert {"Curve", "Walker", "ScaledLife"} <= kinds
    assert places(lambda node: isinstance(node, ast.alias) and node.name in kinds) == []


def test_no_other_room_names_a_curves_parameter():
    names = set()
    for curve in CURVES.values():
        for rule in MEAN_RULES.values():
            life = FAMILIES["bs"].life_on(curve, rule)
            names |= {parameter.name for parameter in life.parameters[1:]} - set(life.shapes)
    assert {"k", "limit", "walker", "U", "M"} <= names
    assert places(lambda node: is_text_among(node, names)) == []


def test_no_other_room_names_a_curve():
    assert places(lambda node: is_text_among(node, CURVES)) == []
