//! The ledger of bindings as a file, so that it is versioned, diffed and merged like any model.

use std::sync::Arc;

use super::{Document, Others};
use crate::error::{Error, Result};
use crate::language::{self, Source};
use crate::model::{Delta, Domain, Fitted, Map, Model, Object, Poid, Role, Value};
use crate::operations::ledger::{BINDING, FREEZE};
use crate::operations::{infer, replay};

/// Its working copy lies in the store, since only Tenon's commands edit it.
pub const PATH: &str = ".tenon/bindings";

pub const MARK: &str = "Mark";
pub const SET: &str = "Set";
pub const RECIPE: &str = "Recipe";

struct Ledger;

/// A place is its file's id, its path and, for an object, its POID and its name.
fn label(place: &Value) -> Option<String> {
    if let Some(set) = place.as_object() {
        return Some(set.as_str().replacen("set:", "@", 1));
    }
    let texts: Vec<&str> = place.members().iter().filter_map(Value::as_text).collect();
    Some(format!(
        "{}{}",
        texts.get(1)?,
        texts
            .get(3)
            .map(|name| format!("#{name}"))
            .unwrap_or_default()
    ))
}

impl Domain for Ledger {
    fn class(&self, typed: &str) -> Result<String, String> {
        let is_known = [BINDING, FREEZE, MARK, SET, RECIPE].contains(&typed);
        is_known
            .then(|| typed.to_owned())
            .ok_or_else(|| format!("the ledger has no class `{typed}`"))
    }

    fn fit(&self, _: &Object, _: &str, value: &Value, _: &mut Fitted) -> Result<Value, String> {
        Ok(value.clone())
    }

    fn role(&self, _: &Object) -> Role {
        Role::Resource
    }

    fn name(&self, object: &Object) -> Option<String> {
        let [dependent, source] =
            ["dependent", "source"].map(|feature| object.get(feature).and_then(label));
        let dependent = dependent.or_else(|| label(&Value::Object(object.id.clone())))?;
        Some(source.map_or(dependent.clone(), |source| {
            format!("{dependent} on {source}")
        }))
    }

    fn summary(&self, feature: &str) -> Option<&'static str> {
        (feature == crate::operations::ledger::PINS)
            .then_some("moved to the source's present version")
    }

    fn ids_are_derived(&self) -> bool {
        true
    }
}

struct LedgerFile(Model);

pub fn empty() -> Model {
    Model::new(Arc::new(Ledger), [])
}

pub fn read(bytes: &[u8]) -> Result<Arc<dyn Document>> {
    let source = Source::new(PATH, bytes);
    let model =
        language::parse(&source).and_then(|statements| replay(&empty(), &statements, &source));
    Ok(Arc::new(LedgerFile(model.map_err(|error| {
        error.with_hint(format!("Put it back with `tenon restore {PATH}`."))
    })?)))
}

/// In the order of the ids, so that equal ledgers have equal bytes.
pub fn write(model: &Model) -> Vec<u8> {
    let ordered = model.objects().map(|object| {
        Object::new(
            object.id.clone(),
            object.class().into(),
            object.features().to_vec(),
        )
    });
    let ordered = Model::new(model.domain.clone(), ordered);
    language::print(&infer(
        &empty(),
        &Delta::between(&empty(), &ordered),
        &ordered,
    ))
    .into_bytes()
}

impl Document for LedgerFile {
    fn model(&self) -> &Model {
        &self.0
    }

    fn relabelled(&self, _: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        Err(Error::damaged("an entry of the ledger has changed its id"))
    }

    fn write(&self, target: &Model, _: Option<Others>) -> Result<Vec<u8>> {
        Ok(write(target))
    }
}
