"""What ezdxf reads in an entity, in a form that can be compared."""

from enum import Enum
from typing import Any

from ezdxf.math import Vec2, Vec3

#: Pointers, and what programs work out by themselves.
IGNORED = {"handle", "owner", "geometry", "attribs_follow", "image_def_reactor_handle", "n_seed_points"}
ANGLES = {"rotation", "angle", "pattern_angle", "start_angle", "end_angle"}
#: What entities hold besides their plain attributes.
CONTENTS = (
    *("text", "vertices", "paths", "pattern", "gradient", "seeds", "context"),
    *("control_points", "knots", "boundary_path"),
)


def plain(value: Any, name: str = "") -> Any:
    if hasattr(value, "dxf"):
        return state(value)
    if value is None or isinstance(value, str | bool | Enum):
        return value
    if isinstance(value, Vec2 | Vec3):
        return [plain(number) for number in Vec3(value)]
    if isinstance(value, dict):
        return {key: plain(each, key) for key, each in value.items()}
    if hasattr(value, "__iter__"):
        return [plain(each) for each in value]
    if hasattr(value, "__float__"):
        number = round(float(value), 5)
        return number % 360 if name in ANGLES else number
    return plain(vars(value))


def state(entity: Any) -> dict[str, Any]:
    kind = entity.dxftype()
    names = (name for name, attribute in entity.DXFATTRIBS._attribs.items() if attribute.code > 0)
    found = {name: plain(entity.dxf.get_default(name), name) for name in names if name not in IGNORED}
    found |= {name: plain(getattr(entity, name)) for name in CONTENTS if not callable(getattr(entity, name, len))}
    if entity.xdata:
        found["data"] = {name: data(name, tags) for name, tags in entity.xdata.data.items()}
    if kind == "LWPOLYLINE":
        found["points"] = plain(entity.get_points())
    elif kind == "INSERT":
        found["attributes"] = {each.dxf.tag: state(each) for each in entity.attribs}
    elif kind == "VIEWPORT":
        found["frozen"] = sorted(entity.frozen_layers)
    elif kind in ("TEXT", "ATTRIB", "ATTDEF") and not entity.dxf.halign and not entity.dxf.valign:
        del found["align_point"]
    return found


def data(application: str, tags: Any) -> Any:
    """The overrides of a dimension style are pairs in no order."""
    values = [plain(tag.value) for tag in tags]
    return dict(zip(values[3:-1:2], values[4::2], strict=True)) if application == "ACAD" else values


def picture(entity: Any) -> Any:
    """The lines and texts that show a dimension, without their layers."""
    if entity.dxftype() != "DIMENSION":
        return None
    return [state(each) | {"layer": None} for each in entity.get_geometry_block()]


def differences(one: Any, other: Any, path: str = "") -> list[str]:
    if isinstance(one, dict) and isinstance(other, dict):
        keys = sorted(one.keys() | other.keys(), key=str)
        return [line for key in keys for line in differences(one.get(key), other.get(key), f"{path} {key}")]
    return [] if one == other else [f"{path.strip()}: {one!r:.150} instead of {other!r:.150}"]
