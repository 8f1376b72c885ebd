"""What is wrong with one drawing. Faults are told without handles, so that those of two files can be compared."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ezdxf.lldxf.tagger import ascii_tags_loader
from ezdxf.sections.classes import CLASS_DEFINITIONS

from drawing_merges.names import Names
from drawing_merges.solids import body_of
from drawing_merges.states import POINTERS

Record = list[Any]
NAMED = {"LAYER", "LTYPE", "STYLE", "DIMSTYLE", "APPID", "UCS", "VIEW", "BLOCK_RECORD", "BLOCK"}


def read_sections(path: Path) -> dict[str, list[Record]]:
    """The records as they stand in the file, since ezdxf repairs some faults while it loads them."""
    records: list[Record] = []
    with path.open(encoding="utf-8") as stream:
        for tag in ascii_tags_loader(stream):
            if tag.code == 0:
                records.append([])
            records[-1].append(tag)
    sections: dict[str, list[Record]] = {}
    section: list[Record] = []
    for record in records:
        if record[0].value == "SECTION":
            section = sections.setdefault(record[1].value, [])
        section.append(record)
    return sections


def first(record: Record, *codes: int) -> str:
    return next((tag.value.strip().upper() for tag in record if tag.code in codes), "")


def repeated(values: Iterable[str]) -> list[str]:
    return [value for value, count in Counter(values).items() if value and count > 1]


def faults_of_file(path: Path, names: Names) -> Iterator[str]:
    sections = read_sections(path)
    records = [record for name in ("TABLES", "BLOCKS", "ENTITIES", "OBJECTS") for record in sections.get(name, [])]
    listed = [first(record, 5, 105) for record in records]
    handles = set(listed) - {""}
    for handle in repeated(listed):
        yield f"two records have the handle {handle}"
    if max(int(handle, 16) for handle in handles) >= int(first(sections["HEADER"][0], 5), 16):
        yield "$HANDSEED is not above all handles"
    titles = [f"{first(record, 0)} {first(record, 2)}" for record in records if record[0].value in NAMED]
    for title in repeated(titles):
        yield f"{title} is there twice"
    for title in ("BLOCK *PAPER_SPACE", "BLOCK_RECORD *PAPER_SPACE"):
        if title not in titles:
            yield f"there is no {title}"
    for record in records:
        yield from faults_of_record(record, handles, names)
    classes = {first(record, 1) for record in sections.get("CLASSES", [])}
    for kind in {record[0].value for record in records} & CLASS_DEFINITIONS.keys() - classes:
        yield f"the class {kind} is not declared"
    bodies = (first(record, 320) for record in sections.get("ACDSDATA", []) if record[0].value == "ACDSRECORD")
    for handle in repeated(bodies):
        yield f"{names.target(handle)} has two bodies"


def faults_of_record(record: Record, handles: set[str], names: Names) -> Iterator[str]:
    kind = record[0].value
    name = names.target(first(record, 5, 105)) or kind
    for tag in record:
        if tag.code in POINTERS and tag.value.strip().upper() not in handles and tag.value.strip("0 "):
            yield f"{name} has a dangling pointer in group {tag.code}"
    if kind == "DICTIONARY":
        for key in repeated(tag.value.upper() for tag in record if tag.code == 3):
            yield f"{name} has the key {key} twice"


def faults_of_drawing(drawing: Any, names: Names) -> Iterator[str]:
    for block in drawing.blocks:
        # Programs give 0 or less to viewports that are not shown.
        if repeated(str(each.dxf.id) for each in block if each.dxftype() == "VIEWPORT" and each.dxf.id > 0):
            yield f"two viewports of {names.target(block.block_record_handle)} have one id"
    for name, record in names.records.items():
        if record.dxftype() == "3DSOLID" and not body_of(record):
            yield f"the solid {name} has no body"
        # The audit accepts these two, but CAD programs have to repair them.
        layer = record.dxf.get("layer", "0") if record.dxf.is_supported("layer") else "0"
        if layer not in drawing.layers:
            yield f"{name} is on the missing layer {layer}"
        for application in record.xdata.data if record.xdata else ():
            if application not in drawing.appids:
                yield f"{name} has xdata of the missing application {application}"


def faults_of_audit(drawing: Any, names: Names) -> Iterator[str]:
    """The audit repairs the drawing, so it must come last."""
    audit = drawing.audit()
    for entry in audit.errors + audit.fixes:
        message = re.sub(r"#([0-9A-F]+)\b", lambda found: names.target(found[1]) or "#", entry.message)
        yield f"the audit says: {message}"
