//! A model that is a text: the operations that build it from nothing.

use std::any::Any;
use std::sync::Arc;

use super::lines::{self, TextLines};
use super::{Bytes, Description, Document, Holds, Others, Steps, dxf, finished, ifc};
use crate::error::{Error, Result};
use crate::language::{self, Source, Statement};
use crate::model::Set;
use crate::model::{
    Classes, Conventions, Converted, Delta, Domain, Editing, Links, Map, Merging, Model,
    ModelMerge, NAME, Object, OnRemoval, Poid, Renaming, Role, Triple, Value, Wording,
};
use crate::operations::drawing::{ASSOCIATION, LAYER, OWNER, named_id};
use crate::operations::product;
use crate::operations::{created, infer, renamed, replay, reset_after};
use crate::text::{self, Width};

pub(super) const FORMAT: Description = Description {
    extensions: &["poml"],
    holds: Holds::Model,
    steps: Steps::InFile,
    blank: Some(Vec::new),
    may_have_constraints: true,
    ..Description::new("poml", |bytes, _| read(bytes).map(finished))
};

const ON_REMOVAL: &[(&str, OnRemoval)] = &[
    (product::PART_OF, OnRemoval::Forbid),
    (product::UNITS, OnRemoval::Forbid),
    (ASSOCIATION, OnRemoval::Clear),
    (OWNER, OnRemoval::Follow),
];

/// An object whose class is in capitals follows the rules of a drawing. Any other object may have
/// any features.
struct PomlDomain {
    drawing: Arc<Domain>,
    /// Where entities go until a layer is chosen.
    layer: Option<Object>,
}

fn is_drawn(class: &str) -> bool {
    !class.contains(char::is_lowercase)
}

impl Classes for PomlDomain {
    fn role(&self, object: &Object) -> Role {
        if is_drawn(object.class()) {
            self.drawing.classes.role(object)
        } else {
            Role::Element
        }
    }

    fn names(&self) -> Vec<&str> {
        self.drawing.classes.names()
    }

    fn is_required(&self, object: &Object) -> bool {
        self.layer
            .as_ref()
            .is_some_and(|layer| layer.id == object.id)
    }
}

impl Editing for PomlDomain {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        if is_drawn(typed) {
            self.drawing.editing.class_name(typed)
        } else {
            Ok(typed.to_owned())
        }
    }

    fn convert(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        seen: &mut Converted,
    ) -> Result<Value, String> {
        match value.as_text() {
            _ if is_drawn(object.class()) => {
                self.drawing.editing.convert(object, feature, value, seen)
            }
            Some(class) if feature == crate::model::CLASS && !is_drawn(class) => {
                Ok(Value::Symbol(class.into()))
            }
            _ if feature == crate::model::CLASS => {
                Err("its class needs a name with a small letter".into())
            }
            _ => Ok(value.clone()),
        }
    }

    fn is_optional(&self, object: &Object, feature: &str) -> bool {
        self.drawing.editing.is_optional(object, feature)
            || (!is_drawn(object.class()) && feature != crate::model::CLASS)
    }

    fn initial_objects(&self) -> Vec<Object> {
        self.layer.iter().cloned().collect()
    }
}

impl Wording for PomlDomain {
    fn name(&self, object: &Object) -> Option<String> {
        self.drawing.wording.name(object)
    }

    fn group(&self, model: &Model, object: &Object) -> Option<String> {
        self.drawing.wording.group(model, object)
    }
}

impl Merging for PomlDomain {
    /// Two layers of one name must conflict. In a DXF file they have the same id, but here they may
    /// not.
    fn unique_name(&self, object: &Object) -> Option<String> {
        let name = object
            .text(NAME)
            .filter(|_| self.role(object) != Role::Element)?;
        Some(name.to_uppercase())
    }

    fn setter(&self, object: &Object, feature: &str) -> Option<&'static str> {
        self.drawing.merging.setter(object, feature)
    }

    fn finish(&self, merge: &mut ModelMerge) {
        product::pass_keys_down(merge);
        self.drawing.merging.finish(merge);
    }
}

struct PomlFile {
    bytes: Bytes,
    statements: Arc<Vec<Statement>>,
    model: Model,
    /// For each object, what the statements call it, where that is not its id.
    written_ids: Map<Poid, Poid>,
}

fn nothing() -> Result<Model> {
    let blank = dxf::read(Arc::new(dxf::blank()), super::Reading::First)?;
    let layer = blank
        .model()
        .get(&named_id("LAYER", "0"))
        .map(|layer| Object::clone(layer));
    let drawing = &blank.model().domain;
    let own = Arc::new(PomlDomain {
        drawing: drawing.clone(),
        layer,
    });
    let domain = Domain {
        classes: own.clone(),
        links: Links {
            wholes: &[product::PART_OF, OWNER, LAYER],
            templates: &[product::PROTOTYPE, product::TYPE],
            acyclic: &[product::PART_OF],
            on_removal: ON_REMOVAL,
            ..drawing.links
        },
        conventions: Conventions {
            ids_are_derived: true,
            ..Conventions::default()
        },
        comparing: drawing.comparing.clone(),
        editing: own.clone(),
        // The operations that build an IFC model are a `.poml` model too.
        placing: Arc::new(ifc::Placements),
        merging: own.clone(),
        wording: own,
        measuring: drawing.measuring.clone(),
    };
    Ok(Model::new(Arc::new(domain), []).emptied())
}

