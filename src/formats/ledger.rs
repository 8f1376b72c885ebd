//! The ledger of bindings as a file, so that it is versioned, diffed and merged like any model.

use std::sync::Arc;

use super::{Description, Document, Holds, Others, finished};
use crate::error::{Error, Result};
use crate::language::{self, Source};
use crate::model::{
    Classes, Conventions, Converted, Delta, Domain, Editing, Map, Model, Object, Poid, Role, Value,
    Wording,
};
use crate::operations::ledger::{BINDING, FREEZE};
use crate::operations::{infer, replay};

/// Its working copy lies in the store, since only Tenon's commands edit it.
pub const PATH: &str = ".tenon/bindings";

pub const MARK: &str = "Mark";
pub const SET: &str = "Set";
pub const RECIPE: &str = "Recipe";

pub(super) const FORMAT: Description = Description {
    holds: Holds::Bindings,
    ..Description::new("ledger", |bytes, _| read(&bytes).map(finished))
};

struct LedgerDomain;

/// The label of a binding's source or dependent. That is a set, or a list of a file's id, its path
/// and, for an object, its POID and name.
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

impl Classes for LedgerDomain {
    fn role(&self, _: &Object) -> Role {
        Role::Resource
    }
}

impl Editing for LedgerDomain {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        let is_known = [BINDING, FREEZE, MARK, SET, RECIPE].contains(&typed);
        is_known
            .then(|| typed.to_owned())
            .ok_or_else(|| format!("the ledger has no class `{typed}`"))
    }

    fn convert(
        &self,
        _: &Object,
        _: &str,
        value: &Value,
        _: &mut Converted,
    ) -> Result<Value, String> {
        Ok(value.clone())
    }
}

impl Wording for LedgerDomain {
    fn name(&self, object: &Object) -> Option<String> {
        let dependent = object.get("dependent").and_then(label);
        let source = object.get("source").and_then(label);
        let dependent = dependent.or_else(|| label(&Value::Object(object.id.clone())))?;
        Some(source.map_or(dependent.clone(), |source| {
            format!("{dependent} on {source}")
        }))
    }

    fn summary(&self, feature: &str) -> Option<&'static str> {
        (feature == crate::operations::ledger::PINS)
            .then_some("moved to the source's present version")
    }

    /// The arguments are hashes, which tell a reader nothing.
    fn shows_arguments(&self) -> bool {
        false
    }
}

struct LedgerFile(Model);

pub fn empty() -> Model {
    let ledger = Arc::new(LedgerDomain);
    let domain = Domain {
        classes: ledger.clone(),
        wording: ledger.clone(),
        conventions: Conventions {
            ids_are_derived: true,
            ..Conventions::default()
        },
        ..Domain::new(ledger)
    };
    Model::new(Arc::new(domain), [])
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
