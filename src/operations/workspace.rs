//! A model that operations are running on.

use std::sync::Arc;

use super::constraints::Ties;
use super::drawing::{Body, Context, control_points};
use super::selection::{Selected, Selection};
use super::table::{Call, Declaration, Group, Kind};
use crate::error::{Error, Result, suggestion};
use crate::geometry::Point;
use crate::language::{Source, SourceOffset, Statement};
use crate::model::{
    Converted, Map, Model, Name, Object, OnRemoval, Poid, Renaming, Role, Set, Value,
};

/// The type of a value that is taken unchecked. Real files break their schema, and their changes
/// must still replay.
pub(super) const RAW: &str = "raw";

/// The result of an operation.
#[derive(Default)]
pub struct Answer {
    pub value: Value,
    /// What to print, if the value alone would be unclear.
    pub words: Option<String>,
    /// The memory that the step keeps, in values.
    pub cost: usize,
    /// How many objects it looked at.
    pub effort: usize,
}

impl From<Value> for Answer {
    fn from(value: Value) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }
}

type Replaced = Vec<(Poid, Option<Arc<Object>>)>;

/// Objects or control points, each with the rank in the selection that it had.
type Reselected = Vec<(Selected, Option<u64>)>;

/// What it takes to undo one operation.
pub struct Undo {
    objects: Replaced,
    selection: Reselected,
    context: Option<Box<Context>>,
}

impl Undo {
    /// The memory that it takes, roughly, counted in values.
    pub(super) fn size(&self) -> usize {
        8 * self.objects.len() + self.selection.len()
    }

    /// The objects that the operation wrote, as they were before it.
    pub fn objects(&self) -> impl Iterator<Item = (&Poid, Option<&Arc<Object>>)> {
        let mut seen = Set::default();
        let first = self.objects.iter().filter(move |(id, _)| seen.insert(id));
        first.map(|(id, before)| (id, before.as_ref()))
    }
}

pub struct Workspace {
    pub(super) selection: Selection,
    pub(super) answer: Answer,
    model: Model,
    former_ids: Map<Poid, Poid>,
    /// What each write replaced, so that a failed operation leaves nothing behind.
    replaced: Replaced,
    /// The statement that last wrote each object, since references were last checked.
    written: Map<Poid, SourceOffset>,
    place: SourceOffset,
    converted: Converted,
    pub(super) context: Context,
    /// New objects rank after those of the file, in the order in which they are made.
    next_position: u32,
    /// Gathered when an operation first needs them.
    ties: Option<Ties>,
}

/// Runs a whole change. An error points at the statement that failed.
pub fn replay(model: &Model, statements: &[Statement], source: &Source) -> Result<Model> {
    let located = |place: SourceOffset, cause: String| {
        source.locate(
            place,
            Error::invalid(
                cause,
                "Correct that line, or apply the change to the model that it was made for.",
            ),
        )
    };
    let mut workspace = Workspace::new(model.clone());
    for statement in statements {
        workspace
            .run(statement)
            .map_err(|cause| located(statement.place, cause))?;
    }
    workspace
        .settle()
        .map_err(|(place, cause)| located(place, cause))?;
    Ok(workspace.model)
}

/// The statement that last wrote the first object, or else the second.
fn place_of_either(written: &Map<Poid, SourceOffset>, first: &Poid, second: &Poid) -> SourceOffset {
    let place = written.get(first).or(written.get(second));
    place.copied().unwrap_or_default()
}

