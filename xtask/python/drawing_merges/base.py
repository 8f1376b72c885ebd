"""The drawing that both sides start from, and the pieces that edits add more of."""

from typing import Any

from ezdxf.filemanagement import new
from ezdxf.math import Vec2
from ezdxf.render.mleader import ConnectionSide

from drawing_merges.marks import find, marked
from drawing_merges.solids import make_cube

#: They hold a solid's body in different forms, and both have a newer version.
VERSIONS = ("R2010", "R2013")


def square(x: float, y: float, size: float = 4) -> list[tuple[float, float]]:
    return [(x, y), (x + size, y), (x + size, y + size), (x, y + size)]


def add_solid(drawing: Any, label: str, size: float) -> None:
    make_cube(drawing.modelspace().add_3dsolid(marked(label)), size)


def add_hatch(drawing: Any, label: str, x: float) -> None:
    space = drawing.modelspace()
    outline = space.add_lwpolyline(square(x, 20), close=True, dxfattribs=marked(f"{label} outline"))
    hatch = space.add_hatch(dxfattribs=marked(label))
    hatch.associate(hatch.paths.add_polyline_path(square(x, 20)), [outline])


def add_leader(drawing: Any, label: str, x: float) -> None:
    space = drawing.modelspace()
    text = space.add_mtext(label, marked(f"{label} text", insert=(x + 3, 32)))
    attributes = marked(label, annotation_type=0, annotation_handle=text.dxf.handle)
    leader = space.add_leader([(x, 30), (x + 3, 32)], "PLANS", dxfattribs=attributes)
    text.append_reactor_handle(leader.dxf.handle)


def add_multileader(drawing: Any, label: str, style: str, x: float) -> None:
    builder = drawing.modelspace().add_multileader_mtext(style, marked(label))
    builder.set_content(label)
    builder.add_leader_line(ConnectionSide.left, [Vec2(x - 5, 35)])
    builder.build(Vec2(x, 40))


def add_dimension(drawing: Any, label: str, y: float, style: str = "PLANS") -> None:
    drawing.modelspace().add_linear_dim((0, y - 1), (0, y), (6, y), dimstyle=style, dxfattribs=marked(label)).render()


def add_anonymous_block(drawing: Any, label: str, x: float) -> None:
    block = drawing.blocks.new_anonymous_block("U")
    block.add_circle((0, 0), x, marked(f"{label} content"))
    drawing.modelspace().add_blockref(block.name, (x, 50), marked(label))


def add_image(drawing: Any, label: str, x: float) -> None:
    definition = drawing.add_image_def(f"{label}.png", (640, 480))
    drawing.modelspace().add_image(definition, (x, 60), (6.4, 4.8), dxfattribs=marked(label))


def add_underlay(drawing: Any, label: str, x: float, kind: str = "pdf") -> None:
    definition = drawing.add_underlay_def(f"{label}.{kind}", kind, "1")
    drawing.modelspace().add_underlay(definition, (x, 70), dxfattribs=marked(label))


def add_reference(drawing: Any, name: str, x: float) -> None:
    drawing.add_xref_def(f"{name.lower()}.dxf", name)
    drawing.modelspace().add_blockref(name, (x, 80), marked(f"{name.lower()} reference"))


def add_viewport(layout: Any, label: str, x: float) -> Any:
    return layout.add_viewport((x, 100), (40, 30), (x / 10, 2), 10, dxfattribs=marked(label))


def add_layout(drawing: Any, name: str, width: float) -> Any:
    layout = drawing.layouts.new(name)
    layout.page_setup((width, 297))
    add_viewport(layout, f"{name} viewport", width / 4)
    layout.add_text(name, dxfattribs=marked(f"{name} title", insert=(width - 50, 10)))
    return layout


def add_record(dictionary: Any, key: str, text: str) -> Any:
    record = dictionary.add_xrecord(key)
    record.reset([(1, text), (40, 1.5)])
    return record


def extension(owner: Any) -> Any:
    return owner.get_extension_dict() if owner.has_extension_dict else owner.new_extension_dict()


def add_multiline_style(drawing: Any, name: str, offset: float) -> None:
    style = drawing.mline_styles.new(name)
    style.elements.append(offset, 1)
    style.elements.append(-offset, 2)


