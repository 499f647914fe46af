"""The flags that each subcommand has, and those that its output names."""

import re

import typer

from pymc_bs.cli._app import app

FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
FLAGS = {
    verb: {"--help", *(name for parameter in command.params for name in parameter.opts)}
    for verb, command in typer.main.get_command(app).commands.items()
}


def stray_flags(typed, output):
    """List the flags that are neither the subcommand's nor, on their line, given to another."""
    if not typed or typed[0] not in FLAGS:
        return []
    stray = []
    for line in output.splitlines():
        named = re.findall(r"(?:pymc-bs|with) ([a-z]+)", line)
        known = set().union(*(FLAGS.get(verb, ()) for verb in [typed[0], *named]))
        if "No such option" in line:
            known |= set(typed)
        stray += [(flag, line) for flag in FLAG.findall(line) if flag not in known]
    return stray
