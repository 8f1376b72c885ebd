"""The list of all kinds of edit, which the modules `edits_of_*` fill."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

#: Takes the drawing and the variant, 0 or 1. Variants differ in a value, or in the name of what they add.
Change = Callable[[Any, int], object]


@dataclass(frozen=True)
class Edit:
    name: str
    #: Edits of one topic are paired more often than others.
    topic: str
    change: Change
    #: Its variants replace one thing as a whole, so a result with both is wrong although it loses nothing.
    is_exclusive: bool
    #: It changes bookkeeping only.
    is_idle: bool


EDITS: dict[str, Edit] = {}


def edit(topic: str, *, is_exclusive: bool = False, is_idle: bool = False) -> Callable[[Change], Change]:
    """Lists a function as an edit, under its own name."""

    def enter(change: Change) -> Change:
        name = change.__name__.replace("_", " ")
        assert name not in EDITS, f"two edits are called {name}"
        EDITS[name] = Edit(name, topic, change, is_exclusive, is_idle)
        return change

    return enter
