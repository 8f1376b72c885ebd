//! Operations that move objects.

use super::Workspace;
use super::placement::{PLACEMENT, Placement};
use super::table::{Call, Declaration, Features, Group, Kind, OPERANDS, optional, required};
use crate::model::{Object, Value};

const PLACE: Features = Features::These(&[PLACEMENT]);

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "modtranslate",
        group: Group::Modify,
        parameters: &[
            required("dx", Kind::Number),
            required("dy", Kind::Number),
            optional("dz", Kind::Number),
            OPERANDS,
        ],
        reads: PLACE,
        writes: PLACE,
        help: "Moves objects, in the file's length unit and along the axes of what each is placed in.",
        run: |workspace, call| {
            let by = ["dx", "dy", "dz"].map(|name| call.number(name));
            place(workspace, call, |placement| placement.translated(by))
        },
    },
    Declaration {
        name: "modrotate",
        group: Group::Modify,
        parameters: &[
            required("x", Kind::Number),
            required("y", Kind::Number),
            required("degrees", Kind::Number),
            OPERANDS,
        ],
        reads: PLACE,
        writes: PLACE,
        help: "Turns objects counter-clockwise about the vertical through a point.",
        run: |workspace, call| {
            let centre = ["x", "y"].map(|name| call.number(name));
            place(workspace, call, |placement| {
                Some(placement.rotated(centre, call.number("degrees")))
            })
        },
    },
];

fn place(
    workspace: &mut Workspace,
    call: &Call,
    moved: impl Fn(Placement) -> Option<Value>,
) -> Result<(), String> {
    for id in call.operands() {
        let mut object = Object::clone(workspace.object(id)?);
        let Some(placement) = object
            .get(PLACEMENT)
            .and_then(Placement::read)
            .and_then(&moved)
        else {
            return Err(format!(
                "{} has no local placement that can be moved this way",
                workspace.model().title(&object)
            ));
        };
        object.set(&PLACEMENT.into(), Some(placement));
        workspace.put(object);
    }
    Ok(())
}
