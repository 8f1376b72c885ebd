"""Entities and table records, each with the edits that ezdxf can make to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ezdxf.enums import TextEntityAlignment
from ezdxf.math import Matrix44, Vec2
from ezdxf.render.mleader import ConnectionSide

Edit = Callable[[Any], object]
ROOM = [(1, 1), (6, 1), (6, 4), (1, 4)]
LONGER = [(1, 1), (8, 1), (8, 4), (1, 4)]
GABLED = [(1, 1), (6, 1), (6, 4), (3, 5), (1, 4)]


@dataclass(frozen=True)
class Subject:
    #: Adds it to a model space, and returns it.
    make: Callable[[Any], Any]
    edits: dict[str, Edit]
    #: The edits that redraw one outline. Two of them must conflict.
    outlines: tuple[str, ...] = ()


def setting(name: str, value: object) -> Edit:
    return lambda entity: entity.dxf.set(name, value)


def settings(**values: object) -> dict[str, Edit]:
    return {name: setting(name, value) for name, value in values.items()}


def flag(bit: int, name: str = "flags") -> Edit:
    return lambda entity: entity.set_flag_state(bit, True, name)


COMMON: dict[str, Edit] = {
    "move": lambda it: it.translate(1, 2, 0),
    "move elsewhere": lambda it: it.translate(-3, 0.5, 0),
    "turn": lambda it: it.transform(Matrix44.z_rotate(math.pi / 6)),
    # About a point of most subjects. One that keeps nothing but its handle counts as another entity.
    "enlarge": lambda it: it.transform(Matrix44.scale(2) @ Matrix44.translate(-1, -1, 0)),
    "mirror": lambda it: it.transform(Matrix44.scale(-1, 1, 1)),
    "layer": setting("layer", "WALLS"),
    "data": lambda it: it.set_xdata("COSTS", [(1000, "paid")]),
}
LETTERING = settings(height=3, rotation=45, width=0.8, oblique=15, style="Notes", text="Kitchen") | {
    "taller": setting("height", 5),
    "backwards": flag(2, "text_generation_flag"),
    "upside down": flag(4, "text_generation_flag"),
}


def door(space: Any, tags: tuple[str, ...] = ("NO", "FIRE")) -> Any:
    space.doc.blocks.new("DOOR").add_line((0, 0), (1, 0))
    space.doc.blocks.new("GATE").add_line((0, 0), (2, 0))
    insert = space.add_blockref("DOOR", (2, 1))
    for row, tag in enumerate(tags):
        insert.add_attrib(tag, "1", (2, 0.7 - row), {"height": 0.2})
    return insert


def add_attribute(tag: str, offset: float) -> Edit:
    """Where the block's definition would put it."""

    def edit(insert: Any) -> None:
        attribute = insert.add_attrib(tag, "900", (offset, 0.5), {"height": 0.2, "layer": "0"})
        attribute.transform(insert.matrix44())

    return edit


def of_attribute(tag: str, edit: Edit) -> Edit:
    return lambda insert: edit(insert.get_attrib(tag))


def hatch(space: Any, pattern: str | None) -> Any:
    entity = space.add_hatch()
    entity.paths.add_polyline_path(ROOM)
    if pattern:
        entity.set_pattern_fill(pattern, color=256)
    return entity


def choose_pattern(name: str) -> Edit:
    return lambda it: it.set_pattern_fill(name, 256, it.dxf.pattern_angle, it.dxf.pattern_scale)


def gradient(space: Any) -> Any:
    entity = hatch(space, None)
    entity.set_gradient((255, 0, 0), (0, 0, 255))
    return entity


def corners(points: list[tuple[int, int]]) -> Edit:
    """Keeps the width that the first vertex has."""
    return lambda it: it.set_points([(*point, *it[0][2:4]) for point in points], "xyse")


def widen(width: float, count: int) -> Edit:
    return lambda it: it.set_points(
        [
            (x, y, *((width, width) if place < count else own))
            for place, (x, y, *own) in enumerate(it.get_points("xyse"))
        ],
        "xyse",
    )


def dimension(space: Any) -> Any:
    style = space.add_linear_dim((0, 2), (0, 0), (6, 0), dimstyle="Plans", override={"dimasz": 0.3})
    style.render()
    return style.dimension


