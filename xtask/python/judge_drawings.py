"""ezdxf's audit finds nothing in a drawing that uses every operation, nor anything new in partial releases."""

import logging
import re
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.insert import Insert
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.validator import is_binary_dxf_file

from judging import Sandbox, main

CHANGE = Path(__file__).resolve().parents[2] / "fixtures" / "every-operation.poml"
DRAWINGS = [
    "bricscad-xclip.dxf",
    "ceco-architecture-r2000.dxf",
    "curtain-wall-details-r2013.dxf",
    "floorplan-r2004.dxf",
    "librecad-entities.dxf",
    "r12-dimensions.dxf",
    "sample-r2018-binary.dxf",
    "sample-r2018.dxf",
]


def audited(path: Path) -> tuple[Drawing, Counter[str]]:
    """The drawing, and the audit's findings without their handles."""
    if is_binary_dxf_file(str(path)):
        drawing = readfile(path)
        auditor = drawing.audit()
    else:
        drawing, auditor = recover.readfile(path)
    return drawing, Counter(re.sub(r"#\w+", "#", each.message) for each in [*auditor.errors, *auditor.fixes])


def attributes(entity: DXFEntity) -> dict[str, object]:
    """Without the handles that ezdxf makes up where a file has none."""
    return {name: value for name, value in entity.dxfattribs().items() if not name.endswith(("handle", "owner"))}


def facts(drawing: Drawing, entity: DXFEntity) -> dict[str, object]:
    layer = entity.dxf.layer
    block = entity.block() if isinstance(entity, Insert) else None
    return {
        "attributes": attributes(entity),
        "layer": attributes(drawing.layers.get(layer)) if layer in drawing.layers else None,
        "block": [attributes(each) for each in block or ()],
    }


def judge_release(sandbox: Sandbox, name: str) -> Iterator[str]:
    """Releases the last entity of each class."""
    whole, known = audited(sandbox.folder / name)
    members = {each.dxftype(): each for each in whole.modelspace() if not each.has_xdata("TENON_FILL")}
    ids = [
        each.get_xdata("TENON")[0].value if each.has_xdata("TENON") else each.dxf.handle for each in members.values()
    ]
    sandbox.tenon("init")
    sandbox.tenon("commit", "-m", "Start")
    sandbox.tenon("release", "create", "part", *(f"{name}#{each}" for each in ids))
    sandbox.tenon("release", "export", "part", "../part")
    part, found = audited(sandbox.folder.parent / "part" / name)

    yield from (f"in the release: {finding}" for finding in found - known)
    for original in members.values():
        held = part.entitydb.get(original.dxf.handle)
        if held is None:
            yield f"{original} is missing"
            continue
        before = facts(whole, original)
        after = facts(part, held)
        yield from (f"{original} differs in its {fact}" for fact in before if before[fact] != after[fact])
    if len(members) < len(whole.modelspace()) == len(part.modelspace()):
        yield "the release holds every entity"


def judge_operations(sandbox: Sandbox, name: str) -> Iterator[str]:
    (sandbox.folder / name).touch()
    sandbox.tenon("apply", name, str(CHANGE), "-o", name)
    drawing, found = audited(sandbox.folder / name)
    yield from found
    width = next(each for each in drawing.modelspace().query("DIMENSION"))
    if width.dxf.defpoint2.distance(width.dxf.defpoint3) != 4000:
        yield "the room's dimension did not follow it"


def judge(sandbox: Sandbox, name: str) -> Iterator[str]:
    if name in DRAWINGS:
        shutil.copyfile(sandbox.corpus / "dxf" / name, sandbox.folder / name)
    else:
        yield from judge_operations(sandbox, name)
    yield from judge_release(sandbox, name)


if __name__ == "__main__":
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    main(["every-operation.dxf", *DRAWINGS], judge)
