"""Writes the tables of what DXF files may leave out, from the definitions in ezdxf.

One row per line, with tabs between the fields:

    groups.txt      CLASS SUBCLASS CODE LABEL DEFAULT   a group with a fixed meaning
    variables.txt   NAME CODE DEFAULT                   a header variable

A DEFAULT is `-` for none, numbers with spaces between them, or a text after `=`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from ezdxf.entities.factory import ENTITY_CLASSES
from ezdxf.lldxf.attributes import DefSubclass
from ezdxf.math import Vec2, Vec3
from ezdxf.sections.headervars import HEADER_VAR_MAP

#: The DXF reference gives these defaults, for which ezdxf has none.
FROM_THE_REFERENCE: dict[tuple[str, int], object] = {
    ("MTEXT", 11): (1, 0, 0),
    ("MTEXT", 41): 0,
    ("MTEXT", 46): 0,
    ("MTEXT", 90): 0,
    ("DIMENSION", 12): (0, 0, 0),
    ("DIMENSION", 41): 1,
}
#: A dimension style leaves out what equals AutoCAD's imperial setting. The defaults of ezdxf are metric.
IMPERIAL_LENGTHS = {41: 0.18, 42: 0.0625, 43: 0.38, 44: 0.18, 49: 1, 140: 0.18, 141: 0.09, 143: 25.4, 147: 0.09}
IMPERIAL_OPTIONS = {73: 1, 74: 1, 77: 0, 78: 0, 79: 0, 171: 2, 172: 0, 179: 0, 271: 4, 272: 4, 274: 2, 278: 46}
IMPERIAL_TOLERANCES = {283: 1, 284: 0}
for imperial in (IMPERIAL_LENGTHS, IMPERIAL_OPTIONS, IMPERIAL_TOLERANCES):
    FROM_THE_REFERENCE |= {("DIMSTYLE", code): default for code, default in imperial.items()}


def spelled(default: object) -> str:
    match default:
        case str():
            return f"={default}"
        case int() | float():
            return repr(float(default))
        case tuple() | Vec2() | Vec3():
            return " ".join(repr(float(each)) for each in default)
        case _:
            return "-"


def subclass_names() -> dict[int, str | None]:
    """The subclass of each attribute, by its identity. An entity's own table does not tell."""
    modules = [module for name, module in sys.modules.items() if name.startswith("ezdxf.entities.")]
    found = [each for module in modules for each in vars(module).values() if isinstance(each, DefSubclass)]
    subclasses = [each for each in found if isinstance(each.attribs, dict)]
    return {id(attribute): subclass.name for subclass in subclasses for attribute in subclass.attribs.values()}


def groups() -> Iterator[str]:
    subclasses = subclass_names()
    for name, entity in sorted(ENTITY_CLASSES.items()):
        for code, label in entity.DXFATTRIBS.build_group_code_items():
            attribute = entity.DXFATTRIBS.get(label)
            subclass = subclasses.get(id(attribute))
            if attribute and subclass and subclass != "AcDbEntity":
                default = spelled(FROM_THE_REFERENCE.get((name, code), attribute.default))
                yield "\t".join([name, subclass, str(code), label.replace("_", " "), default])


def variables() -> Iterator[str]:
    for name, variable in sorted(HEADER_VAR_MAP.items()):
        yield "\t".join([name, str(variable.code), spelled(variable.default)])


def main(folder: Path) -> None:
    header = "# The DXF reference by Autodesk, as ezdxf defines it. Written by `cargo xtask dxf-tables`."
    for file, rows in (("groups.txt", groups()), ("variables.txt", variables())):
        (folder / file).write_text("\n".join([header, *rows]) + "\n", encoding="ascii", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
