"""Messages for the planner, and the errors that carry them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Message:
    """Where something is, what is the matter with it, and what to do."""

    severity: Severity
    text: str
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.text}" if place else self.text


class SdomError(Exception):
    """A run that ended without a plan. `messages` says why."""

    def __init__(self, messages: str | Iterable[Message]) -> None:
        self.messages = (Message("error", messages),) if isinstance(messages, str) else tuple(messages)
        super().__init__(self.messages)

    def __str__(self) -> str:
        return "\n".join(str(message) for message in self.messages)


class InputError(SdomError):
    """The inputs or the request cannot be used as they are."""


class InfeasibleError(SdomError):
    """No plan satisfies every constraint."""


class StoppedError(SdomError):
    """The time limit or a cancellation came before any plan was found."""


class AuditError(SdomError):
    """The solver's plan failed the audit."""


def raise_errors(messages: Iterable[Message]) -> list[Message]:
    """Raise all the messages together, errors first, if any is an error; else return them."""
    ordered = sorted(messages, key=lambda message: message.severity != "error")
    if ordered and ordered[0].severity == "error":
        raise InputError(ordered)
    return ordered
