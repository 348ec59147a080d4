"""The generated part of docs/commands.md. `python -m tests.command_reference` rewrites it."""

import inspect
from collections import Counter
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
    return {
        flag.replace("INTEGER RANGE", "N"): text
        for flag, text in records
        if flag.split()[0] not in READING_FLAGS
    }


def _table(options):
    rows = [
        "| `{}` | {} |".format(*(" ".join(cell.split()).replace("|", "\\|") for cell in row))
        for row in options.items()
    ]
    return "\n".join(["| option | meaning |", "|---|---|", *rows]) + "\n\n" if rows else ""


def generated():
    """An option that several commands have, with the same help, is explained once."""
    options = {name: _options(command) for name, command in commands().items()}
    of_files = dict(item for item in options["read"].items() if item in options["scan"].items())
    uses = Counter(item for own in options.values() for item in own.items())
    common = {}
    for (flag, text), count in uses.items():
        if count > 1 and of_files.get(flag) != text:
            common.setdefault(flag, text)
    page = "\n## Options of the file commands\n\n" + _table(of_files)
    page += "## Other shared options\n\n" + _table(common)
    for name, command in commands().items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command))[1:])
        # Older releases of click put an optional choice in two pairs of brackets.
        usage = usage.replace("[[", "[").replace("]]", "]")
        about = inspect.cleandoc(command.help).replace("\b\n", "")
        rest = dict(item for item in options[name].items() if item not in of_files.items())
        shared = [flag for flag, text in rest.items() if common.get(flag) == text]
        page += f"## `{f'{name} {usage}'.strip()}`\n\n{about}\n\n"
        page += _table({flag: text for flag, text in rest.items() if flag not in shared})
        if shared:
            page += f"Shared: {', '.join(f'`{flag.split()[0]}`' for flag in shared)}.\n\n"
    return page.rstrip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + MARK + generated())
