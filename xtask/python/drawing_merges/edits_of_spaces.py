"""Edits of blocks, inserts, layouts, viewports and the draw order."""

from typing import Any

from drawing_merges import base
from drawing_merges.catalogue import edit
from drawing_merges.marks import find, marked, renamed


def sort(space: Any, label: str, place: int) -> None:
    """As CAD programs do, this deals out the entities' own handles in a new order."""
    entities = list(space.entities_in_redraw_order())
    entity = find(space.doc, label)
    entities.remove(entity)
    entities.insert(place, entity)
    handles = [each.dxf.handle for each in entities]
    places = zip(handles, sorted(handles, key=lambda handle: int(handle, 16)), strict=True)
    space.set_redraw_order({handle: key for handle, key in places if handle != key})


@edit("blocks")
def add_block(drawing: Any, variant: int) -> None:
    drawing.blocks.new(f"TREE{variant}").add_circle((0, 0), 7 + variant, marked(f"crown {variant}"))
    drawing.modelspace().add_blockref(f"TREE{variant}", (60, 9 * variant), marked(f"tree {variant}"))


@edit("blocks", is_exclusive=True)
def add_block_of_one_name(drawing: Any, variant: int) -> None:
    drawing.blocks.new("LAMP").add_circle((variant, 0), 0.1 + variant, marked(f"shade {variant}"))


@edit("blocks")
def add_nested_blocks(drawing: Any, variant: int) -> None:
    drawing.blocks.new(f"LEG{variant}").add_point((variant, 1), marked(f"foot {variant}"))
    desk = drawing.blocks.new(f"DESK{variant}")
    desk.add_blockref(f"LEG{variant}", (1, 1), marked(f"leg {variant}"))
    desk.add_blockref("CHAIR", (2, 1), marked(f"seat {variant}"))
    drawing.modelspace().add_blockref(desk.name, (70, 9 * variant), marked(f"desk {variant}"))


@edit("blocks")
def nest_one_block_in_another(drawing: Any, variant: int) -> None:
    outer, inner = (("TABLE", "CHAIR"), ("CHAIR", "TABLE"))[variant]
    drawing.blocks[outer].add_blockref(inner, (1, 1), marked(f"nested {inner}"))


@edit("blocks", is_exclusive=True)
def redefine_block(drawing: Any, variant: int) -> None:
    block = drawing.blocks["TABLE"]
    block.delete_all_entities()
    if variant:
        block.add_ellipse((0, 0), (2, 0), 0.5, dxfattribs=marked("oval top"))
    else:
        block.add_lwpolyline(base.square(0, 0), close=True, dxfattribs=marked("square top"))


@edit("blocks")
def change_entity_in_block(drawing: Any, variant: int) -> None:
    find(drawing, "TABLE circle").dxf.radius = 2.2 + variant / 10


@edit("blocks")
def add_entity_to_block(drawing: Any, variant: int) -> None:
    drawing.blocks["CHAIR"].add_point((variant, 3), marked(f"button {variant}"))


@edit("blocks")
def rename_block(drawing: Any, variant: int) -> None:
    drawing.blocks.rename_block("CHAIR", renamed("CHAIR", variant))
    for insert in drawing.query("INSERT[name=='CHAIR']"):
        insert.dxf.name = renamed("CHAIR", variant)


@edit("blocks")
def remove_block(drawing: Any, variant: int) -> None:
    drawing.blocks.delete_block("SPARE")


@edit("blocks")
def insert_spare_block(drawing: Any, variant: int) -> None:
    drawing.modelspace().add_blockref("SPARE", (80, 9 * variant), marked(f"spare {variant}"))


@edit("blocks")
def move_base_point(drawing: Any, variant: int) -> None:
    drawing.blocks["TABLE"].block.dxf.base_point = (1 + variant, 1, 0)


@edit("blocks")
def add_anonymous_block(drawing: Any, variant: int) -> None:
    base.add_anonymous_block(drawing, f"stretched {variant}", 5 + variant)


@edit("blocks")
def change_anonymous_block(drawing: Any, variant: int) -> None:
    find(drawing, "dynamic content").dxf.radius = 1.2 + variant / 10


@edit("inserts")
def add_attribute_definition(drawing: Any, variant: int) -> None:
    drawing.blocks["DOOR"].add_attdef(f"FIRE{variant}", (0, 2 + variant), dxfattribs=marked(f"rating {variant}"))


@edit("inserts")
def change_attribute_definition(drawing: Any, variant: int) -> None:
    find(drawing, "number definition").dxf.prompt = f"Number in wing {variant}"


@edit("inserts")
def insert_with_attribute(drawing: Any, variant: int) -> None:
    door = drawing.modelspace().add_blockref("DOOR", (90, 9 * variant), marked(f"gate {variant}"))
    door.add_attrib("NO", f"G{variant}", (90, 9 * variant + 1), marked(f"gate {variant} number"))