/// Whether a text works on objects that it does not create.
pub fn is_change(bytes: &[u8]) -> bool {
    let statements = language::parse(&Source::new("", bytes)).unwrap_or_default();
    let made: Set<Poid> = statements.iter().flat_map(created).collect();
    let mut values = statements.iter().flat_map(|each| &each.arguments);
    values.any(|value| value.refers_to(|id, _| !made.contains(id)))
}

pub fn read(bytes: Bytes) -> Result<Arc<dyn Document>> {
    let source = Source::unnamed(&bytes);
    let statements = language::parse(&source)?;
    let model = replay(&nothing()?, &statements, &source).map_err(|error| {
        error.with_hint(
            "Correct that line. A .poml model starts from nothing; a change to another model is \
             no model by itself.",
        )
    })?;
    let keys = model
        .objects()
        .filter(|object| object.key != object.id)
        .map(|object| (object.id.clone(), object.key.clone()));
    let keys = keys.collect();
    let file = PomlFile {
        bytes,
        statements: Arc::new(statements),
        model,
        written_ids: Map::default(),
    };
    super::relabel(&(Arc::new(file) as Arc<dyn Document>), &keys)
}

/// An object in which the model that a text builds differs from `target`.
fn first_difference(bytes: &[u8], target: &Model) -> Result<Option<Poid>> {
    let ids = target
        .objects()
        .map(|object| (object.key.clone(), object.id.clone()))
        .filter(|(key, id)| key != id)
        .collect();
    let written = super::relabel(&read(Arc::new(bytes.to_vec()))?, &ids)?;
    Ok(Delta::between(written.model(), target)
        .changed()
        .next()
        .map(|each| each.id.clone()))
}

impl Document for PomlFile {
    fn model(&self) -> &Model {
        &self.model
    }

    fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        let mut renaming = Renaming::new(labels);
        let written = self.model.objects().map(|object| {
            (
                renaming.id(&object.id),
                self.written_ids
                    .get(&object.id)
                    .unwrap_or(&object.id)
                    .clone(),
            )
        });
        Ok(Arc::new(Self {
            written_ids: written.filter(|(id, written)| id != written).collect(),
            bytes: self.bytes.clone(),
            statements: self.statements.clone(),
            model: renaming.model(&self.model),
        }))
    }

    fn steps(&self) -> Option<&[Statement]> {
        Some(&self.statements)
    }

    fn write(&self, target: &Model, others: Option<Others>) -> Result<Vec<u8>> {
        // Where a merge by line builds the same model, it also keeps their comments and their
        // wording.
        let lines =
            |file: &dyn Document| TextLines::of(&(file as &dyn Any).downcast_ref::<Self>()?.bytes);
        let by_line = others.and_then(|others| {
            let texts = Triple::new(lines(others.origin?)?, lines(self)?, lines(others.theirs)?);
            let merged = lines::merge(texts.as_ref());
            let bytes = merged.results.ours;
            (merged.conflict.is_none() && matches!(first_difference(&bytes, target), Ok(None)))
                .then_some(bytes)
        });
        if let Some(bytes) = by_line {
            return Ok(bytes);
        }
        self.write_steps(
            target,
            &infer(&self.model, &Delta::between(&self.model, target), target),
        )
    }

    /// What a person wrote stays as it is. The steps go at its end.
    fn write_steps(&self, target: &Model, steps: &[Statement]) -> Result<Vec<u8>> {
        if steps.is_empty() {
            return Ok(self.bytes.to_vec());
        }
        let width = Width::of(&self.bytes);
        let old = width.narrow(&self.bytes);
        // A file in a legacy encoding becomes UTF-8, since the new text may not fit it.
        let old = String::from_utf8(old.to_vec()).unwrap_or_else(|_| text::decode(&old));
        let steps: Vec<Statement> = reset_after(&self.statements)
            .into_iter()
            .chain(renamed(steps, &self.written_ids))
            .collect();
        let gap = if old.ends_with('\n')
            || self.statements.is_empty() && old.trim_start_matches('\u{FEFF}').is_empty()
        {
            ""
        } else {
            "\n"
        };
        // If the last statement lacks its `;`, it swallows the next word, or the text does not
        // parse.
        let is_open = language::parse(&Source::new("", format!("{old}\nend").as_bytes()))
            .map_or(true, |all| all.len() == self.statements.len());
        let added = format!(
            "{gap}{}{}",
            if is_open { ";\n" } else { "" },
            language::print(&steps)
        );
        let added = if old.contains("\r\n") {
            added.replace('\n', "\r\n")
        } else {
            added
        };
        let bytes = width.widen((old + &added).into_bytes());
        match first_difference(&bytes, target)? {
            None => Ok(bytes),
            Some(wrong) => Err(Error::unwritable(
                format!("{wrong} cannot be written as operations"),
                "Change that object in another way.",
            )),
        }
    }
}
