//! Operations that work on every model. They express any edit that has no operation of its own.

use super::Workspace;
use super::table::{Call, Declaration, Features, Group, Kind, OPERANDS, required};
use crate::model::{CLASS, Object, Value};

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "addobject",
        group: Group::Add,
        parameters: &[
            required("class", Kind::Text),
            required("features", Kind::List),
            required("object", Kind::NewObject),
        ],
        reads: Features::None,
        writes: Features::All,
        help: "Adds an object. Each feature is a pair such as `[\"Name\", \"North wall\"]`.",
        run: add_object,
    },
    Declaration {
        name: "modfeature",
        group: Group::Modify,
        parameters: &[
            required("feature", Kind::Text),
            required("value", Kind::List),
            OPERANDS,
        ],
        reads: Features::None,
        writes: Features::NamedBy("feature"),
        help: "Sets an attribute, property or any other feature to the value in the list. An \
               empty list clears it.",
        run: modify_feature,
    },
    Declaration {
        name: "modclass",
        group: Group::Modify,
        parameters: &[required("class", Kind::Text), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[CLASS]),
        help: "Gives objects another class.",
        run: |workspace, call| workspace.set_on_operands(call, CLASS, Some(call.value("class"))),
    },
    Declaration {
        name: "modid",
        group: Group::Modify,
        parameters: &[required("ids", Kind::Ids), OPERANDS],
        reads: Features::None,
        writes: Features::None,
        help: "Gives each object the id at its place in `ids`. The rest of the change still calls \
               it by its old POID.",
        run: modify_ids,
    },
    Declaration {
        name: super::RESET,
        group: Group::Set,
        parameters: &[],
        reads: Features::None,
        writes: Features::Context,
        help: "Ends what all SET operations before it have set.",
        run: |workspace, _| {
            workspace.context = Default::default();
            Ok(())
        },
    },
    Declaration {
        name: "remove",
        group: Group::Remove,
        parameters: &[OPERANDS],
        reads: Features::None,
        writes: Features::All,
        help: "Removes objects, with their connections to others.",
        run: |workspace, call| {
            for id in call.operands() {
                workspace.remove(id);
            }
            Ok(())
        },
    },
];

fn add_object(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let class = workspace
        .model()
        .domain
        .editing
        .class_name(call.text("class"))?;
    for id in call.operands() {
        let mut object = Object::new(id.clone(), class.as_str().into(), Vec::new());
        for pair in call.value("features").members() {
            let [Value::Text(name), value] = pair.members() else {
                return Err(
                    "each feature must be a pair such as [\"Name\", \"North wall\"]".into(),
                );
            };
            workspace.assign(&mut object, name, Some(value))?;
        }
        workspace.put(object);
    }
    Ok(())
}

fn modify_feature(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let list = call.value("value");
    // Several values, such as the two of a point, are the list itself.
    let value = if list.members().len() > 1 {
        Some(list)
    } else {
        list.members().first()
    };
    workspace.set_on_operands(call, call.text("feature"), value)
}

fn modify_ids(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    if call.ids(&[Kind::Ids]).count() != call.operands().count() {
        return Err("`modid` needs as many ids as objects".into());
    }
    for (key, id) in call.ids(&[Kind::Ids]).zip(call.operands()) {
        let mut object = Object::clone(workspace.object(id)?);
        object.key = key.clone();
        workspace.put(object);
    }
    Ok(())
}
