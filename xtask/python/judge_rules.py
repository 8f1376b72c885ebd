"""The findings of rules on real models agree with the values that IfcOpenShell reads."""

import json
import shutil
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import ifcopenshell
import ifcopenshell.util.element
import ifcopenshell.util.unit

from judging import Sandbox, main

RULES = """
rule "Outer walls are insulated" for Wall in IfcWall:
  IF Wall_IsExternal THEN Wall_ThermalTransmittance <= 0.45
rule "All walls are insulated" for Wall in IfcWall: Wall_ThermalTransmittance <= 0.45
rule "Doors are wide" for Door in IfcDoor: Door_OverallWidth >= 0.95
rule "Storeys are small" for Storey in IfcBuildingStorey: IfcWall_COUNT <= 5
"""


def value(element: Any, name: str) -> Any:
    sets = ifcopenshell.util.element.get_psets(element)
    standard = [each[name] for title, each in sets.items() if title.startswith("Pset_") and name in each]
    return next(iter(standard or [each[name] for each in sets.values() if name in each]), None)


def verdicts(model: Any) -> Iterator[tuple[str, Any, bool | None]]:
    """`None` where a value is missing."""
    metres = ifcopenshell.util.unit.calculate_unit_scale(model)
    for wall in model.by_type("IfcWall"):
        is_external = value(wall, "IsExternal")
        transmittance = value(wall, "ThermalTransmittance")
        is_warm = None if transmittance is None else transmittance <= 0.45
        yield "Outer walls are insulated", wall, None if is_external is None else (not is_external or is_warm)
        yield "All walls are insulated", wall, is_warm
    for door in model.by_type("IfcDoor"):
        yield "Doors are wide", door, None if door.OverallWidth is None else door.OverallWidth * metres >= 0.95 - 1e-9
    for storey in model.by_type("IfcBuildingStorey"):
        parts = ifcopenshell.util.element.get_decomposition(storey)
        yield "Storeys are small", storey, sum(part.is_a("IfcWall") for part in parts) <= 5


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    shutil.copyfile(sandbox.corpus / "ifc" / case, sandbox.folder / case)
    (sandbox.folder / "design.rules").write_text(RULES)
    sandbox.tenon("init")
    model = ifcopenshell.open(sandbox.folder / case)
    wanted = {
        (rule, each.GlobalId, "missing" if holds is None else "broken")
        for rule, each, holds in verdicts(model)
        if not holds
    }
    report = json.loads(sandbox.tenon("check", "--json", "--junit", "../report.xml", status=int(bool(wanted))))
    found = {(each["rule"], each["object"]["id"], each["status"]) for each in report["broken"]}
    yield from (f"only {'Tenon' if each in found else 'IfcOpenShell'} has {each}" for each in sorted(found ^ wanted))
    failures = ElementTree.parse(sandbox.folder.parent / "report.xml").findall(".//failure")
    if len(failures) != len({each[0] for each in wanted}):
        yield f"the JUnit report has {len(failures)} failures"


if __name__ == "__main__":
    main(["archicad20-fzk-haus.ifc"], judge)
