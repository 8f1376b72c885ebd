"""Writes the table that says which of a project's units each IFC value is measured in.

One line per fact, for all releases together. A KIND is the rest of the line, such as `mass density`.

    unit ITEM KIND                  an item of IfcUnitEnum or IfcDerivedUnitEnum
    type NAME KIND                  a defined type
    attribute ENTITY NAME KIND      an attribute, under the entity that declares it
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ifcopenshell

MONEY = "IfcMonetaryMeasure"
# The measures whose units are not named after them.
IRREGULAR = {
    "THERMALCONDUCTANCEUNIT": "IfcThermalConductivityMeasure",
    "SECTIONAREAINTEGRALUNIT": "IfcSectionalAreaIntegralMeasure",
}
# Degrees, minutes and seconds, whatever the project says.
FIXED = {"IfcCompoundPlaneAngleMeasure"}
WORDS = {"IfcPlaneAngleMeasure": "angle", "IfcPHMeasure": "pH", MONEY: "money"}


def words(measure: str) -> str:
    stem = measure.removeprefix("Ifc").removesuffix("Measure")
    return WORDS.get(measure) or " ".join(re.findall("[A-Z][a-z]*", stem)).lower()


def measures_by_unit(schema: Any) -> dict[str, str]:
    names = {each.name().upper(): each.name() for each in schema.declarations()}
    enumerations = map(schema.declaration_by_name, ("IfcUnitEnum", "IfcDerivedUnitEnum"))
    items = (item for each in enumerations for item in each.enumeration_items())
    found = {item: IRREGULAR.get(item) or names.get(f"IFC{item.removesuffix('UNIT')}MEASURE") for item in items}
    return {item: measure for item, measure in found.items() if measure and measure not in FIXED}


def measure_of_type(parameter: Any, measures: set[str]) -> str | None:
    if aggregate := parameter.as_aggregation_type():
        return measure_of_type(aggregate.type_of_element(), measures)
    named = parameter.as_named_type()
    return measure_of(named.declared_type(), measures) if named else None


def measure_of(declaration: Any, measures: set[str]) -> str | None:
    name: str = declaration.name()
    if name in measures:
        return name
    defined = declaration.as_type_declaration()
    return measure_of_type(defined.declared_type(), measures) if defined else None


def lines(schema: Any) -> Iterator[str]:
    by_unit = measures_by_unit(schema)
    measures = {*by_unit.values(), MONEY}
    for item, name in by_unit.items():
        yield f"unit {item} {words(name)}"
    for declaration in schema.declarations():
        if measure := measure_of(declaration, measures):
            yield f"type {declaration.name()} {words(measure)}"
        entity = declaration.as_entity()
        for attribute in entity.attributes() if entity else ():
            if measure := measure_of_type(attribute.type_of_attribute(), measures):
                yield f"attribute {entity.name()} {attribute.name()} {words(measure)}"


def write(path: Path, schemas: Iterable[str]) -> None:
    found = {line for name in schemas for line in lines(ifcopenshell.schema_by_name(name))}
    header = "# The measures of IFC by buildingSMART International, as a table. Written by `cargo xtask schema`."
    path.write_text("\n".join([header, *sorted(found)]) + "\n", encoding="ascii", newline="\n")
