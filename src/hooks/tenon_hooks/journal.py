"""Operations as POML, and the journal that they go to."""

from __future__ import annotations

import functools
import math
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Point = tuple[float, float]


@dataclass(frozen=True)
class Poid:
    text: str


@dataclass
class Operation:
    name: str
    arguments: tuple[Any, ...]
    #: `None` for an operation that takes no list of operands.
    operands: list[Any] | None = None

    def __str__(self) -> str:
        values = self.arguments if self.operands is None else (*self.arguments, self.operands)
        return f"{self.name} {', '.join(map(spelled, values))};"


def spelled(value: Any) -> str:
    if isinstance(value, Poid):
        return f"<{escaped(value.text, ' ,;(){}[]<>=')}>"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, str):
        return f'"{escaped(value, "")}"'
    return f"[{', '.join(map(spelled, value))}]"


def escaped(text: str, more: str) -> str:
    return "".join(f"\\{ord(each):03o}" if each < " " or each in f'\\"\x7f{more}' else each for each in text)


def tidy(number: float) -> float:
    """Removes rounding errors, so that objects which moved together have equal numbers."""
    return round(number, 9) + 0.0


def motion(start: Point, end: Point, degrees: float) -> tuple[str, tuple[float, ...]]:
    """The one shift or turn that takes a point from start to end while it turns by this angle."""
    degrees = tidy((degrees + 180) % 360 - 180)
    dx, dy = end[0] - start[0], end[1] - start[1]
    if abs(degrees) < 1e-7:
        return "modtranslate", (tidy(dx), tidy(dy))
    reach = 0.5 / math.tan(math.radians(degrees) / 2)
    return "modrotate", (tidy(start[0] + dx / 2 - dy * reach), tidy(start[1] + dy / 2 + dx * reach), degrees)


def joined(operations: Iterable[Operation]) -> list[Operation]:
    """Joins operations with the same name and arguments into one, with all their operands."""
    found: dict[tuple[str, str], Operation] = {}
    for each in operations:
        known = found.setdefault((each.name, spelled(each.arguments)), each)
        if known is not each and known.operands is not None:
            known.operands.extend(each.operands or ())
    return list(found.values())


def project_of(model: Path) -> Path | None:
    return next((folder for folder in model.resolve().parents if (folder / ".tenon").is_dir()), None)


def append(model: Path, steps: Iterable[tuple[str, list[Operation]]]) -> None:
    """Each step has the tool's name for it, which becomes a comment."""
    root = project_of(model)
    text = "".join(f"\n// {name}\n{' '.join(map(str, step))}\n" for name, step in steps if step)
    if root is None or not text:
        return
    journal = root / ".tenon" / "journal" / f"{model.resolve().relative_to(root)}.poml"
    journal.parent.mkdir(parents=True, exist_ok=True)
    with journal.open("ab", buffering=0) as file:
        file.write(text.encode("utf-8", "replace"))


def harmless(function: Callable[..., None]) -> Callable[..., None]:
    """Swallows errors, so that a fault in a hook never stops the user's work. `TENON_HOOK_DEBUG=1` shows them."""

    @functools.wraps(function)
    def guarded(*arguments: Any) -> None:
        try:
            function(*arguments)
        except Exception as error:
            if os.environ.get("TENON_HOOK_DEBUG"):
                print(f"Tenon's hook failed in {function.__name__}: {error!r}", file=sys.stderr)

    return guarded
