"""Edits of entities, with what they rest on, and the ways to save a drawing."""

from typing import Any

from drawing_merges import base
from drawing_merges.catalogue import edit
from drawing_merges.marks import find, marked
from drawing_merges.solids import make_cube, upgrade


@edit("entities")
def add_line(drawing: Any, variant: int) -> None:
    drawing.modelspace().add_line((0, 14 + variant), (9, 15), marked(f"path {variant}", layer="WALLS"))


@edit("entities")
def add_polyline(drawing: Any, variant: int) -> None:
    drawing.modelspace().add_polyline3d([(0, 0, 1), (3, variant, 2), (5, 5, 3)], dxfattribs=marked(f"pipe {variant}"))


@edit("entities")
def move_entity(drawing: Any, variant: int) -> None:
    find(drawing, "wall").translate(0, 0.5 + variant, 0)


@edit("entities")
def change_radius(drawing: Any, variant: int) -> None:
    find(drawing, "column").dxf.radius = 0.6 + variant / 10


@edit("entities")
def change_text(drawing: Any, variant: int) -> None:
    find(drawing, "name").dxf.text = ("Küche", "Łazienka")[variant]


@edit("entities")
def remove_entity(drawing: Any, variant: int) -> None:
    find(drawing, ("fence", "terrace")[variant]).destroy()


@edit("entities")
def remove_grouped_entity(drawing: Any, variant: int) -> None:
    find(drawing, ("column", "bay")[variant]).destroy()


@edit("entities")
def move_entity_to_layout(drawing: Any, variant: int) -> None:
    drawing.modelspace().move_to_layout(find(drawing, "name"), drawing.layout(("PLAN", "SECTION")[variant]))


@edit("entities")
def add_dimension(drawing: Any, variant: int) -> None:
    base.add_dimension(drawing, f"length {variant}", -6 - 3 * variant)


@edit("annotations")
def add_associative_hatch(drawing: Any, variant: int) -> None:
    base.add_hatch(drawing, f"lawn {variant}", 10 + 10 * variant)


@edit("annotations")
def stretch_hatch_with_outline(drawing: Any, variant: int) -> None:
    corners = base.square(0, 20, 5 + variant)
    find(drawing, "floor outline").set_points(corners)
    find(drawing, "floor").paths[0].set_vertices(corners)


@edit("annotations")
def hatch_the_same_outline(drawing: Any, variant: int) -> None:
    hatch = drawing.modelspace().add_hatch(2 + variant, marked(f"screed {variant}"))
    outline = find(drawing, "floor outline")
    hatch.associate(hatch.paths.add_polyline_path(outline.get_points("xy")), [outline])


@edit("annotations")
def change_hatch_pattern(drawing: Any, variant: int) -> None:
    find(drawing, "floor").set_pattern_fill(("ANSI31", "ANSI37")[variant])


@edit("annotations")
def remove_hatch_with_outline(drawing: Any, variant: int) -> None:
    find(drawing, "floor").destroy()
    find(drawing, "floor outline").destroy()


@edit("annotations")
def add_leader_with_text(drawing: Any, variant: int) -> None:
    base.add_leader(drawing, f"hint {variant}", 10 + 10 * variant)


@edit("annotations")
def change_text_of_leader(drawing: Any, variant: int) -> None:
    find(drawing, "note text").text = f"See sheet {variant}"


@edit("annotations")
def remove_leader_with_text(drawing: Any, variant: int) -> None:
    find(drawing, "note").destroy()
    find(drawing, "note text").destroy()


@edit("annotations")
def change_multileader(drawing: Any, variant: int) -> None:
    find(drawing, "callout").context.mtext.default_content = f"Gully {variant}"


@edit("references")
def add_image(drawing: Any, variant: int) -> None:
    base.add_image(drawing, f"scan {variant}", 10 + 10 * variant)


@edit("references")
def show_image_again(drawing: Any, variant: int) -> None:
    definition = find(drawing, "photo").image_def
    drawing.modelspace().add_image(definition, (40 + 10 * variant, 60), (4, 3), dxfattribs=marked(f"copy {variant}"))


@edit("references")
def repath_image(drawing: Any, variant: int) -> None:
    find(drawing, "photo").image_def.dxf.filename = f"pictures{variant}/photo.png"


@edit("references")
def remove_image(drawing: Any, variant: int) -> None:
    find(drawing, "photo").destroy()


@edit("references")
def set_raster_variables(drawing: Any, variant: int) -> None:
    drawing.set_raster_variables(frame=1, quality=variant, units="m")


@edit("references")
def add_wipeout(drawing: Any, variant: int) -> None:
    drawing.modelspace().add_wipeout(base.square(50 + 5 * variant, 0), marked(f"mask {variant}"))


@edit("references")
def add_underlay(drawing: Any, variant: int) -> None:
    base.add_underlay(drawing, f"map {variant}", 10 + 10 * variant)


@edit("references")
def add_underlay_of_another_kind(drawing: Any, variant: int) -> None:
    base.add_underlay(drawing, f"sheet {variant}", 30 + 10 * variant, "dwf")


@edit("references")
def change_page_of_underlay(drawing: Any, variant: int) -> None:
    find(drawing, "survey").get_underlay_def().dxf.name = str(2 + variant)


@edit("references")
def attach_reference(drawing: Any, variant: int) -> None:
    base.add_reference(drawing, f"NEIGHBOUR{variant}", 10 + 10 * variant)


@edit("references")
def repath_reference(drawing: Any, variant: int) -> None:
    drawing.blocks["SITE"].block.dxf.xref_path = f"issue{variant}/site.dxf"


@edit("references")
def detach_reference(drawing: Any, variant: int) -> None:
    find(drawing, "site reference").destroy()
    drawing.blocks.delete_block("SITE")


@edit("versions")
def add_solid(drawing: Any, variant: int) -> None:
    base.add_solid(drawing, f"pier {variant}", 2 + variant)


@edit("versions")
def reshape_solid(drawing: Any, variant: int) -> None:
    make_cube(find(drawing, "plinth"), 4 + variant)


@edit("versions")
def remove_solid(drawing: Any, variant: int) -> None:
    solid = find(drawing, "plinth")
    drawing.acdsdata.del_acis_data(solid.dxf.handle)
    solid.destroy()


@edit("versions", is_idle=True)
def save_in_newer_version(drawing: Any, variant: int) -> None:
    upgrade(drawing)


@edit("versions")
def add_solid_in_newer_version(drawing: Any, variant: int) -> None:
    upgrade(drawing)
    base.add_solid(drawing, f"tower {variant}", 6 + variant)


@edit("saves", is_idle=True)
def plain_save(drawing: Any, variant: int) -> None:
    pass
