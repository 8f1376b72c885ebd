"""Writes a model anew as an exporter would: the same building, in other records."""

import random
import re

import ifcopenshell

from pairs.graph import is_record, layout_of
from pairs.model import global_id

STRING_OR_ID = re.compile(r"'[^']*'|#(\d+)")


def export_again(text: str, seed: str) -> str:
    """Only objects keep their GlobalIds. The STEP ids, the lines and the members of sets are shuffled."""
    chance = random.Random(seed)
    file = ifcopenshell.file.from_string(text)
    records = sorted(file, key=lambda record: record.id())
    for record in records:
        layout = layout_of(record.is_a(True))
        if "IfcRoot" in layout.ancestors and "IfcObjectDefinition" not in layout.ancestors:
            record.GlobalId = global_id(seed, record.id())
        for attribute in sorted(layout.sets):
            members = record[layout.attributes.index(attribute)]
            if members and len(members) > 1 and is_record(members[0]):
                setattr(record, attribute, chance.sample(members, len(members)))

    numbers = chance.sample(range(1, len(records) + 1), len(records))
    renumbered = {str(record.id()): f"#{number}" for record, number in zip(records, numbers, strict=True)}
    header, rest = file.to_string().split("DATA;\n")
    data, footer = rest.split("ENDSEC;\n")
    lines = STRING_OR_ID.sub(lambda found: renumbered[found[1]] if found[1] else found[0], data).splitlines(True)
    chance.shuffle(lines)
    return f"{header}DATA;\n{''.join(lines)}ENDSEC;\n{footer}"