def redrawn(edit: Edit) -> Edit:
    def both(entity: Any) -> None:
        edit(entity)
        entity.dxf.discard("text_midpoint")
        entity.render()

    return both


def override(name: str, value: object) -> Edit:
    def edit(entity: Any) -> None:
        style = entity.override()
        style[name] = value
        style.commit()

    return edit


def multileader(space: Any) -> Any:
    builder = space.add_multileader_mtext("Standard")
    builder.set_content("Drain")
    builder.add_leader_line(ConnectionSide.left, [Vec2(-5, -5)])
    builder.build(Vec2(1, 1))
    return builder.multileader


def viewport(space: Any) -> Any:
    entity = space.doc.layout("Layout1").add_viewport((100, 100), (150, 100), (3, 2), 10)
    entity.freeze("OLD")
    return entity


def image(space: Any) -> Any:
    return space.add_image(space.doc.add_image_def("site.png", (640, 480)), (1, 1), (6.4, 4.8))


HATCH = COMMON | {
    "stretch": lambda it: it.paths[0].set_vertices(LONGER),
    "gable": lambda it: it.paths[0].set_vertices(GABLED),
    "island": lambda it: it.paths.add_polyline_path([(2, 2), (3, 2), (3, 3)], flags=16),
    "seeds": lambda it: it.set_seed_points([(3, 3)]),
    "islands ignored": setting("hatch_style", 2),
}
PATTERNS = {"bricks": choose_pattern("BRICK"), "net": choose_pattern("ANSI37")}
ATTRIBUTES = {"add width": add_attribute("WIDTH", 0), "add maker": add_attribute("MAKER", 1)}

