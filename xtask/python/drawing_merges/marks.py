"""How the judge knows a record again without its handle.

An entity carries a label as the name of its colour. A record that is renamed keeps its old name as a stem.
"""

import re
from typing import Any

BOOK = "JUDGE$"
RENAMED = re.compile(r"-R\d$")


def marked(label: str, **attributes: object) -> dict[str, Any]:
    """The attributes for a new entity."""
    return {"color_name": BOOK + label, **attributes}


def label_of(entity: Any) -> str | None:
    name: str = entity.dxf.get("color_name", "") if entity.dxf.is_supported("color_name") else ""
    return name.removeprefix(BOOK) or None


def find(drawing: Any, label: str) -> Any:
    for entity in drawing.entitydb.values():
        if label_of(entity) == label:
            return entity
    raise LookupError(label)


def renamed(name: str, variant: int) -> str:
    return f"{name}-R{variant}"


def stem(name: str) -> str:
    return RENAMED.sub("", name)
