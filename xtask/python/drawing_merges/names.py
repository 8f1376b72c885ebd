"""Gives each record of a drawing a name that no handle and no counter is a part of."""

from collections import Counter
from typing import Any

from drawing_merges.marks import label_of, stem

TABLES = ("layers", "linetypes", "styles", "dimstyles", "appids", "ucs", "views", "viewports")


class Names:
    """Only the records that are named here count for the state. The others are bookkeeping."""

    def __init__(self, drawing: Any) -> None:
        self.records: dict[str, Any] = {}
        self.of_handle: dict[str, str] = {}
        #: By the name that the file has, in upper case.
        self.of_block: dict[str, str] = {}
        self.uses: Counter[str] = Counter()
        for attribute in TABLES:
            self.add_table(getattr(drawing, attribute))
        self.add("table of blocks", drawing.block_records.head)
        pictures = {each.dxf.geometry.upper(): each for each in drawing.query("DIMENSION") if each.dxf.geometry}
        for block in drawing.blocks:
            if name := name_of_block(block, pictures):
                self.add_block(name, block)
        self.add("root", drawing.rootdict)

    def add(self, name: str, record: Any) -> None:
        if isinstance(record, str) or not record.is_alive or record.dxf.handle in self.of_handle:
            return
        # A record that a merge doubles must show as one more.
        self.uses[name] += 1
        if self.uses[name] > 1:
            name = f"{name} #{self.uses[name]}"
        self.records[name] = record
        self.of_handle[record.dxf.handle] = name
        if record.has_extension_dict:
            self.add(f"{name}/extension", record.get_extension_dict().dictionary)
        if is_dictionary(record):
            for key, entry in record.items():
                if key != "EZDXF_META":
                    self.add(f"{name}/{name_of_entry(key, entry)}", entry)

    def add_table(self, table: Any) -> None:
        self.add(f"table {table.name}", table.head)
        for entry in table:
            name = f"{entry.dxftype()} {stem(entry.dxf.name).upper()}"
            if name != "VPORT *ACTIVE":
                self.add(f"{name} at {entry.dxf.lower_left}" if entry.dxftype() == "VPORT" else name, entry)

    def add_block(self, name: str, block: Any) -> None:
        self.of_block[block.name.upper()] = name
        self.add(name, block.block_record)
        self.add(f"{name}/head", block.block)
        for entity in block:
            own = label_of(entity) or f"{name}/{entity.dxftype()}"
            self.add(own, entity)
            if entity.dxftype() == "INSERT":
                for attribute in entity.attribs:
                    self.add(f"{own}/{attribute.dxf.tag}", attribute)
            elif entity.dxftype() == "POLYLINE":
                for vertex in entity.vertices:
                    self.add(f"{own}/vertex", vertex)
            elif entity.dxftype() == "IMAGE":
                self.add(f"{own}/reactor", block.doc.entitydb.get(entity.dxf.image_def_reactor_handle) or "missing")

    def target(self, handle: str) -> str | None:
        """`None` for a pointer to nothing. Whether it dangles is a matter for the faults."""
        return self.of_handle.get(handle.upper())


def is_dictionary(record: Any) -> bool:
    return record.dxftype() in ("DICTIONARY", "ACDBDICTIONARYWDFLT")


def name_of_block(block: Any, pictures: dict[str, Any]) -> str | None:
    name: str = block.name.upper()
    if block.is_any_layout:
        layout = block.doc.entitydb.get(block.block_record.dxf.layout)
        is_linked = layout is not None and layout.dxftype() == "LAYOUT"
        return f"space {stem(layout.dxf.name) if is_linked else 'without a layout'}"
    if name.startswith("*D"):
        return f"picture of {label_of(pictures[name])}" if name in pictures else None
    if name.startswith("*"):
        return f"anonymous block with {next(filter(None, map(label_of, block)), 'nothing')}"
    return f"block {stem(name)}"


def name_of_entry(key: str, entry: Any) -> str:
    """Programs count the keys of unnamed groups and of underlays."""
    kind = "" if isinstance(entry, str) or not entry.is_alive else entry.dxftype()
    if kind == "GROUP" and key.startswith("*"):
        return f"unnamed {entry.dxf.description}"
    if kind in ("PDFDEFINITION", "DWFDEFINITION"):
        return str(entry.dxf.filename)
    return stem(key).upper()
