"""The groups of a user's model: those that were declared, and those that its numbers prove.

Nothing here goes by the shape of an array. Each fact is found by changing an input of the graph,
and seeing which rows' laws change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymc_bs._text import listed, suggest
from pymc_bs.errors import ModelError
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._arguments import Arguments
from pymc_bs.model.own._effects import Effect, NoPopulationError, Pick
from pymc_bs.model.own._evaluator import agree
from pymc_bs.model.own._graph import ModelGraph

_BY_ROW = (
    "Give a group's parent or covariate a pm.Data with an entry a row, and add it to the law, as "
    "in v[heat] + u[batch] with u about zero."
)


@dataclass(frozen=True, eq=False)
class Population:
    """The ``effects`` that an index picks, which together make a group."""

    effects: list[Effect]

    @property
    def size(self) -> int:
        """The number of normal scores that give one group."""
        return sum(effect.size for effect in self.effects)

    def entry_of(self, code: int) -> int:
        """Give the place in the effects of the level with some code."""
        return next((e.entries[code] for e in self.effects if code in e.entries), int(code))

    def at(self, values: Values, scores: np.ndarray, codes: Sequence[int] = ()) -> Values:
        """Replace the effects by those of some scores, as `Effect.at` does."""
        scores = scores.reshape(*[1] * (3 - scores.ndim), *scores.shape)
        changed, start = dict(values), 0
        # One effect's law may depend on an earlier one.
        for effect in self.effects:
            its_scores = scores[..., start : start + effect.size]
            changed[effect.name] = effect.at(changed, its_scores, codes)
            start += effect.size
        return changed

    def typical(self, values: Values) -> Values:
        """Replace the effects by their medians."""
        return self.at(values, np.zeros(self.size))

    def alike(self, values: Values) -> Values:
        """Give all groups the effects of one that is typical in none of them."""
        return self.at(values, np.linspace(0.5, 1.5, self.size))

    def new_scores(self, values: Values, repeats: int = 1) -> np.ndarray:
        """Give the scores of one new group for each draw."""
        return np.hstack(
            [effect.new_scores(values[effect.name], repeats) for effect in self.effects]
        )


def picks_of(index: str, arguments: Arguments, trial: Values) -> list[Pick]:
    """Find the variables of which an index gives each of its levels an entry of its own."""
    codes = arguments.fitted(index, trial).astype(int)
    return [
        Pick(name, axis, entries)
        for name in arguments.inputs_picked_by(index)
        if arguments.is_latent(name)
        for axis in range(trial[name].ndim - 1)
        if (entries := _entries_by_code(name, axis, codes, arguments, trial))
    ]


def _entries_by_code(
    name: str, axis: int, codes: np.ndarray, arguments: Arguments, trial: Values
) -> dict[int, int]:
    """Give the one entry on which each level's rows depend, or nothing if there is no such.

    For each binary digit of an entry's place, the entries with a one are changed, and then those
    with a zero. A row that depends on one entry responds to just one of each pair.
    """
    draws = np.moveaxis(trial[name], 1 + axis, 1)
    places = np.arange(draws.shape[1])
    digits = np.arange(len(places).bit_length())
    ones = (places >> digits[:, None]) % 2 == 1
    changed = np.vstack([np.zeros(len(places), bool), ones, ~ones])
    mixed = np.where(changed.reshape(*changed.shape, *[1] * (draws.ndim - 2)), draws[-1], draws[0])
    values = {key: np.repeat(array[:1], len(mixed), 0) for key, array in trial.items()}
    moved = np.zeros((len(mixed), len(codes)), bool)
    for argument in arguments.as_fitted(values | {name: np.moveaxis(mixed, 1, 1 + axis)}):
        moved |= ~np.isclose(argument, argument[0], rtol=1e-12, atol=1e-13, equal_nan=True)
    by_one, by_zero = np.split(moved[1:], 2)
    touched = moved.any(0)
    if np.any((by_one == by_zero)[:, touched]):
        return {}
    entries = (by_one * 2 ** digits[:, None]).sum(0)
    pairs = set(zip(codes[touched].tolist(), entries[touched].tolist(), strict=True))
    found = dict(pairs)
    return found if len(pairs) == len(found) == len(set(found.values())) > 1 else {}


def told_picks(
    index: str, names: Sequence[str], picks: Sequence[Pick], graph: ModelGraph
) -> list[Pick]:
    """Check that an index picks the named variables, or those behind named deterministics."""
    chosen = []
    for name in names:
        behind = variables_behind(name, graph)
        if not (found := [pick for pick in picks if pick.variable in behind]):
            others = listed(repr(pick.variable) for pick in picks)
            raise ModelError(
                f"groups= says that {index!r} picks {name!r}, but the rows of one {index} do not "
                "depend on one entry of it that no other rows share. "
                + (f"It picks {others}." if picks else "Index the effects by it, as in u[index].")
            )
        chosen += [pick for pick in found if pick not in chosen]
    if left := [pick.variable for pick in picks if pick not in chosen]:
        raise ModelError(
            f"{index!r} also picks {listed(map(repr, left))}. Name all of its effects, as in "
            f"groups={{{index!r}: {[*names, *left]!r}}}."
        )
    return chosen


def variables_behind(name: str, graph: ModelGraph) -> list[str]:
    """Name a free variable itself, or those of which a deterministic is made."""
    known = [part.name for part in (*graph.model.free_RVs, *graph.model.deterministics)]
    if name not in known:
        raise ModelError(
            f"groups= names {name!r}, which the model lacks. {suggest(name, known, 'variables')}"
        )
    return [name] if name in graph.variables else graph.variables_in([graph.definition(name)])


def population_of(
    index: str,
    picks: Sequence[Pick],
    graph: ModelGraph,
    arguments: Arguments,
    trial: Values,
    likelihoods: Sequence[str],
) -> Population:
    """Give the groups of an index, or raise `NoPopulationError`.

    ``likelihoods`` names the potentials that are no part of the effects' law.
    """
    named = {pick.variable: pick for pick in picks}
    for potential in graph.model.potentials:
        held = named.keys() & graph.variables_in([graph.definition(potential.name)])
        if held and potential.name not in likelihoods:
            raise NoPopulationError(
                f"the potential {potential.name!r} changes the law of {min(held)!r}",
                "Write that law as the variable's distribution, such as pm.Truncated for a bound.",
            )
    population = Population(
        [Effect.of(graph, named[name], trial) for name in graph.variables if name in named]
    )
    alike = population.alike(trial)
    for effect in population.effects:
        if not effect.has_one_law(alike):
            raise NoPopulationError(
                f"the law of {effect.name!r} differs from group to group", _BY_ROW
            )
    codes = arguments.fitted(index, trial)
    first = arguments.as_fitted(alike, {index: np.full_like(codes, codes[0])})
    if not agree(arguments.as_fitted(alike), first):
        raise NoPopulationError("its levels differ in more than their effects", _BY_ROW)
    return population


def has_estimated_spread(
    population: Population, graph: ModelGraph, arguments: Arguments, trial: Values
) -> bool:
    """Say whether, for each effect, some parameter moves an untypical group but not the typical.

    That tells the sd in ``sd * z[index]`` from the slope in ``k * (level[index] - x)``.
    """
    effects = [effect.name for effect in population.effects]
    laws = [tensor for effect in population.effects for tensor in effect.parameters.outputs]
    others = [n for n in graph.variables_in([*arguments.whole.outputs, *laws]) if n not in effects]
    # Each draw after the first has one parameter changed.
    values = {name: np.repeat(draws[:1], 1 + len(others), 0) for name, draws in trial.items()}
    for place, name in enumerate(others, 1):
        values[name][place] = trial[name][-1]

    def moved(scores: np.ndarray) -> np.ndarray:
        found = arguments.as_fitted(population.at(values, scores))
        same = [np.isclose(a, a[0], rtol=1e-11, atol=1e-12, equal_nan=True).all(1) for a in found]
        return ~np.stack(np.broadcast_arrays(*same))

    at_centre = moved(np.zeros(population.size))
    owners = np.repeat(effects, [effect.size for effect in population.effects])
    return all(np.any(moved(1.0 * (owners == name)) & ~at_centre) for name in effects)


def coordinate_labels(
    picks: Sequence[Pick], names: Sequence[str], graph: ModelGraph, trial: Values
) -> Mapping[int, Any]:
    """Give each code's label, if a picked variable or a named deterministic has coordinates."""
    for pick in picks:
        length = trial[pick.variable].shape[1 + pick.axis]
        dims = graph.dims_of(pick.variable)[pick.axis : pick.axis + 1]
        for name in names:
            if name not in graph.variables and pick.variable in variables_behind(name, graph):
                dims += graph.dims_of(name)
        for dim in dims:
            labels = graph.model.coords.get(dim)
            if labels is not None and len(labels) == length:
                entries = {k: v for other in picks for k, v in other.entries.items()} | pick.entries
                return {code: labels[entry] for code, entry in entries.items()}
    return {}