def fill_tables(drawing: Any) -> None:
    for layer in ("WALLS", "DOORS", "NOTES", "SPARE", "VIEWPORTS"):
        drawing.layers.add(layer)
    for name in ("DASHES", "SPARE"):
        drawing.linetypes.add(name, [0.6, 0.5, -0.1])
    for name in ("NOTES", "SPARE"):
        drawing.styles.add(name, font="txt.shx")
    for name in ("PLANS", "SPARE"):
        drawing.dimstyles.add(name, dxfattribs={"dimtxt": 0.25, "dimtsz": 0.1})
    drawing.appids.add("COSTS")
    drawing.views.add("ENTRANCE", dxfattribs={"height": 5})
    drawing.ucs.add("WING", dxfattribs={"origin": (5, 5, 0)})
    drawing.viewports.add("SINGLE", dxfattribs={"height": 20})
    drawing.materials.new("BRICK")
    drawing.mleader_styles.duplicate_entry("Standard", "CALLOUT")
    add_multiline_style(drawing, "CAVITY", 0.15)


def fill_blocks(drawing: Any) -> None:
    for size, name in enumerate(("DOOR", "TABLE", "CHAIR", "SPARE"), 1):
        block = drawing.blocks.new(name)
        block.add_line((0, 0), (size, 0), marked(f"{name} line"))
        block.add_circle((0, 0), size, marked(f"{name} circle"))
        block.add_arc((0, 1), size, 0, 90, dxfattribs=marked(f"{name} arc"))
    drawing.blocks["DOOR"].add_attdef("NO", (0, 1), dxfattribs=marked("number definition"))
    space = drawing.modelspace()
    for x, label in ((10, "door"), (15, "back door")):
        door = space.add_blockref("DOOR", (x, 0), marked(label, layer="DOORS"))
        door.add_attrib("NO", str(x), (x, 1), marked(f"{label} number"))
    space.add_blockref("TABLE", (20, 0), marked("table"))
    space.add_blockref("CHAIR", (25, 0), marked("chair"))
    add_anonymous_block(drawing, "dynamic", 1)
    add_reference(drawing, "SITE", 0)


def fill_model_space(drawing: Any) -> None:
    space = drawing.modelspace()
    space.add_line((0, 0), (8, 0), marked("wall", layer="WALLS", linetype="DASHES"))
    space.add_line((0, 9), (3, 12), marked("fence"))
    space.add_circle((4, 4), 0.5, marked("column")).set_xdata("COSTS", [(1000, "open"), (1040, 120.0)])
    space.add_arc((9, 9), 2, 0, 120, dxfattribs=marked("bay"))
    space.add_text("Hall", dxfattribs=marked("name", insert=(2, 2), style="NOTES", layer="NOTES"))
    space.add_polyline2d(square(30, 0), dxfattribs=marked("terrace"))
    space.add_mline([(40, 0), (48, 0)], dxfattribs=marked("cavity wall", style_name="CAVITY"))
    add_hatch(drawing, "floor", 0)
    add_leader(drawing, "note", 0)
    add_multileader(drawing, "callout", "CALLOUT", 0)
    add_dimension(drawing, "width", -2)
    add_image(drawing, "photo", 0)
    add_underlay(drawing, "survey", 0)
    add_solid(drawing, "plinth", 1)


def fill_objects(drawing: Any) -> None:
    drawing.groups.new("FRAME").set_data([find(drawing, label) for label in ("wall", "column", "bay")])
    office = drawing.rootdict.add_new_dict("OFFICE", hard_owned=True)
    add_record(office, "CLIENT", "Miller")
    add_record(office, "PHASE", "Design")
    add_record(office.add_new_dict("ISSUES", hard_owned=True), "FIRST", "For comment")
    add_record(drawing.rootdict, "JOB", "4711")
    drawing.rootdict.add_new_dict("AcDbVariableDictionary", hard_owned=True).add_dict_var("CANNOSCALE", "1:1")
    add_record(extension(find(drawing, "column")), "LOAD", "90 kN")
    add_record(extension(drawing.layers.get("WALLS")), "TRADE", "Mason")
    find(drawing, "bay").append_reactor_handle(office["PHASE"].dxf.handle)


def build(version: str) -> Any:
    drawing: Any = new(version, units=4)
    drawing.header.custom_vars.append("Project", "House")
    drawing.header.custom_vars.append("Checked", "No")
    fill_tables(drawing)
    fill_blocks(drawing)
    fill_model_space(drawing)
    fill_objects(drawing)
    for name, width in (("PLAN", 420), ("SECTION", 594), ("DETAILS", 841)):
        add_layout(drawing, name, width)
    drawing.layouts.set_active_layout("PLAN")
    drawing.layouts.delete("Layout1")
    find(drawing, "PLAN viewport").freeze("NOTES")
    return drawing
