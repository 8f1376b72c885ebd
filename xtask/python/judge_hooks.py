"""Runs the hooks in the real IfcOpenShell and the real FreeCAD."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ezdxf.bbox
import ezdxf.filemanagement

import judging
from judging import Sandbox

HOUSE = Path(__file__).parents[2] / "fixtures" / "house.ifc"
PRELUDE = """
import ifcopenshell, ifcopenshell.api.attribute, ifcopenshell.api.geometry, ifcopenshell.api.pset
import ifcopenshell.api.root, ifcopenshell.util.element, ifcopenshell.util.placement
from ifcopenshell import api
file = ifcopenshell.open("house.ifc")
five = [*file.by_type("IfcColumn"), file.by_type("IfcWall")[0]]
def move(element, dy):
    matrix = ifcopenshell.util.placement.get_local_placement(element.ObjectPlacement)
    matrix[1][3] += dy
    api.geometry.edit_object_placement(file, element, matrix, False, True)
def step(dy, elements):
    file.begin_transaction()
    for element in elements: move(element, dy)
    file.end_transaction()
"""
#: A script, and the name and number of operands of each operation that it must leave.
SCRIPTS = {
    "a transaction, then a direct edit": (
        "step(0.5, five); file.begin_transaction(); five[0].Name = 'Post'; file.end_transaction()",
        [("modtranslate", 5), ("modfeature", 1)],
    ),
    "plain API calls": (
        "[move(each, 0.5) for each in five]; api.attribute.edit_attributes(file, five[0], {'Name': 'Post'})",
        [("modtranslate", 5), ("modfeature", 1)],
    ),
    "steps that inference would fuse": (
        "step(0.5, five); step(0.25, five[:2])",
        [("modtranslate", 5), ("modtranslate", 2)],
    ),
    "undo and redo": (
        "step(0.5, five); step(9, five); step(7, five); file.undo(); file.undo(); file.redo(); file.undo()",
        [("modtranslate", 5)],
    ),
    "a property and a removal": (
        "pset = file.by_id(ifcopenshell.util.element.get_pset(five[4], 'Pset_WallCommon')['id'])\n"
        "api.root.remove_product(file, five[0]); api.pset.edit_pset(file, pset, properties={'FireRating': 'F120'})",
        [("remove", 1), ("modfeature", 1)],
    ),
    "a call that fails": (
        "try: api.attribute.edit_attributes(file, five[0], {'Name': 1.5})\nexcept Exception: pass\n"
        "file.end_transaction(); assert file.transaction is None and not file.history; step(0.5, five)",
        [("modtranslate", 5)],
    ),
}
DRAW = """
import FreeCAD as App, Draft
V = App.Vector
doc = App.newDocument("plan")
doc.UndoMode = 1
def step(work):
    doc.openTransaction("step"); result = work(); doc.commitTransaction(); doc.recompute()
    return result
line = step(lambda: Draft.make_line(V(0, 0), V(40, 0)))
wire = step(lambda: Draft.make_wire([V(0, 5), V(10, 5), V(10, 15)]))
box = step(lambda: Draft.make_rectangle(8, 4, App.Placement(V(20, 20), App.Rotation())))
ring = step(lambda: Draft.make_circle(3, App.Placement(V(50, 0), App.Rotation())))
arc = step(lambda: Draft.make_circle(5, startangle=10, endangle=100))
step(lambda: Draft.make_ellipse(6, 2, App.Placement(V(0, 40), App.Rotation(V(0, 0, 1), 20))))
step(lambda: Draft.make_bezcurve([V(0, 0), V(1, 9), V(8, 9), V(9, 0)]))
step(lambda: Draft.move([line, wire, ring], V(1, 2)))
step(lambda: Draft.rotate([box, arc], 30, V(5, 5)))
step(lambda: Draft.move([box], V(99, 0))); doc.undo()
doc.saveAs("plan.FCStd")
App.closeDocument("plan")
doc = App.openDocument("plan.FCStd")
doc.Line.End = V(45, 9); doc.recompute(); doc.save()
"""
PATCH = """
import FreeCAD as App, tenon_hooks.freecad
doc = App.openDocument("plan.FCStd")
tenon_hooks.freecad.patch("../change.poml")
doc.save()
"""
MEASURE = """
import json
boxes = [each.Shape.optimalBoundingBox() for each in doc.Objects]
json.dump([[box.XMin, box.YMin, box.XMax, box.YMax] for box in boxes], open("../boxes.json", "w"))
"""
PROGRAM = """selectclass "LINE"; modrotate 0, 0, 90; addcopytranslate 0, 7; unselectall;
selectclass "CIRCLE"; modscale 0, 0, 2, 2; unselectall;
selectclass "ARC"; modmirror 0, 0, 1, 1; unselectall;
selectclass "SPLINE"; remove; addrect 60, 60, 70, 65;"""


def host(sandbox: Sandbox, command: list[str], script: str) -> Iterator[str]:
    """Runs a script in a tool that has the sandbox's home."""
    path = sandbox.folder.parent / "script.py"
    path.write_text(f"{script}\nprint('the script ended')\n")
    done = sandbox.run([*command, str(path)], variables={"TENON_HOOK_DEBUG": "1"})
    said = done.stdout + done.stderr
    if "the script ended" not in said or "Tenon" in said:
        yield f"the tool said: {said[-1500:]}"


