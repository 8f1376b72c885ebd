"""The bodies of 3D solids, which are text in the entity before R2013, and bytes in ACDSDATA from then on."""

import re
from functools import cache
from typing import Any

from ezdxf.acis.dxf import export_dxf, load_dxf
from ezdxf.acis.entities import load
from ezdxf.acis.mesh import body_from_mesh, mesh_from_body
from ezdxf.render import forms
from ezdxf.sections.acdsdata import new_acds_data_section

from drawing_pairs.states import plain

DATE = r"\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}"
FIXED_DATE = "Mon Mar  3 09:00:00 2025"


def store(solid: Any, bodies: Any) -> None:
    """A body holds the time of its export, which would decide by chance whether two sides wrote the same."""
    export_dxf(solid, bodies)
    if solid.has_binary_data:
        solid.sab = re.sub(DATE.encode(), FIXED_DATE.encode(), solid.sab, count=1)
    else:
        solid.sat = [re.sub(DATE, FIXED_DATE, line) for line in solid.sat]


def make_cube(solid: Any, size: float) -> None:
    store(solid, [body_from_mesh(forms.cube().scale_uniform(size))])


def upgrade(drawing: Any) -> None:
    """Makes it R2018. By itself, ezdxf would leave out the solids whose body is in the old form."""
    solids = [solid for solid in drawing.modelspace().query("3DSOLID") if not solid.has_binary_data]
    bodies = [load_dxf(solid) for solid in solids]
    drawing.dxfversion = "R2018"
    if not drawing.acdsdata.is_valid:
        drawing.acdsdata = new_acds_data_section(drawing)
    for solid, body in zip(solids, bodies, strict=True):
        store(solid, body)


def body_of(solid: Any) -> Any:
    """The corners of a solid, which are the same in both forms of its body. `None` if it has none."""
    data = bytes(solid.sab) if solid.has_binary_data else tuple(solid.sat)
    return corners(data) if data else None


@cache
def corners(data: bytes | tuple[str, ...]) -> Any:
    meshes = (mesh for body in load(data) for mesh in mesh_from_body(body))
    return sorted(plain(vertex) for mesh in meshes for vertex in mesh.vertices)
