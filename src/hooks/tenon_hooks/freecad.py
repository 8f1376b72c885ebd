"""Records a FreeCAD document's Draft work in a `.poml` model beside it, and patches the document from that model.

Tenon itself runs all operations, so an operation that cannot run never gets into the model.
"""

from __future__ import annotations

import json
import re
import subprocess
import tempfile
import uuid
from pathlib import Path
from typing import Any

import FreeCAD

from . import draft, shapes
from .journal import Operation, Poid, harmless, joined, project_of
from .shapes import Shape

#: The entry of the document's metadata that says which object has which POID.
META = "Tenon"
LISTING = """selectall; all = getselected; i = 0;
while $i < (listsize $all);
  print [$all[$i], (getfeature "Geometry", [$all[$i]]), (getfeature "Text", [$all[$i]])]; i = $i + 1;
endwhile;"""
TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|<[^>]*>|(?<![\d.])[^\W\d]\w*')


class TenonError(Exception):
    """What Tenon refused, with its cause and the next step."""


def run(program: str | Path, model: Path) -> list[str]:
    """Runs a text or a file on a model, and returns what it printed."""
    tenon = Path(__file__).with_name("program.txt").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(program, str):
            Path(folder, "steps.opl").write_text(program, encoding="utf-8")
            program = Path(folder, "steps.opl")
        command = [tenon if Path(tenon).exists() else "tenon", "--json", "run", f"--on={model}", "--", str(program)]
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", timeout=60, creationflags=flags
        )
    if done.returncode:
        raise TenonError(done.stderr.strip())
    return list(json.loads(done.stdout)["output"])


def parsed(line: str) -> Any:
    """Parses a printed POML value into lists. Words and POIDs become strings."""

    def as_json(token: re.Match[str]) -> str:
        text = token[0][1:-1] if token[0][0] in '"<' else token[0]
        named = {"n": "\n", "r": "\r", "t": "\t"}
        return json.dumps(
            re.sub(r"\\([0-7]{3})|\\(.)", lambda m: chr(int(m[1], 8)) if m[1] else named.get(m[2], m[2]), text)
        )

    return json.loads(TOKEN.sub(as_json, line))


class Drawing:
    """One document: its shapes as last recorded, and the steps that are not in the model yet."""

    def __init__(self, document: Any) -> None:
        self.document = document
        saved = json.loads(document.Meta.get(META, "{}"))
        self.poids: dict[str, Poid] = {name: Poid(text) for name, text in saved.items()}
        found = ((name, draft.shape_of(document.getObject(name))) for name in self.poids)
        self.shapes: dict[str, Shape] = {name: shape for name, shape in found if shape is not None}
        self.touched = dict.fromkeys(each.Name for each in document.Objects if each.Name not in self.shapes)
        self.steps: list[list[Operation]] = []
        self.model = self.model_path(document.FileName)

    @staticmethod
    def model_path(file_name: str) -> Path | None:
        return Path(file_name).with_suffix(".poml") if file_name and project_of(Path(file_name)) else None

    def end_step(self, is_undo: bool = False) -> None:
        operations: list[Operation] = []
        for name in self.touched:
            old, new = self.shapes.pop(name, None), draft.shape_of(self.document.getObject(name))
            if new is None:
                operations += [Operation("remove", (), [self.poids[name]])] if old else []
                continue
            # FreeCAD reuses the names of deleted objects. A known name is the same object only after an undo.
            if old is None and not (is_undo and name in self.poids):
                self.poids[name] = Poid(f"fc:{uuid.uuid4().hex[:12]}")
            self.shapes[name] = new
            operations += old.edits_to(new, self.poids[name]) if old else [new.addition(self.poids[name])]
        self.touched = {}
        if operations:
            self.steps.append(sorted(joined(operations), key=lambda each: each.name != "remove"))

    def keep_poids(self) -> None:
        saved = {name: self.poids[name].text for name in self.shapes}
        self.document.Meta = {**self.document.Meta, META: json.dumps(saved)}

    def write(self, model: Path) -> None:
        texts = ["\n".join(map(str, step)) for step in self.steps]
        if not model.exists() and self.model not in (None, model) and self.model.exists():
            model.write_bytes(self.model.read_bytes())
        elif not model.exists() and self.model is not None:
            texts = [str(shape.addition(self.poids[name])) for name, shape in self.shapes.items()]
        try:
            if texts:
                run("\n".join(texts), model)
        except TenonError:
            # The model has changed meanwhile, as by a merge. Keep the steps that can still run.
            for text in texts:
                try:
                    run(text, model)
                except TenonError as error:
                    FreeCAD.Console.PrintWarning(f"{model.name} does not take a step: {error}\n")
        self.steps, self.model = [], model

    def follow(self, wanted: dict[Poid, Shape]) -> None:
        for name, old in list(self.shapes.items()):
            drawn, poid = self.document.getObject(name), self.poids[name]
            turn = old.turn_to(wanted[poid]) if poid in wanted else None
            if turn is None:
                self.document.removeObject(name)
                del self.shapes[name]
            elif old.edits_to(new := wanted.pop(poid), poid):
                draft.move(drawn, old, new, turn)
        for poid, shape in wanted.items():
            name = draft.make(shape).Name
            self.poids[name], self.shapes[name] = poid, shape
        self.document.recompute()
        self.shapes = {name: draft.shape_of(self.document.getObject(name)) or old for name, old in self.shapes.items()}


