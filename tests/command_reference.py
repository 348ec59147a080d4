"""The generated part of docs/commands.md. `python -m tests.command_reference` rewrites it."""

import inspect
from pathlib import Path

import click

from feeds.files import ReadOptions
from monitor.cli import COMMANDS, cli

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
MARK = "<!-- The rest is written by `python -m tests.command_reference`. -->\n"
READING_FLAGS = tuple(f"--{key.replace('_', '-')}" for key in ReadOptions.model_fields)


def commands():
    return {name: cli.get_command(click.Context(cli), name) for name in COMMANDS}


def _options(command):
    context = click.Context(command)
    flags = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    records = filter(None, (flag.get_help_record(context) for flag in flags))
    return {flag: text for flag, text in records if flag.split()[0] not in READING_FLAGS}


def _table(options):
    rows = [
        "| `{}` | {} |".format(*(" ".join(cell.split()).replace("|", "\\|") for cell in row))
        for row in options.items()
    ]
    return "\n".join(["| option | meaning |", "|---|---|", *rows]) + "\n\n" if rows else ""


def generated():
    options = {name: _options(command) for name, command in commands().items()}
    shared = dict(item for item in options["read"].items() if item in options["scan"].items())
    text = "\n## Options of the file commands\n\n" + _table(shared)
    for name, command in commands().items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command))[1:])
        about = inspect.cleandoc(command.help).replace("\b\n", "")
        own = dict(item for item in options[name].items() if item not in shared.items())
        text += f"## `{f'{name} {usage}'.strip()}`\n\n{about}\n\n{_table(own)}"
    return text.rstrip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + MARK + generated())
