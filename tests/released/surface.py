"""Everything that a program can depend on, as plain data.

At a release, pin it with ``python -m tests.released.surface > tests/released/VERSION.json``.
Never rewrite the file of an earlier release.
"""

import contextlib
import functools
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import pymc_bs as bs
from pymc_bs.cli import main
from pymc_bs.cli._app import app

LAMINATE = ("--dataset", "laminate_panel")
POINTS = {
    "quantile": (),
    "survival": ("--t", "900"),
    "hazard": ("--t", "900"),
    "mean-life": (),
    "remaining-life": ("--age", "100"),
    "stress-at-life": ("--life", "900"),
    "predictive-quantile": (),
}


def signature(function):
    """Give each parameter's name, kind and default."""
    return [
        [
            parameter.name,
            parameter.kind.name,
            None if parameter.default is parameter.empty else repr(parameter.default),
        ]
        for parameter in inspect.signature(function).parameters.values()
    ]


def ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("pymc_bs")


def names():
    """Give every public name, with its signature if it has one of our making."""
    found = {}
    for prefix, module in modules().items():
        for name in module.__all__:
            thing, path = getattr(module, name), prefix + name
            found[path] = signature(thing) if inspect.isfunction(thing) else None
            if inspect.isclass(thing):
                found |= members(path, thing)
    return found


def modules():
    inner = {f"{name}.": getattr(bs, name) for name in ("datasets", "errors", "kernels", "plots")}
    return {"": bs} | inner


def members(path, kind):
    public = [base for base in kind.__mro__[1:] if base.__name__ in bs.__all__ or not ours(base)]
    found = {f"{path} is a {base.__name__}": None for base in public}
    if issubclass(kind, BaseException):
        return found
    # A distribution is called through __new__ and dist; the rest of its class is PyMC's business.
    chosen = ["__new__", "dist"] if hasattr(kind, "dist") else ["__init__", *dir(kind)]
    for name in chosen:
        if name in ("__new__", "__init__") or not name.startswith("_"):
            member = getattr(kind, name)
            found[f"{path}.{name}"] = (
                signature(member) if callable(member) and ours(member) else None
            )
    return found


def flags():
    """Give each subcommand's options and arguments, with what they take."""
    root = typer.main.get_command(app)
    return {
        f"{name} {flag}": [bool(getattr(param, "is_flag", False)), param.multiple, param.required]
        for name, command in {"": root, **root.commands}.items()
        for param in command.params
        for flag in param.opts
    }


def paths(value, path):
    if isinstance(value, dict):
        return {path}.union(*(paths(item, f"{path}/{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(paths(item, f"{path}[]") for item in value))
    return {path}


@functools.cache
def keys():
    """Give the path of every key in the command's JSON, and the attributes of models and fits."""
    found = set()

    def run(name, *typed):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert main([*map(str, typed), "--json"]) == 0
        found.update(paths(json.loads(out.getvalue()), name))

    with tempfile.TemporaryDirectory() as folder:
        for method in ("bayes", "ml", "bootstrap"):
            path = Path(folder) / f"{method}.nc"
            typed = ("--method", method, "--seed", 1, "--at", "stress_mpa=200", "--save", path)
            run(f"fit {method}", "fit", *LAMINATE, *typed)
            fit = bs.load(path)
            for face in (fit, fit.model):
                public = (name for name in vars(face) if not name.startswith("_"))
                found.update(f"{type(face).__name__}.{name}" for name in public)
        for quantity, typed in POINTS.items():
            run(f"predict {quantity}", "predict", Path(folder) / "bayes.nc", quantity, *typed)
    for method in ("bayes", "ml"):
        typed = ("--family", "bs", "--family", "weibull", "--method", method, "--seed", 1)
        run(f"compare {method}", "compare", *LAMINATE, *typed)
    run("datasets", "datasets")
    return sorted(found)


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "keys": dict.fromkeys(keys())}
    lines = {
        part: ",\n".join(
            f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()
        )
        for part, entries in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}")