impl Workspace {
    pub fn new(model: Model) -> Self {
        Self {
            former_ids: model.domain.editing.former_ids(&model),
            model,
            selection: Selection::default(),
            answer: Answer::default(),
            replaced: Vec::new(),
            written: Map::default(),
            place: SourceOffset::default(),
            converted: Converted::default(),
            context: Context::default(),
            next_position: u32::MAX / 2,
            ties: None,
        }
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub(super) fn ties(&mut self) -> (&Model, &Ties) {
        (
            &self.model,
            self.ties.get_or_insert_with(|| Ties::of(&self.model)),
        )
    }

    /// Runs one operation of a change.
    pub fn run(&mut self, statement: &Statement) -> Result<(), String> {
        if !Declaration::named(&statement.name)?.group.is_persistent() {
            return Err(format!(
                "`{}` belongs in a program for `tenon run`, not in a change",
                statement.name
            ));
        }
        self.step(statement).map(drop)
    }

    /// Runs any operation, wholly or not at all.
    pub(super) fn step(&mut self, statement: &Statement) -> Result<(Answer, Undo), String> {
        // An operation may have given a former id to a new object.
        self.former_ids
            .retain(|former, _| !self.model.contains(former));
        if self.former_ids.is_empty() {
            return self.step_as_it_is(statement);
        }
        let mut arguments = Renaming::new(&self.former_ids).values(&statement.arguments);
        // The id of a new object is the one that it is given.
        if let ("addobject", Some(new), Some(given)) = (
            &statement.name[..],
            arguments.last_mut(),
            statement.arguments.last(),
        ) {
            *new = given.clone();
        }
        self.step_as_it_is(&Statement {
            arguments,
            ..statement.clone()
        })
    }

    fn step_as_it_is(&mut self, statement: &Statement) -> Result<(Answer, Undo), String> {
        let call = Call::new(statement)?;
        self.check_ids(&call)?;
        self.place = statement.place;
        let context =
            (call.declaration.group == Group::Set).then(|| Box::new(self.context.clone()));
        let outcome = (call.declaration.run)(self, &call);
        let undo = Undo {
            objects: std::mem::take(&mut self.replaced),
            selection: std::mem::take(&mut self.selection.replaced),
            context,
        };
        let answer = std::mem::take(&mut self.answer);
        match outcome {
            Ok(()) => Ok((answer, undo)),
            Err(cause) => {
                self.revert(undo);
                Err(cause)
            }
        }
    }

    /// The objects that a call uses must exist, and those that it adds must not.
    fn check_ids(&self, call: &Call) -> Result<(), String> {
        let mut seen = Set::default();
        for id in call.ids(&[Kind::Operands]) {
            self.object(id)?;
            if !seen.insert(id) {
                return Err(format!("<{}> is listed twice", id.as_str()));
            }
        }
        for id in call.ids(&[
            Kind::Object,
            Kind::Operand,
            Kind::Targets,
            Kind::Parts,
            Kind::Originals,
        ]) {
            self.object(id)?;
        }
        if let Some(id) = call
            .ids(&[Kind::NewObject, Kind::NewObjects])
            .find(|id| self.model.contains(id) || !seen.insert(id))
        {
            return Err(format!(
                "<{}> is in use already; a new object needs a new POID",
                id.as_str()
            ));
        }
        Ok(())
    }

    pub(super) fn revert(&mut self, undo: Undo) {
        for (id, before) in undo.objects.into_iter().rev() {
            if let Some(ties) = &mut self.ties
                && let Some(object) = &before
            {
                ties.note(object);
            }
            match before {
                Some(object) => self.model.insert(object),
                None => self.model.remove(&id),
            };
        }
        self.selection.restore(undo.selection);
        if let Some(context) = undo.context {
            self.context = *context;
        }
    }

    /// Answers with the value itself if there is exactly one, and else with a list.
    pub(super) fn answer_each(&mut self, mut values: Vec<Value>) {
        self.answer.value = if values.len() == 1 {
            values.remove(0)
        } else {
            Value::list(values)
        };
    }

    /// The model as `settle` would leave it.
    pub fn settled(&self) -> Result<Model, (SourceOffset, String)> {
        let mut copy = Self {
            written: self.written.clone(),
            ..Self::new(self.model.clone())
        };
        copy.settle().map(|()| copy.model)
    }

    pub(super) fn object(&self, id: &Poid) -> Result<&Arc<Object>, String> {
        self.model.get(id).ok_or_else(|| {
            let known = self.model.objects().map(|object| object.id.as_str());
            format!(
                "the model has no object <{}>{}",
                id.as_str(),
                suggestion(id.as_str(), known)
            )
        })
    }

    /// For `[<a>, 1]`: the object, the index counted from 0, and where the point is.
    pub(super) fn control_point(&self, value: &Value) -> Result<(Poid, usize, Point), String> {
        let [Value::Object(id), Value::Integer(number)] = value.members() else {
            return Err("expected a control point such as [<a>, 1]".into());
        };
        let object = self.object(id)?;
        let points = Body::of(object)
            .map(|body| control_points(&body))
            .unwrap_or_default();
        let index = usize::try_from(*number)
            .ok()
            .and_then(|number| number.checked_sub(1))
            .filter(|&index| index < points.len());
        let index = index.ok_or_else(|| {
            format!(
                "{} has {}, counted from 1",
                self.model.title(object),
                crate::text::counted(points.len(), "control point")
            )
        })?;
        Ok((id.clone(), index, points[index]))
    }

    pub(super) fn put(&mut self, mut object: Object) {
        if !self.model.contains(&object.id) {
            object.position = self.next_position;
            self.next_position += 1;
        }
        if let Some(ties) = &mut self.ties {
            ties.note(&object);
        }
        let id = object.id.clone();
        self.written.insert(id.clone(), self.place);
        self.replaced.push((id, self.model.insert(object)));
    }

    pub(super) fn remove(&mut self, id: &Poid) {
        self.written.insert(id.clone(), self.place);
        self.replaced.push((id.clone(), self.model.remove(id)));
    }

    /// Sets or clears a feature of an object that is not in the model yet, if the domain allows it.
    pub(super) fn assign(
        &mut self,
        object: &mut Object,
        feature: &Name,
        value: Option<&Value>,
    ) -> Result<(), String> {
        let domain = &self.model.domain;
        let converted = match value.filter(|value| !matches!(value, Value::Null)) {
            Some(Value::Typed(typed)) if &*typed.0 == RAW => Ok(Some(typed.1.clone())),
            Some(value) => domain
                .editing
                .convert(object, feature, value, &mut self.converted)
                .map(Some),
            None if domain.editing.is_optional(object, feature) => Ok(None),
            None => Err(format!("{feature} cannot be left empty")),
        };
        let converted =
            converted.map_err(|cause| format!("{}: {cause}", self.model.title(object)))?;
        object.set(feature, converted);
        Ok(())
    }

    pub(super) fn set_on_operands(
        &mut self,
        call: &Call,
        feature: &str,
        value: Option<&Value>,
    ) -> Result<(), String> {
        let feature = Name::from(feature);
        for id in call.operands() {
            let mut object = Object::clone(self.object(id)?);
            self.assign(&mut object, &feature, value)?;
            self.put(object);
        }
        Ok(())
    }

    /// Checks keys and references, which may be wrong while a change is under way.
    /// A removed object drops out of the collections that list it; any other use of it is an error.
    pub fn settle(&mut self) -> Result<(), (SourceOffset, String)> {
        let mut written = std::mem::take(&mut self.written);
        self.check_keys(&written)?;
        self.remove_loose_links(&mut written);
        self.drop_references_to_removed(&written)
    }

    fn check_keys(&self, written: &Map<Poid, SourceOffset>) -> Result<(), (SourceOffset, String)> {
        if self.model.domain.conventions.keys_are_fixed {
            return Ok(());
        }
        let mut keys = Map::default();
        for object in self.model.objects() {
            if let Some(other) = keys.insert(&object.key, object) {
                let cause = format!(
                    "{} and {} would have the same id",
                    self.model.title(object),
                    self.model.title(other)
                );
                return Err((place_of_either(written, &object.id, &other.id), cause));
            }
        }
        Ok(())
    }

    /// Whether a feature may lose its reference to a removed object without an error.
    fn may_drop_reference(&self, object: &Object, feature: &str, value: &Value) -> bool {
        let on_removal = self.model.domain.links.on_removal(feature);
        on_removal != OnRemoval::Forbid
            && (value.is_collection()
                || self.model.role(object) == Role::Link
                || on_removal == OnRemoval::Clear)
    }

    fn drop_references_to_removed(
        &mut self,
        written: &Map<Poid, SourceOffset>,
    ) -> Result<(), (SourceOffset, String)> {
        let mut tidied = Vec::new();
        for object in self.model.objects() {
            let features = object.features().iter();
            for (feature, value) in features.filter(|(_, value)| value.has_references()) {
                let Some(missing) = self.missing(value) else {
                    continue;
                };
                let was_removed = written.contains_key(&missing) && !self.model.contains(&missing);
                if was_removed && self.may_drop_reference(object, feature, value) {
                    let members = value
                        .members()
                        .iter()
                        .filter(|member| self.missing(member).is_none());
                    let rest = value.with_members(members.cloned().collect());
                    tidied.push((object.id.clone(), feature.clone(), rest));
                    continue;
                }
                let user = self.model.title(object);
                let id = missing.as_str();
                let cause = if was_removed {
                    format!("{user} still uses <{id}> in its {feature}; remove or change it too")
                } else {
                    format!(
                        "{feature} of {user} refers to <{id}>, or a part of it, which the model \
                         does not have"
                    )
                };
                return Err((place_of_either(written, &missing, &object.id), cause));
            }
        }
        for (id, feature, value) in tidied {
            if let Some(object) = self.model.edit(&id) {
                object.set(&feature, value);
            }
        }
        Ok(())
    }

    /// Removes each link whose end was removed, and each entity whose block was removed.
    fn remove_loose_links(&mut self, written: &mut Map<Poid, SourceOffset>) {
        let cause = |object: &Object| {
            let is_link = self.model.role(object) == Role::Link;
            let holds = |(name, value): &&(Name, Value)| {
                (is_link && !value.is_collection())
                    || self.model.domain.links.on_removal(name) == OnRemoval::Follow
            };
            object
                .features()
                .iter()
                .filter(holds)
                .find_map(|(_, value)| written.get(&self.missing(value)?).copied())
        };
        let loose: Vec<_> = self
            .model
            .objects()
            .filter_map(|object| Some((object.id.clone(), cause(object)?)))
            .collect();
        for (id, place) in loose {
            self.model.remove(&id);
            written.insert(id, place);
        }
    }

    fn missing(&self, value: &Value) -> Option<Poid> {
        let mut missing = None;
        value.references(&mut |id, part| {
            if !self.model.resolves(id, part) {
                missing = Some(id.clone());
            }
        });
        missing
    }
}