def operations(sandbox: Sandbox, path: str) -> list[tuple[str, int]]:
    lines = sandbox.tenon("show", "--poml", "HEAD", path).splitlines()
    return [(line.split()[0], line.count("<")) for line in lines if not line.startswith("//")]


def python_with_hook(sandbox: Sandbox) -> str:
    """An environment of its own, which sees this one's packages."""
    venv = sandbox.folder.parent / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", str(venv)], check=True)
    python = str(venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    installed = json.loads(sandbox.tenon("--json", "hook", "install", "ifcopenshell", "--python", python))
    Path(installed["hooks"][0]["folder"], "outer.pth").write_text(str(Path(ezdxf.__file__).parents[1]))
    return python


def judge_ifcopenshell(sandbox: Sandbox, case: str) -> Iterator[str]:
    shutil.copy(HOUSE, sandbox.folder)
    sandbox.tenon("commit", "-m", "Start")
    script, expected = SCRIPTS.get(case, SCRIPTS["steps that inference would fuse"])
    script = f"{PRELUDE}{script}\nfile.write('house.ifc')"
    if case in SCRIPTS:
        yield from host(sandbox, [python_with_hook(sandbox)], script)
    else:
        sandbox.tenon("hook", "install", "bonsai", "--folder", "../startup")
        start = "import sys; sys.path.append('../startup'); import tenon_hooks; tenon_hooks.register()"
        yield from host(sandbox, [sys.executable], start + script)
    used = json.loads(sandbox.tenon("--json", "commit", "-m", "Edit"))["files"][0].get("journal")
    if operations(sandbox, "house.ifc") != expected or used != {
        "confirmed": len(expected),
        "dropped": 0,
        "inferred": 0,
    }:
        yield f"the change is {operations(sandbox, 'house.ifc')}, and the journal gave {used}"
    sandbox.tenon("verify")


def compare(sandbox: Sandbox, when: str) -> Iterator[str]:
    """Each shape must have the same extent in FreeCAD as in the drawing that ezdxf reads."""
    drawing = ezdxf.filemanagement.readfile(sandbox.folder.parent / "plan.dxf")
    yield from (f"{when}: {error.message}" for error in drawing.audit().errors)
    extents = (ezdxf.bbox.extents([entity]) for entity in drawing.modelspace())
    ours: list[Any] = [[box.extmin.x, box.extmin.y, box.extmax.x, box.extmax.y] for box in extents]
    for box in json.loads((sandbox.folder.parent / "boxes.json").read_text()):
        equal = [other for other in ours if all(abs(a - b) < 0.01 for a, b in zip(box, other, strict=True))]
        if equal:
            ours.remove(equal[0])
        else:
            yield f"{when}: only FreeCAD has a shape at {box}"
    yield from (f"{when}: only the drawing has a shape at {box}" for box in ours)


def judge_freecad(sandbox: Sandbox) -> Iterator[str]:
    outside = sandbox.folder.parent
    sandbox.tenon("hook", "install", "freecad")
    yield from host(sandbox, ["freecadcmd"], DRAW + MEASURE)
    sandbox.tenon("commit", "-m", "Draw")
    drawn = ["addline", "addpoly", "addrect", "addcircle", "addarc", "addellipse", "addcurve"]
    moved = [("modtranslate", 3), ("modrotate", 2), *[("modtranslate", 1)] * 3]
    if operations(sandbox, "plan.poml") != [(name, 1) for name in drawn] + moved:
        yield f"FreeCAD recorded {operations(sandbox, 'plan.poml')}"
    sandbox.tenon("run", "plan.poml", "--on", "../plan.dxf")
    yield from compare(sandbox, "replayed")

    (outside / "edit.opl").write_text(PROGRAM)
    (outside / "change.poml").write_text(sandbox.tenon("run", "../edit.opl", "--on", "../plan.dxf", "--dry-run"))
    sandbox.tenon("run", "../change.poml", "--on", "../plan.dxf")
    yield from host(sandbox, ["freecadcmd"], PATCH + MEASURE)
    yield from compare(sandbox, "patched")
    sandbox.tenon("commit", "-m", "Patch")
    if len(operations(sandbox, "plan.poml")) != 6:
        yield f"the patch was recorded as {operations(sandbox, 'plan.poml')}"


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    sandbox.tenon("init")
    yield from judge_freecad(sandbox) if "FreeCAD" in case else judge_ifcopenshell(sandbox, case)


if __name__ == "__main__":
    judging.main([*SCRIPTS, "loaded as Blender would", "from FreeCAD to DXF and back"], judge)
