"""All that ezdxf reads in a drawing, as single facts that a side can change apart from each other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from ezdxf.lldxf.const import DXF2018
from ezdxf.lldxf.tagwriter import TagCollector
from ezdxf.sections.headervars import HEADER_VAR_MAP

from drawing_merges.marks import stem
from drawing_merges.names import Names, is_dictionary
from drawing_merges.solids import body_of
from drawing_pairs.states import plain

#: The name of a record, and that of one of its fields.
Key = tuple[str, str]
Fields = Iterator[tuple[str, Any]]

POINTERS = {*range(320, 370), *range(390, 400), 480, 481, 1005}
BOOKKEEPING = {
    *("$ACADVER", "$ACADMAINTVER", "$HANDSEED", "$VERSIONGUID", "$FINGERPRINTGUID", "$LASTSAVEDBY", "$CLAYER"),
    *("$TDCREATE", "$TDUCREATE", "$TDUPDATE", "$TDUUPDATE", "$TDINDWG", "$TDUSRTIMER"),
    *("$EXTMIN", "$EXTMAX", "$PEXTMIN", "$PEXTMAX"),
    # These only repeat the limits of whichever layout is active.
    *("$PLIMMIN", "$PLIMMAX"),
}
#: Groups that are bookkeeping, or that `special_fields` gives in another form. By subclass and code.
SKIPPED = {
    ("AcDbEntity", 67),
    *(("AcDbLayout", code) for code in (14, 15, 71)),
    *(("AcDbViewport", code) for code in (68, 69)),
    *(("AcDbBlockBegin", code) for code in (2, 3)),
    ("AcDbBlockTableRecord", 2),
    ("AcDbSymbolTable", 70),
    *(("AcDbDictionary", code) for code in (3, 350, 360)),
}
#: Groups that repeat, in an order that means nothing.
SETS = {("AcDbViewport", 331): "frozen layer", ("AcDbGroup", 340): "member"}
BLOCK_NAMES = {("AcDbBlockReference", 2), ("AcDbDimension", 2)}


@dataclass(frozen=True)
class State:
    facts: dict[Key, Any]
    #: For each space, its entities from back to front.
    orders: dict[str, list[str]]


def read_state(drawing: Any, names: Names) -> State:
    facts = {(f"header {name}", "value"): value for name, value in header_fields(drawing, names)}
    for name, record in names.records.items():
        facts |= {(name, field): value for field, value in fields(record, names) if value is not None}
    blocks = (block for block in drawing.blocks if block.block_record_handle in names.of_handle)
    return State(facts, {names.of_handle[block.block_record_handle]: draw_order(block, names) for block in blocks})


def header_fields(drawing: Any, names: Names) -> Fields:
    for name in HEADER_VAR_MAP.keys() - BOOKKEEPING:
        definition = HEADER_VAR_MAP[name]
        value = drawing.header.get(name, definition.default)
        yield name, names.target(value or "0") if definition.code in POINTERS else plain(value)
    custom = defaultdict(list)
    for name, value in drawing.header.custom_vars:
        custom[f"custom {name}"].append(value)
    yield from custom.items()
    yield "active layout", names.of_block.get("*PAPER_SPACE")


def draw_order(block: Any, names: Names) -> list[str]:
    """Without a table, entities are drawn as they come in the file."""
    entities = list(block)
    keys = dict(block.get_redraw_order()) if block.block_record.has_extension_dict else {}
    if keys:
        entities.sort(key=lambda entity: int(keys.get(entity.dxf.handle, entity.dxf.handle), 16))
    return [names.of_handle[entity.dxf.handle] for entity in entities]


def fields(record: Any, names: Names) -> Fields:
    kind = record.dxftype()
    yield "class", kind
    yield "owner", names.target(record.dxf.owner or "0")
    for handle in record.get_reactors():
        # An object's owner among its reactors says nothing new.
        if handle != record.dxf.owner and (target := names.target(handle)):
            yield f"reactor {target}", True
    for application, tags in record.xdata.data.items() if record.xdata else ():
        yield f"xdata {application}", [(tag.code, value_of(tag, names)) for tag in tags]
    yield from special_fields(record, names)
    if kind not in ("SORTENTSTABLE", "3DSOLID", "TABLE"):
        yield from exported_fields(record, names)


def special_fields(record: Any, names: Names) -> Fields:
    kind = record.dxftype()
    if kind in ("LAYER", "LAYOUT", "BLOCK_RECORD") and not record.dxf.name.startswith("*"):
        yield "full name", record.dxf.name
    elif kind == "VIEWPORT":
        yield "is main", record.dxf.id == 1
        yield "is on", record.dxf.status != 0
    elif kind == "SORTENTSTABLE":
        yield "space", names.target(record.dxf.block_record_handle or "0")
    elif kind == "3DSOLID":
        yield "layer", stem(record.dxf.layer)
        yield "body", body_of(record)
    elif is_dictionary(record):
        for key, entry in record.items():
            if isinstance(entry, str):
                yield f"entry {key}", "missing"


def exported_fields(record: Any, names: Names) -> Fields:
    """What ezdxf would write in the newest version with all defaults, so that no version or program differs."""
    collector = TagCollector(dxfversion=DXF2018, optional=True)
    if record.preprocess_export(collector):
        record.export_entity(collector)
    groups = defaultdict(list)
    subclass = ""
    for tag in collector.tags:
        if tag.code == 0:
            # Attributes and vertices follow, which are records of their own.
            break
        if tag.code == 100:
            subclass = tag.value
            continue
        # The coordinates of a point are one fact.
        place = subclass, tag.code % 10 + 10 if 20 <= tag.code < 38 else tag.code
        if place in SETS:
            if target := names.target(tag.value):
                yield f"{SETS[place]} {target}", True
        elif place in BLOCK_NAMES:
            yield "block", names.of_block.get(tag.value.upper(), tag.value)
        elif place not in SKIPPED and (value := value_of(tag, names)) is not None:
            groups[place].append(value)
    if record.dxftype() == "XRECORD":
        yield "content", {code: values for (_, code), values in groups.items()}
        return
    kind: type = type(record)
    for (subclass, code), values in groups.items():
        field = f"{words(kind, code)} ({subclass} {code})"
        if "flags" in field and len(values) == 1 and isinstance(values[0], float):
            yield from ((f"{field} bit {bit}", True) for bit in range(32) if int(values[0]) >> bit & 1)
        else:
            yield field, values


@cache
def words(kind: Any, code: int) -> str:
    return "|".join(name for name, attribute in kind.DXFATTRIBS._attribs.items() if attribute.code == code)


def value_of(tag: Any, names: Names) -> Any:
    if tag.code in POINTERS:
        return names.target(tag.value)
    if isinstance(tag.value, int | float):
        return round(float(tag.value), 6)
    return stem(tag.value) if isinstance(tag.value, str) else plain(tag.value)
