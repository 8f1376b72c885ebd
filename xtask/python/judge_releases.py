"""IfcOpenShell opens partial releases of real models, and finds each member whole and in its place."""

import re
import shutil
from collections import Counter
from collections.abc import Iterator
from typing import Any

import ifcopenshell
import ifcopenshell.util.element as elements
import ifcopenshell.util.placement as placements
import ifcopenshell.validate

from judging import Sandbox, main

MODELS = [
    "allplan2016-architectural.ifc",
    "revit2014-structure.ifc",
    "revit2021-large-building.ifc",
    "revit2021-simple-wall.ifc",
    "sketchup2024-pcert-structural.ifc",
]


def selection(model: Any) -> list[Any]:
    """One element of each of a few classes, and a door or window, which must bring its opening and wall."""
    by_class = {each.is_a(): each for each in model.by_type("IfcElement") if not each.is_a("IfcFeatureElement")}
    fillings = [each.RelatedBuildingElement for each in model.by_type("IfcRelFillsElement")]
    return [by_class[name] for name in sorted(by_class)[:3]] + fillings[:1]


def with_supports(element: Any) -> Iterator[Any]:
    """The element, and all that holds it up to the project."""
    yield element
    holders = [elements.get_container(element), elements.get_aggregate(element)]
    holders += [each.RelatingOpeningElement for each in getattr(element, "FillsVoids", ())]
    holders += [each.RelatingBuildingElement for each in getattr(element, "VoidsElements", ())]
    for holder in filter(None, holders):
        yield from with_supports(holder)


def facts(model: Any, element: Any) -> dict[str, object]:
    placement = getattr(element, "ObjectPlacement", None)
    shape = getattr(element, "Representation", None)
    return {
        "class": element.is_a(),
        "name": element.Name,
        "type": getattr(elements.get_type(element), "GlobalId", None),
        "supports": [each.GlobalId for each in with_supports(element)],
        "properties": elements.get_psets(element),
        "materials": [each.Name for each in elements.get_materials(element)],
        "placement": placement and placements.get_local_placement(placement).tolist(),
        "geometry": shape and sorted(map(str, model.traverse(shape))),
    }


def dangling(text: str) -> set[str]:
    """Read from the text, since IfcOpenShell drops such references when it opens a file."""
    code = re.sub(r"'[^']*'|/\*.*?\*/", "", text, flags=re.DOTALL)
    return set(re.findall(r"#\d+", code)) - set(re.findall(r"(#\d+)\s*=", code))


def schema_faults(model: Any) -> Counter[str]:
    log = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(model, log)
    return Counter(str(each.get("attribute")) for each in log.statements)


def judge(sandbox: Sandbox, name: str) -> Iterator[str]:
    whole = ifcopenshell.open(shutil.copyfile(sandbox.corpus / "ifc" / name, sandbox.folder / name))
    members = selection(whole)
    sandbox.tenon("init")
    sandbox.tenon("commit", "-m", "Start")
    sandbox.tenon("release", "create", "part", *(f"{name}#{each.GlobalId}" for each in members))
    sandbox.tenon("release", "export", "part", "../part")
    path = sandbox.folder.parent / "part" / name
    part = ifcopenshell.open(path)

    for reference in dangling(path.read_text("latin-1")):
        yield f"{reference} leads nowhere"
    for attribute in schema_faults(part) - schema_faults(whole):
        yield f"{attribute} breaks the schema"
    held = {each.GlobalId: each for each in part.by_type("IfcObjectDefinition")}
    needed = {each.GlobalId: each for member in members for each in with_supports(member)}
    for global_id, original in needed.items():
        if global_id not in held:
            yield f"{original.is_a()} {global_id} is missing"
            continue
        before = facts(whole, original)
        after = facts(part, held[global_id])
        yield from (f"{global_id} differs in its {fact}" for fact in before if before[fact] != after[fact])
    if len(needed) < len(whole.by_type("IfcElement")) == len(part.by_type("IfcElement")):
        yield "the release holds every element"


if __name__ == "__main__":
    main(MODELS, judge)
