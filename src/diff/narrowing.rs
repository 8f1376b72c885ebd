//! Leaves out of a report what a reader did not ask for.

use super::space::{BodyChange, BodyFate};
use super::{FileDiff, ObjectName};
use crate::formats::is_kind_of;
use crate::model::{Fate, Map, Set, split_property};
use crate::operations::CONTAINER;
use crate::operations::drawing::LAYER;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    Added,
    Removed,
    Modified,
    Moved,
    Reshaped,
}

/// An empty list admits all.
#[derive(Default)]
pub struct Filter {
    pub classes: Vec<String>,
    /// Storeys or layers.
    pub groups: Vec<String>,
    pub kinds: Vec<Kind>,
    /// Properties, alone or with their set, and whole sets.
    pub ignored: Vec<String>,
}

impl Filter {
    fn is_ignored(&self, feature: &str) -> bool {
        let parts = split_property(feature);
        let names = |name: &String| {
            name == feature || parts.is_some_and(|(set, property)| name == set || name == property)
        };
        self.ignored.iter().any(names)
    }

    fn admits(
        &self,
        object: &ObjectName,
        group: Option<&str>,
        fate: Fate,
        body: Option<&BodyChange>,
    ) -> bool {
        let is_of_class = |class: &String| {
            object.class.eq_ignore_ascii_case(class) || is_kind_of(&object.class, class)
        };
        let is_in =
            |name: &String| group.is_some_and(|group| group.to_lowercase() == name.to_lowercase());
        let is_of_kind = |kind: &Kind| match kind {
            Kind::Added => fate == Fate::Added,
            Kind::Removed => fate == Fate::Removed,
            Kind::Modified => fate == Fate::Modified,
            Kind::Moved => body.is_some_and(|it| {
                it.change == BodyFate::Moved || it.slide != [0.0; 3] || it.turn != 0.0
            }),
            Kind::Reshaped => body.is_some_and(|it| it.change == BodyFate::Reshaped),
        };
        (self.classes.is_empty() || self.classes.iter().any(is_of_class))
            && (self.groups.is_empty() || self.groups.iter().any(is_in))
            && (self.kinds.is_empty() || self.kinds.iter().any(is_of_kind))
    }

    pub fn picks_objects(&self) -> bool {
        !(self.classes.is_empty() && self.groups.is_empty() && self.kinds.is_empty())
    }

    pub fn apply(&self, file: &mut FileDiff) {
        if file.format.holds_bindings() {
            return file.objects.retain(|_| !self.picks_objects());
        }
        let mut ignored = 0;
        file.objects.retain_mut(|object| {
            let count = object.features.len();
            object
                .features
                .retain(|feature| !self.is_ignored(&feature.name));
            ignored += count - object.features.len();
            count == 0 || !object.features.is_empty()
        });
        if self.picks_objects() {
            self.pick(file);
        }
        if ignored > 0 {
            file.notes.push(format!(
                "Left out, as tenon.toml says: {}",
                crate::text::counted(ignored, "change")
            ));
        }
    }

    fn pick(&self, file: &mut FileDiff) {
        let space = file.space.0.get_or_insert_default();
        let bodies: Map<String, BodyChange> = space
            .bodies
            .iter()
            .map(|body| (body.object.id.clone(), body.clone()))
            .collect();
        space.bodies.retain(|body| {
            self.admits(
                &body.object,
                body.group.as_deref(),
                Fate::Modified,
                Some(body),
            )
        });
        file.objects.retain(|each| {
            // An object that changed its storey or layer counts for both.
            let left = each
                .features
                .iter()
                .filter(|it| [CONTAINER, LAYER].contains(&&*it.name));
            let former = left.map(|it| it.old.to_string());
            let admits = |group: Option<&str>| {
                self.admits(
                    &each.object,
                    group,
                    each.change,
                    bodies.get(&each.object.id),
                )
            };
            admits(each.group.as_deref())
                || former
                    .into_iter()
                    .any(|title| admits(title.split('"').nth(1).or(Some(&title))))
        });
        let objects = file.objects.iter().map(|each| &each.object);
        let kept: Set<String> = objects
            .chain(space.bodies.iter().map(|body| &body.object))
            .map(|object| object.id.clone())
            .collect();
        space.splits.retain(|split| {
            split
                .old
                .iter()
                .chain(&split.new)
                .any(|id| kept.contains(id))
        });
        space
            .likely_matches
            .retain(|each| kept.contains(&each.old.id) || kept.contains(&each.new.id));
        space.unmeshed.retain(|object| kept.contains(&object.id));
        file.matched.retain(|each| kept.contains(&each.id));
        file.operations
            .retain(|step| step.operands.iter().any(|id| kept.contains(id)));
        // Notes are about the whole file.
        file.notes.clear();
        file.lines = file.lines.take().filter(|_| !kept.is_empty());
    }
}
