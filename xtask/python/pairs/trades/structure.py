"""An analysis model whose members and joints share vertices, and whose actions share a load."""

from pairs.model import Entity, Model, Point, Trade


def add_item(model: Model, kind: str, name: str, topology: Entity) -> Entity:
    item = model.create(kind, name)
    item.ObjectPlacement = model["analysis"].SharedPlacement
    shape = "Vertex" if topology.is_a("IfcVertex") else "Edge"
    view = model.record("IfcTopologyRepresentation", model["context"], "Reference", shape, [topology])
    model.api("geometry.assign_representation", item, view)
    model.api("structural.assign_structural_analysis_model", [item], model["analysis"])
    return item


def vertex_of(joint: Entity) -> Entity:
    return joint.Representation.Representations[0].Items[0]


def add_joint(model: Model, name: str, at: Point) -> Entity:
    return add_item(model, "IfcStructuralPointConnection", name, model.record("IfcVertexPoint", model.point(*at)))


def add_member(model: Model, name: str, *joints: Entity) -> Entity:
    member = add_item(model, "IfcStructuralCurveMember", name, model.record("IfcEdge", *map(vertex_of, joints)))
    member.PredefinedType = "RIGID_JOINED_MEMBER"
    member.Axis = model.record("IfcDirection", (0.0, 1.0, 0.0))
    for joint in joints:
        model.api("structural.add_structural_member_connection", member, joint)
    return member


def take_out(model: Model, member: Entity) -> None:
    for connection in member.ConnectedBy:
        model.api("structural.remove_structural_connection_condition", connection)
    model.api("root.remove_product", member)


def add_action(model: Model, name: str, load: Entity, joint: Entity) -> Entity:
    action = model.api("structural.add_structural_activity", load, joint, "IfcStructuralPointAction")
    action.Name = name
    action.ObjectType = None
    model.api("group.assign_group", [action], model["load case"])
    return action


def build(model: Model) -> None:
    model["analysis"] = model.api("structural.add_structural_analysis_model")
    model["analysis"].SharedPlacement = model.record("IfcLocalPlacement", None, model.axes())
    for name, at in (("Foot", (0, 0, 0)), ("Knee", (0, 0, 3)), ("Tip", (4, 0, 3)), ("Heel", (4, 0, 0))):
        model[name.lower()] = add_joint(model, name, at)
    model["post"] = add_member(model, "Post", model["foot"], model["knee"])
    model["arm"] = add_member(model, "Arm", model["knee"], model["tip"])
    model["prop"] = add_member(model, "Prop", model["tip"], model["heel"])
    model["support"] = model.api("structural.add_structural_boundary_condition", "Pinned", model["foot"])
    model["load case"] = model.api("structural.add_structural_load_case", "Snow")
    model["load"] = model.api("structural.add_structural_load", "Snow", "IfcStructuralLoadSingleForce")
    model["load"].ForceZ = -5.0
    model["tip action"] = add_action(model, "Snow on tip", model["load"], model["tip"])
    add_action(model, "Snow on knee", model["load"], model["knee"])


TRADE = Trade(build)


@TRADE.edit
def move_joint(model: Model) -> None:
    vertex_of(model["knee"]).VertexGeometry.Coordinates = (0.0, 0.0, 3.5)


@TRADE.edit
def give_vertex_new_point(model: Model) -> None:
    vertex_of(model["tip"]).VertexGeometry = model.point(5, 0, 3)


@TRADE.edit
def add_brace(model: Model) -> None:
    add_member(model, "Brace", model["foot"], model["tip"])


@TRADE.edit
def extend_frame(model: Model) -> None:
    add_member(model, "Back arm", model["knee"], add_joint(model, "Tail", (-2, 0, 3)))


@TRADE.edit
def remove_member(model: Model) -> None:
    take_out(model, model["arm"])


@TRADE.edit
def remove_member_and_joint(model: Model) -> None:
    take_out(model, model["prop"])
    model.api("root.remove_product", model["heel"])


@TRADE.edit
def release_member_end(model: Model) -> None:
    edge = model["arm"].Representation.Representations[0].Items[0]
    edge.EdgeStart = model.record("IfcVertexPoint", model.point(*edge.EdgeStart.VertexGeometry.Coordinates))


@TRADE.edit
def turn_member(model: Model) -> None:
    model.api("structural.edit_structural_item_axis", model["post"], (1.0, 0.0, 0.0))


@TRADE.edit
def stiffen_support(model: Model) -> None:
    stiffness = {"RotationalStiffnessY": {"type": "IfcBoolean", "value": True}}
    model.api("structural.edit_structural_boundary_condition", model["support"], stiffness)


@TRADE.edit
def share_support(model: Model) -> None:
    model["tip"].AppliedCondition = model["support"]


@TRADE.edit
def increase_shared_load(model: Model) -> None:
    model.api("structural.edit_structural_load", model["load"], {"ForceZ": -7.5})


@TRADE.edit
def apply_shared_load(model: Model) -> None:
    add_action(model, "Snow on foot", model["load"], model["foot"])


@TRADE.edit
def give_action_own_load(model: Model) -> None:
    load = model.api("structural.add_structural_load", "Drift", "IfcStructuralLoadSingleForce")
    load.ForceZ = -9.0
    model["tip action"].AppliedLoad = load


@TRADE.edit
def factor_load_case(model: Model) -> None:
    model.api("structural.edit_structural_load_case", model["load case"], {"Coefficient": 1.5})