drawings: dict[str, Drawing] = {}


def drawing_of(document: Any) -> Drawing:
    if document.Name not in drawings:
        drawings[document.Name] = Drawing(document)
    return drawings[document.Name]


class Observer:
    """FreeCAD finds the `slot` methods by name, so they must not be renamed."""

    is_patching = False

    def note(self, drawn: Any) -> None:
        document = drawn.Document
        if not (self.is_patching or document.Restoring):
            drawing_of(document).touched[drawn.Name] = None

    def end_step(self, document: Any, is_undo: bool = False) -> None:
        if not self.is_patching and document.Name in drawings:
            drawings[document.Name].end_step(is_undo)

    @harmless
    def slotBeforeChangeObject(self, drawn: Any, _name: str) -> None:
        self.note(drawn)

    @harmless
    def slotCreatedObject(self, drawn: Any) -> None:
        self.note(drawn)

    @harmless
    def slotDeletedObject(self, drawn: Any) -> None:
        self.note(drawn)

    @harmless
    def slotCommitTransaction(self, document: Any) -> None:
        self.end_step(document)

    @harmless
    def slotRecomputedDocument(self, document: Any) -> None:
        if not document.HasPendingTransaction:
            self.end_step(document)

    @harmless
    def slotUndoDocument(self, document: Any) -> None:
        self.end_step(document, is_undo=True)

    slotRedoDocument = slotUndoDocument

    @harmless
    def slotStartSaveDocument(self, document: Any, file_name: str) -> None:
        if Drawing.model_path(file_name):
            drawing_of(document).end_step()
            drawing_of(document).keep_poids()

    def slotFinishSaveDocument(self, document: Any, file_name: str) -> None:
        try:
            if model := Drawing.model_path(file_name):
                drawing_of(document).write(model)
        except Exception as error:
            FreeCAD.Console.PrintWarning(f"The document is saved, but Tenon could not record it: {error}\n")

    @harmless
    def slotDeletedDocument(self, document: Any) -> None:
        drawings.pop(document.Name, None)


observer = Observer()


def start() -> None:
    FreeCAD.addDocumentObserver(observer)


def patch(change: str | Path | None = None, document: Any = None) -> None:
    """Updates the document to match its `.poml` model. A given change or program runs on the model first."""
    document = document or FreeCAD.ActiveDocument
    model = Drawing.model_path(document.FileName)
    if model is None:
        raise TenonError("Save the document in a Tenon project first.")
    drawing = drawing_of(document)
    drawing.end_step()
    drawing.write(model)
    if change is not None:
        run(Path(change), model)
    rows = [parsed(line) for line in run(LISTING, model)]
    found = {Poid(poid): shapes.of_record(record, text) for poid, record, text in rows if isinstance(record, list)}
    wanted = {poid: shape for poid, shape in found.items() if shape is not None}
    if len(wanted) < len(found):
        left = len(found) - len(wanted)
        FreeCAD.Console.PrintWarning(f"{left} entities of {model.name} have no Draft shape. They stay in the model.\n")
    observer.is_patching = True
    FreeCAD.setActiveDocument(document.Name)
    document.openTransaction("Tenon patch")
    try:
        drawing.follow(wanted)
    finally:
        document.commitTransaction()
        observer.is_patching = False
