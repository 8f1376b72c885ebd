"""Journals the models of a project that IfcOpenShell opens, and so those of Bonsai.

A step is a transaction, or else a run of similar API calls. The API's listeners give the name of a step and its end,
but only a transaction holds what it changed. The steps go to the journal when the file is written.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any

from . import journal
from .ifc_steps import PLACEMENT_PARTS, Step, plain
from .journal import Operation, harmless

#: The calls that are recorded outside a transaction too. Recording the others would cost time and explain nothing.
CALLS = (
    "attribute.edit_attributes",
    "geometry.edit_object_placement",
    "pset.edit_pset",
    "root.remove_product",
    "spatial.assign_container",
    "type.assign_type",
)


class Notes:
    """Stands in for a transaction during one call. It keeps less, since it is never rolled back."""

    def __init__(self, frame: FrameType) -> None:
        self.frame = frame
        self.operations: list[dict[str, Any]] = []

    @harmless
    def store_create(self, entity: Any) -> None:
        if entity.id():
            self.operations.append({"action": "create", "value": {"id": entity.id()}})

    @harmless
    def store_edit(self, entity: Any, index: int, _value: Any) -> None:
        if entity.id():
            self.operations.append({"action": "edit", "id": entity.id(), "index": index, "old": plain(entity[index])})

    @harmless
    def store_delete(self, entity: Any) -> None:
        value = {"id": entity.id(), "type": entity.is_a()}
        if value["type"] in PLACEMENT_PARTS or entity.is_a("IfcObjectDefinition"):
            value.update((entity.attribute_name(index), plain(each)) for index, each in enumerate(entity))
        self.operations.append({"action": "delete", "value": value})

    def batch(self) -> None:
        """Does nothing, since removals in a batch are recorded like any others."""

    unbatch = batch


@dataclass
class Recorded:
    name: str
    operations: list[Operation]
    transaction: object = None
    #: The operands of a run of calls. A later call joins the run only if it has none of them.
    operands: set[Any] = field(default_factory=set)


@dataclass
class Recorder:
    path: Path
    steps: list[Recorded] = field(default_factory=list)
    name: str = ""


recorders: dict[int, Recorder] = {}


def recorder_of(file: Any) -> Recorder | None:
    return recorders.get(file.file_pointer()) if hasattr(file, "file_pointer") else None


def explain(file: Any, transaction: Any) -> list[Operation]:
    schema = sys.modules["ifcopenshell"].ifcopenshell_wrapper.schema_by_name(file.schema_identifier)

    def is_object(name: str) -> bool:
        declaration = schema.declaration_by_name(name)
        while declaration is not None and declaration.name() != "IfcObjectDefinition":
            declaration = declaration.supertype()
        return declaration is not None

    return Step(file, transaction.operations).operations(is_object)


def caller() -> FrameType:
    """The stack frame of the API call that is notifying its listeners."""
    frame = sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return frame


@harmless
def drop_abandoned_notes(file: Any) -> None:
    """Drops the notes of a call that raised an error. Such a call never tells its listeners that it ended."""
    if isinstance(file.transaction, Notes):
        frame: FrameType | None = sys._getframe()
        while frame is not None and frame is not file.transaction.frame:
            frame = frame.f_back
        if frame is None:
            file.transaction = None


@harmless
def before_call(name: str, file: Any, settings: dict[str, Any]) -> None:
    file = settings.get("file", file)
    recorder = recorder_of(file)
    if recorder is not None:
        drop_abandoned_notes(file)
        if file.transaction is not None:
            recorder.name = recorder.name or name
        elif name in CALLS:
            file.transaction = Notes(caller())


@harmless
def after_call(name: str, file: Any, settings: dict[str, Any]) -> None:
    file = settings.get("file", file)
    recorder = recorder_of(file)
    if recorder is None or not isinstance(file.transaction, Notes) or file.transaction.frame is not caller():
        return
    notes, file.transaction, recorder.name = file.transaction, None, ""
    operations = explain(file, notes)
    operands = {operand for each in operations for operand in each.operands or ()}
    last = recorder.steps[-1] if recorder.steps else Recorded("", [])
    is_alike = [(each.name, each.arguments) for each in last.operations] == [
        (each.name, each.arguments) for each in operations
    ]
    if last.name == name and last.transaction is None and is_alike and operands.isdisjoint(last.operands):
        last.operations = journal.joined(last.operations + operations)
        last.operands |= operands
    elif operations:
        recorder.steps.append(Recorded(name, operations, None, operands))


@harmless
def opened(file: Any, path: Any) -> None:
    recorders.pop(file.file_pointer(), None)
    if journal.project_of(Path(path)) is not None:
        import ifcopenshell.api

        ifcopenshell.api.add_pre_listener("*", "Tenon", before_call)
        ifcopenshell.api.add_post_listener("*", "Tenon", after_call)
        recorders[file.file_pointer()] = Recorder(Path(path).resolve())


@harmless
def ended(file: Any, _path: Any) -> None:
    recorder = recorder_of(file)
    if recorder is not None and file.history and not getattr(file.history[-1], "is_journaled", False):
        transaction, name, recorder.name = file.history[-1], recorder.name, ""
        transaction.is_journaled = True
        recorder.steps.append(Recorded(name or "transaction", explain(file, transaction), transaction))


@harmless
def written(file: Any, path: Any) -> None:
    recorder = recorder_of(file)
    if recorder is None:
        return
    # A tool may write a temporary file, and rename it afterwards.
    model = Path(path) if Path(path).suffix.lower() in (".ifc", ".ifczip") else recorder.path
    if journal.project_of(model) is not None:
        steps, recorder.steps = recorder.steps, []
        kept = (each for each in steps if not getattr(each.transaction, "is_undone", False))
        journal.append(model, ((each.name, each.operations) for each in kept))


@harmless
def undone(file: Any, _path: Any) -> None:
    if file.future:
        file.future[-1].is_undone = True


@harmless
def redone(file: Any, _path: Any) -> None:
    if file.history:
        file.history[-1].is_undone = False


def follow(owner: Any, name: str, then: Callable[..., None] | None) -> None:
    method = getattr(owner, name)

    @functools.wraps(method)
    def followed(file: Any, *arguments: Any, **options: Any) -> Any:
        drop_abandoned_notes(file)
        result = method(file, *arguments, **options)
        if then is not None:
            then(file, arguments[0] if arguments else options.get("path"))
        return result

    setattr(owner, name, followed)


def attach(ifcopenshell: Any) -> None:
    plain_open = ifcopenshell.open
    if hasattr(plain_open, "is_journaled"):
        return

    @functools.wraps(plain_open)
    def journaled_open(path: Any, *arguments: Any, **options: Any) -> Any:
        file = plain_open(path, *arguments, **options)
        opened(file, path)
        return file

    journaled_open.is_journaled = True  # type: ignore[attr-defined]
    ifcopenshell.open = journaled_open
    methods = {"end_transaction": ended, "discard_transaction": None, "undo": undone, "redo": redone, "write": written}
    for name, then in methods.items():
        follow(ifcopenshell.file, name, then)
