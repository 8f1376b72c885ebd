"""Writes the IFC schema tables from IfcOpenShell's schema API.

One line per declaration, fields separated by spaces:

    entity NAME SUPERTYPE ATTRIBUTE...   own attributes as NAME:KIND; `*NAME` marks an inherited one as derived
    enum NAME ITEM...
    type NAME KIND

A KIND is prefixed by `{` for each SET or BAG and `[` for each LIST or ARRAY, and ends in `?` if optional.
A second table for each schema has its rules, as `validity.py` describes.
"""

import sys
from pathlib import Path
from typing import Any

import ifcopenshell

import measures
import validity

SCHEMAS = {"ifc2x3": "IFC2X3", "ifc4": "IFC4", "ifc4x3": "IFC4X3_ADD2"}
SIMPLE = {"string": "text", "number": "real", "boolean": "bool"}


def kind(parameter: Any) -> str:
    if aggregate := parameter.as_aggregation_type():
        unordered = aggregate.type_of_aggregation_string() in ("set", "bag")
        return ("{" if unordered else "[") + kind(aggregate.type_of_element())
    if simple := parameter.as_simple_type():
        name: str = simple.declared_type()
        return SIMPLE.get(name, name)
    return kind_of_declaration(parameter.as_named_type().declared_type())


def kind_of_declaration(declaration: Any) -> str:
    if declaration.name() == "IfcLengthMeasure":
        return "length"
    if defined := declaration.as_type_declaration():
        return kind(defined.declared_type())
    if declaration.as_enumeration_type():
        return f"={declaration.name()}"
    return f"#{declaration.name()}" if declaration.as_entity() else "select"


def entity_line(entity: Any) -> str:
    parent = entity.supertype()
    inherited = parent.derived() if parent else ()
    own = [f"{a.name()}:{kind(a.type_of_attribute())}{'?' if a.optional() else ''}" for a in entity.attributes()]
    derived = [
        f"*{attribute.name()}"
        for attribute, now, before in zip(entity.all_attributes(), entity.derived(), inherited, strict=False)
        if now and not before
    ]
    return " ".join(["entity", entity.name(), parent.name() if parent else "-", *own, *derived])


def line(declaration: Any) -> str | None:
    if entity := declaration.as_entity():
        return entity_line(entity)
    if enumeration := declaration.as_enumeration_type():
        return " ".join(["enum", declaration.name(), *enumeration.enumeration_items()])
    if declaration.as_type_declaration():
        return f"type {declaration.name()} {kind_of_declaration(declaration)}"
    return None


def write(path: Path, schema: str, lines: list[str]) -> None:
    header = f"# {schema} by buildingSMART International, as a table. Written by `cargo xtask schema`."
    path.write_text("\n".join([header, *lines]) + "\n", encoding="ascii", newline="\n")


def main(folder: Path) -> None:
    measures.write(folder / "measures.txt", SCHEMAS.values())
    for file, name in SCHEMAS.items():
        lines = sorted(filter(None, map(line, ifcopenshell.schema_by_name(name).declarations())))
        write(folder / f"{file}.txt", name, lines)
        write(folder / f"{file}-rules.txt", name, validity.lines(name))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