@edit("inserts")
def move_insert(drawing: Any, variant: int) -> None:
    find(drawing, "door").translate(0.5 + variant, 0, 0)


@edit("inserts")
def change_attribute(drawing: Any, variant: int) -> None:
    find(drawing, "door number").dxf.text = f"D{variant}"


@edit("inserts")
def add_attribute(drawing: Any, variant: int) -> None:
    find(drawing, "back door").add_attrib(f"KEY{variant}", "A", (15, 2 + variant), marked(f"key {variant}"))


@edit("inserts")
def remove_insert(drawing: Any, variant: int) -> None:
    drawing.modelspace().delete_entity(find(drawing, ("door", "back door")[variant]))


@edit("order")
def send_to_back(drawing: Any, variant: int) -> None:
    drawing.modelspace().set_redraw_order(
        dict(drawing.modelspace().get_redraw_order()) | {find(drawing, ("floor", "photo")[variant]).dxf.handle: "1"}
    )


@edit("order")
def reorder_model_space(drawing: Any, variant: int) -> None:
    sort(drawing.modelspace(), ("name", "bay")[variant], 2)


@edit("order")
def add_entity_at_the_back(drawing: Any, variant: int) -> None:
    space = drawing.modelspace()
    ground = space.add_solid(base.square(-9, -9, 30 + variant), marked(f"ground {variant}"))
    space.set_redraw_order(dict(space.get_redraw_order()) | {ground.dxf.handle: str(2 + variant)})


@edit("order")
def reorder_block(drawing: Any, variant: int) -> None:
    sort(drawing.blocks["TABLE"], ("TABLE arc", "TABLE circle")[variant], 0)


@edit("layouts")
def add_layout(drawing: Any, variant: int) -> None:
    base.add_layout(drawing, f"ELEVATION{variant}", 500 + 200 * variant)


@edit("layouts")
def add_layout_of_one_name(drawing: Any, variant: int) -> None:
    base.add_layout(drawing, "COVER", 210 + 90 * variant)


@edit("layouts")
def add_active_layout(drawing: Any, variant: int) -> None:
    base.add_layout(drawing, f"SITE{variant}", 1000 + 200 * variant)
    drawing.layouts.set_active_layout(f"SITE{variant}")


@edit("layouts")
def remove_layout(drawing: Any, variant: int) -> None:
    drawing.layouts.delete(("DETAILS", "SECTION")[variant])


@edit("layouts")
def remove_active_layout(drawing: Any, variant: int) -> None:
    drawing.layouts.delete("PLAN")


@edit("layouts")
def rename_layout(drawing: Any, variant: int) -> None:
    drawing.layouts.rename("SECTION", renamed("SECTION", variant))


@edit("layouts")
def change_page_setup(drawing: Any, variant: int) -> None:
    drawing.layout("PLAN").dxf_layout.update_dxf_attribs({"left_margin": 5 + variant, "plot_rotation": 1})


@edit("layouts")
def activate_layout(drawing: Any, variant: int) -> None:
    drawing.layouts.set_active_layout(("SECTION", "DETAILS")[variant])


@edit("layouts")
def draw_on_layouts(drawing: Any, variant: int) -> None:
    for name in ("PLAN", "SECTION", "DETAILS"):
        drawing.layout(name).add_circle((20 + 30 * variant, 20), len(name), marked(f"{name} stamp {variant}"))


@edit("layouts")
def add_viewport(drawing: Any, variant: int) -> None:
    base.add_viewport(drawing.layout("PLAN"), f"key plan {variant}", 200 + 60 * variant)


@edit("layouts")
def add_viewport_to_other_layout(drawing: Any, variant: int) -> None:
    base.add_viewport(drawing.layout("SECTION"), f"cut {variant}", 300 + 60 * variant).freeze("SPARE")


@edit("layouts")
def freeze_layer_in_viewport(drawing: Any, variant: int) -> None:
    find(drawing, "PLAN viewport").freeze(("WALLS", "DOORS")[variant])


@edit("layouts")
def freeze_new_layer_in_viewport(drawing: Any, variant: int) -> None:
    drawing.layers.add(f"HIDDEN{variant}")
    find(drawing, "PLAN viewport").freeze(f"HIDDEN{variant}")


@edit("layouts")
def thaw_layer_in_viewport(drawing: Any, variant: int) -> None:
    find(drawing, "PLAN viewport").thaw("NOTES")


@edit("layouts")
def clip_viewport(drawing: Any, variant: int) -> None:
    viewport = find(drawing, "PLAN viewport")
    frame = drawing.layout("PLAN").add_circle((105, 100), 10 + variant, marked(f"porthole {variant}"))
    frame.append_reactor_handle(viewport.dxf.handle)
    viewport.dxf.clipping_boundary_handle = frame.dxf.handle
    viewport.set_flag_state(0x10000, True)


@edit("layouts")
def remove_viewport(drawing: Any, variant: int) -> None:
    find(drawing, ("PLAN viewport", "SECTION viewport")[variant]).destroy()
