"""The `sdom-xl` command: its subcommands, and what they show."""

from sdom_xl.cli.commands import app, main, run

__all__ = ["app", "main", "run"]