SUBJECTS = {
    "line": Subject(
        lambda space: space.add_line((1, 1), (4, 2)),
        COMMON | settings(start=(0, 0), end=(9, 9), thickness=2),
        ("start", "end"),
    ),
    "arc": Subject(
        lambda space: space.add_arc((1, 1), 2, 10, 80), COMMON | settings(radius=3, start_angle=0, end_angle=120)
    ),
    "circle": Subject(lambda space: space.add_circle((1, 1), 2), COMMON | settings(radius=3, thickness=1)),
    "ellipse": Subject(
        lambda space: space.add_ellipse((1, 1), (3, 0), 0.5, 0.2, 3),
        COMMON | settings(ratio=0.25, start_param=1, end_param=4),
    ),
    "text": Subject(lambda space: space.add_text("Hall", height=2.5).set_placement((1, 1)), COMMON | LETTERING),
    "centred text": Subject(
        lambda space: space.add_text("Hall").set_placement((1, 1), align=TextEntityAlignment.MIDDLE_CENTER),
        COMMON | LETTERING,
    ),
    "attribute definition": Subject(
        lambda space: space.add_attdef("NO", (1, 1), "1"), COMMON | LETTERING | settings(prompt="Number", tag="ID")
    ),
    "multiline text": Subject(
        lambda space: space.add_mtext("A long note. " * 50, {"insert": (1, 1), "width": 40}),
        COMMON
        | settings(char_height=3, width=60, attachment_point=5, line_spacing_factor=1.5, style="Notes")
        | {
            "rotation": lambda it: it.set_rotation(45),
            "append": lambda it: it.append(" More."),
            "background": lambda it: it.set_bg_color(3),
        },
    ),
    "light polyline": Subject(
        lambda space: space.add_lwpolyline(ROOM),
        COMMON
        | settings(const_width=0.3, elevation=3)
        | {
            "stretch": corners(LONGER),
            "gable": corners(GABLED),
            "reverse": lambda it: it.set_points(it.get_points()[::-1]),
            "close": flag(1),
            "continuous": flag(128),
            "widen all": widen(0.2, 9),
            "widen one": widen(0.4, 1),
        },
        ("stretch", "gable", "move"),
    ),
    "polyline": Subject(
        lambda space: space.add_polyline2d(ROOM),
        COMMON
        | settings(default_start_width=0.3)
        | {
            "drag": lambda it: it[1].dxf.set("location", (7, 0)),
            "bulge": lambda it: it[2].dxf.set("bulge", 0.5),
            "extend": lambda it: it.append_vertex((-1, 2)),
            "close": flag(1),
            "widen one": lambda it: it[0].dxf.set("start_width", 0.4),
        },
        ("drag", "bulge", "extend"),
    ),
    "spline": Subject(
        lambda space: space.add_open_spline(GABLED),
        COMMON
        | settings(knot_tolerance=0.001)
        | {
            "drag": lambda it: it.control_points.__setitem__(1, (7, 0, 0)),
            "drag another": lambda it: it.control_points.__setitem__(3, (3, 7, 0)),
        },
        ("drag", "drag another"),
    ),
    "solid hatch": Subject(lambda space: hatch(space, None), HATCH | PATTERNS, ("stretch", "gable", "island")),
    "pattern hatch": Subject(
        lambda space: hatch(space, "ANSI31"),
        HATCH
        | PATTERNS
        | {
            "scale": lambda it: it.set_pattern_scale(2),
            "angle": lambda it: it.set_pattern_angle(20),
            "solid": lambda it: it.set_solid_fill(256),
        },
        ("stretch", "gable", "island"),
    ),
    "gradient": Subject(
        gradient,
        HATCH
        | {
            "angle": lambda it: setattr(it.gradient, "rotation", 30),
            "colour": lambda it: setattr(it.gradient, "color2", (0, 255, 0)),
            "kind": lambda it: setattr(it.gradient, "name", "SPHERICAL"),
        },
    ),
    "insert": Subject(
        door,
        COMMON
        | ATTRIBUTES
        | settings(name="GATE", xscale=2, rotation=90, insert=(5, 5))
        | {
            "remove number": lambda it: it.delete_attrib("NO"),
            "remove rating": lambda it: it.delete_attrib("FIRE"),
            "number": of_attribute("NO", setting("text", "7")),
            "number's height": of_attribute("NO", setting("height", 0.5)),
            "number's layer": of_attribute("NO", setting("layer", "WALLS")),
            "number's place": of_attribute("NO", lambda it: it.translate(0.5, 0, 0)),
            "hide rating": of_attribute("FIRE", flag(1)),
            "array": lambda it: it.grid((2, 3), (4, 4)),
        },
    ),
    "bare insert": Subject(lambda space: door(space, ()), COMMON | ATTRIBUTES | settings(name="GATE")),
    "viewport": Subject(
        viewport,
        settings(center=(120, 90), width=170, view_center_point=(9, 9), view_height=20, view_twist_angle=10)
        | {
            "freeze walls": lambda it: it.freeze("WALLS"),
            "freeze doors": lambda it: it.freeze("DOORS"),
            "thaw": lambda it: it.thaw("OLD"),
            "lock": flag(16384),
            "grid": flag(512),
        },
    ),
    "dimension": Subject(
        dimension,
        {
            "move": COMMON["move"],
            "layer": COMMON["layer"],
            "stretch": redrawn(setting("defpoint3", (8, 0))),
            "offset": redrawn(setting("defpoint", (0, 3))),
            "text": redrawn(setting("text", "varies")),
            "long text": redrawn(setting("text", "to be measured on site before ordering")),
            "suffix": redrawn(setting("text", "<> clear")),
            "text height": override("dimtxt", 0.5),
            "decimals": override("dimdec", 1),
        },
    ),
    "leader": Subject(
        lambda space: space.add_leader(ROOM[:3], "Plans"),
        COMMON | settings(has_arrowhead=0, path_type=1) | {"path": lambda it: it.set_vertices(GABLED)},
        ("path", "move"),
    ),
    "multileader": Subject(
        multileader,
        {"move": COMMON["move"], "text": lambda it: setattr(it.context.mtext, "default_content", "Gully")}
        | settings(leader_type=2, leader_lineweight=35),
    ),
    "image": Subject(
        image,
        COMMON | settings(brightness=70, fade=20) | {"clip": lambda it: it.set_boundary_path([(0, 0), (99, 99)])},
    ),
    "layer": Subject(
        lambda space: space.doc.layers.get("OLD"),
        {"freeze": flag(1), "new viewports": flag(2), "lock": flag(4), "referenced": flag(16)}
        | {"off": lambda it: it.off(), "colour": lambda it: it.set_color(3)},
    ),
    "text style": Subject(
        lambda space: space.doc.styles.get("Notes"), settings(font="iso.shx", height=2, width=0.8, oblique=15)
    ),
    "dimension style": Subject(
        lambda space: space.doc.dimstyles.get("Plans"), settings(dimtxt=3, dimasz=1, dimdec=0, dimpost="<> m")
    ),
}
