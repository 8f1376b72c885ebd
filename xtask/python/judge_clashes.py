"""After seeded edits of real models, the new clashes agree with IfcOpenShell's clash tree.

The two measure depth in different ways. So what one finds clearly, the other must find at all.
"""

import json
import random
from collections.abc import Iterator
from typing import Any

import ifcopenshell
import ifcopenshell.api.geometry
import ifcopenshell.api.root
import ifcopenshell.geom
import ifcopenshell.guid
import ifcopenshell.util.placement
import ifcopenshell.util.representation
import ifcopenshell.util.unit
import numpy as np

from judging import Sandbox, main

#: In metres.
CLEAR_DEPTH = 0.02
EDITS = 16
NO_OBSTACLES = ["IfcFeatureElement", "IfcVirtualElement", "IfcGeographicElement"]

Pair = frozenset[str]


def add_bar(model: Any, near: Any, chance: random.Random) -> Any:
    """A bar with a random size and direction, close to the origin of an element."""
    metres = ifcopenshell.util.unit.calculate_unit_scale(model)
    bar = ifcopenshell.api.root.create_entity(model, "IfcBuildingElementProxy", name="Bar")
    bar.GlobalId = ifcopenshell.guid.compress(f"{chance.getrandbits(128):032x}")
    shape = ifcopenshell.api.geometry.add_wall_representation(
        model,
        context=near.Representation.Representations[0].ContextOfItems,
        length=chance.uniform(1, 5),
        height=chance.uniform(0.05, 0.5),
        thickness=chance.uniform(0.05, 0.5),
    )
    shape.RepresentationIdentifier = "Body"
    bar.Representation = model.createIfcProductDefinitionShape(None, None, [shape])
    matrix = ifcopenshell.util.placement.rotation(chance.uniform(0, 360), "Z")
    matrix = matrix @ ifcopenshell.util.placement.rotation(chance.choice([0, chance.uniform(-60, 60)]), "Y")
    origin = ifcopenshell.util.placement.get_local_placement(near.ObjectPlacement)[:3, 3] * metres
    matrix[:3, 3] = origin + np.array([chance.uniform(-1, 1), chance.uniform(-1, 1), chance.uniform(0, 2)])
    ifcopenshell.api.geometry.edit_object_placement(model, product=bar, matrix=matrix)
    return bar


def clashes(model: Any, bars: list[Any]) -> tuple[set[Pair], set[Pair]]:
    """The pairs with a bar that clearly clash, and those that meet at all."""
    elements = [
        each for each in model.by_type("IfcElement") if each.Representation and not any(map(each.is_a, NO_OBSTACLES))
    ]
    tree = ifcopenshell.geom.tree(backend="opencascade.trianglebvh")
    shapes = ifcopenshell.geom.iterator(ifcopenshell.geom.settings(), model, include=elements)
    has_more = shapes.initialize()
    while has_more:
        tree.add_element(shapes.get())
        has_more = shapes.next()

    def pairs(found: Any) -> set[Pair]:
        return {frozenset((each.a.get_argument(0), each.b.get_argument(0))) for each in found}

    deep = tree.clash_intersection_many(bars, elements, tolerance=0.002, check_all=True)
    meeting = tree.clash_collision_many(bars, elements, allow_touching=True)
    return pairs(each for each in deep if each.distance > CLEAR_DEPTH), pairs(deep) | pairs(meeting)


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    model = ifcopenshell.open(sandbox.corpus / "ifc" / case)
    model.write(sandbox.folder / case)
    sandbox.tenon("init")
    sandbox.tenon("commit", "-m", "As exported")
    chance = random.Random(case)
    walls = [each for each in model.by_type("IfcWall") if each.Representation]
    bars = [add_bar(model, chance.choice(walls), chance) for _ in range(EDITS)]
    model.write(sandbox.folder / case)
    sandbox.tenon("commit", "-m", "Add bars")
    report = json.loads(sandbox.tenon("clash", "--since", "HEAD~1", "--json", status=1))
    depths = {frozenset(each["id"] for each in clash["elements"]): clash["depth"] for clash in report["clashes"]}
    clear, meeting = clashes(model, bars)

    def title(pair: Pair) -> str:
        return " and ".join(f"{model.by_guid(each).is_a()} {each}" for each in sorted(pair))

    if len(clear) < EDITS / 2:
        yield f"only {len(clear)} pairs clearly clash, which shows too little"
    yield from (f"only IfcOpenShell has {title(pair)}" for pair in clear - depths.keys())
    yield from (f"only Tenon has {title(pair)}" for pair in depths.keys() - meeting if depths[pair] > CLEAR_DEPTH)


if __name__ == "__main__":
    main(["archicad20-fzk-haus.ifc", "revit2021-large-building.ifc", "allplan2016-architectural.ifc"], judge)
