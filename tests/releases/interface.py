"""The public interface as lines of text, so that a release's can be kept and compared with today's.

`python -m tests.releases.interface` prints today's.
"""

import dataclasses
import inspect
import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

import sdom_xl
import sdom_xl.excel
from sdom_xl import cli

EVERY_OPTIONAL_INPUT = Path(__file__).parent / "saved" / "version_1_levers.xlsx"


def interface():
    solution = sdom_xl.solve(sdom_xl.read_case(EVERY_OPTIONAL_INPUT))
    tables = sdom_xl.result_tables(solution)
    examples = (solution, tables, sdom_xl.Message("note", ""), sdom_xl.Progress(stage="", seconds=0))
    lines = [*_exports(sdom_xl), *_exports(sdom_xl.excel), *_commands(), *_json_keys()]
    lines += [line for example in (*examples, sdom_xl.SdomError("")) for line in _attributes(example)]
    lines += [f"table {name}: {column}" for name, table in vars(tables).items() for column in table]
    lines += [f"figure: {label}" for label in tables.figures["Figure"]]
    return sorted(set(lines))


def _exports(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        yield path
        if inspect.isfunction(value) or dataclasses.is_dataclass(value):
            yield from _arguments(path, value)
        elif inspect.isclass(value):
            yield from (f"{path} is a {base.__name__}" for base in value.__mro__[1:-2])


def _arguments(path, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{path} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for position, parameter in enumerate(parameters):
        place = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        yield f"{path} takes {parameter.name} {place}"


def _attributes(value, path=None):
    """Those of `value` and of every object of ours that it leads to, by the way to them."""
    path = path or type(value).__name__
    if isinstance(value, tuple):
        for item in value[:1]:
            yield from _attributes(item, f"{path}[]")
    elif dataclasses.is_dataclass(value) or isinstance(value, Exception):
        for name in dir(value):
            if not name.startswith("_") and not hasattr(Exception, name):
                yield f"{path}.{name}"
                member = getattr(value, name)
                if inspect.ismethod(member):
                    yield from _arguments(f"{path}.{name}", member)
                elif name not in ("original", "notes", "messages"):
                    yield from _attributes(member, f"{path}.{name}")


def _commands():
    for name, command in typer.main.get_command(cli.app).commands.items():
        for parameter in command.params:
            yield from (f"sdom-xl {name} {flag}" for flag in parameter.opts)


def _json_keys():
    with TemporaryDirectory() as folder, redirect_stdout(StringIO()) as printed:
        cli.run(["solve", str(Path(folder, "missing.xlsx")), "--json"])
    outcome = json.loads(printed.getvalue())
    yield from (f"json: {key}" for key in outcome)
    yield from (f"json: messages[].{key}" for key in outcome["messages"][0])


if __name__ == "__main__":
    print(*interface(), sep="\n")
