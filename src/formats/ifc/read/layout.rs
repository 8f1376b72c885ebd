//! Finds out what part each record plays. None of this depends on the ids that objects get.
//!
//! - An **object** has an id in the model. A reference to it reads as that id.
//! - An **anchor** is a placement or a representation map that exactly one object owns. A reference
//!   to it reads as "this feature of that object", so moving a wall does not change its openings.
//! - A **decorator** points at the record that it describes, as a styled item points at a solid.
//!   It counts as a part of that record, although the reference runs the other way.
//! - A **folded** relationship is not an object. It becomes a feature of each of its members.
//! - Any other record is a part of the value of each record that refers to it.

use super::second::Refinements;
use crate::error::Result;
use crate::formats::ifc::step::{Index, NOWHERE, StepFile, SyntaxFault};
use crate::formats::ifc::tables::{self, MAP, MAPS, Treatment};
use crate::model::{DEPTH_LIMIT, Map, Name, unused};
use crate::operations::placement::PLACEMENT;

const OBJECT: u8 = 1;
const ANCHOR: u8 = 2;
const DECORATOR: u8 = 4;
/// A decorator points at the record.
const DECORATED: u8 = 8;
const FOLDED: u8 = 16;
/// A folded relationship has the record as a member, although it is no object.
const RELATED: u8 = 32;

/// The owner of an anchor, and the feature under which the owner holds it.
pub struct Anchor {
    pub owner: Index,
    pub feature: Name,
}

/// A map from a record to several records, kept as a sorted list of pairs.
#[derive(Default)]
pub struct Pairs(Vec<(Index, Index)>);

impl Pairs {
    fn sort(&mut self) {
        self.0.sort_unstable();
        self.0.dedup();
    }

    fn slice(&self, key: Index) -> &[(Index, Index)] {
        let rest = &self.0[self.0.partition_point(|pair| pair.0 < key)..];
        &rest[..rest.partition_point(|pair| pair.0 == key)]
    }

    pub fn of(&self, key: Index) -> impl Iterator<Item = Index> + '_ {
        self.slice(key).iter().map(|pair| pair.1)
    }
}

pub struct IfcLayout {
    pub step: StepFile,
    /// One for each class in `step.classes`.
    treatments: Vec<Treatment>,
    pub(super) refinements: Refinements,
    flags: Vec<u8>,
    /// How many references lead to each record. That of a decorator to what it decorates does not
    /// count.
    pub uses: Vec<u32>,
    /// Each decorator's references, without those to what it decorates.
    decorator_references: Map<Index, Vec<Index>>,
    /// From a record to its decorators.
    pub decorators: Pairs,
    /// From an object to the relationships and property links of which it is a member.
    pub memberships: Pairs,
    pub anchors: Map<Index, Anchor>,
    /// All records, each after those that its digest needs.
    pub order: Vec<Index>,
}

impl IfcLayout {
    /// The records in `known_objects` become objects whatever their class.
    pub fn new(step: StepFile, known_objects: &[Index]) -> Result<Self> {
        let count = step.entries.len();
        let classes = step.classes.iter();
        let treatments: Vec<_> = classes.map(|class| tables::treatment(class)).collect();
        let mut layout = Self {
            refinements: Refinements::new(&step, &treatments),
            treatments,
            step,
            flags: vec![0; count],
            uses: vec![0; count],
            decorator_references: Map::default(),
            decorators: Pairs::default(),
            memberships: Pairs::default(),
            anchors: Map::default(),
            order: Vec::new(),
        };
        for &index in known_objects.iter() {
            layout.flags[index as usize] |= OBJECT;
        }
        layout.count_uses();
        layout.find_decorators();
        layout.find_objects();
        layout.find_anchors();
        let Sorted { order, cyclic } = layout.sorted(layout.step.indexes())?;
        // A value cannot contain itself, so records on a cycle become objects.
        for index in cyclic {
            layout.flags[index as usize] |= OBJECT;
        }
        layout.order = order;
        layout.fold_relationships();
        Ok(layout)
    }

    #[inline]
    fn has(&self, index: Index, flags: u8) -> bool {
        self.flags[index as usize] & flags != 0
    }

    pub fn treatment(&self, index: Index) -> Treatment {
        self.treatments[self.step.entries[index as usize].class as usize]
    }

    pub fn is_object(&self, index: Index) -> bool {
        self.has(index, OBJECT)
    }

    /// Whether the record is an object or an anchor. A reference to it then reads as a name, and
    /// not as its content.
    #[inline]
    pub fn is_named(&self, index: Index) -> bool {
        self.has(index, OBJECT | ANCHOR)
    }

    #[inline]
    pub fn is_decorated(&self, index: Index) -> bool {
        self.has(index, DECORATED)
    }

    /// The record's flags. Two records with the same class and flags are read in the same way.
    #[inline]
    pub fn part_played(&self, index: Index) -> u8 {
        self.flags[index as usize]
    }

    pub fn is_folded(&self, index: Index) -> bool {
        self.has(index, FOLDED)
    }

    /// Whether the record is no object and yet the member of a relationship, as a property set with
    /// a template is. No feature shows that relationship.
    #[inline]
    pub fn is_related(&self, index: Index) -> bool {
        self.has(index, RELATED)
    }

    /// Each such record with each of its relationships.
    pub fn related_values(&self) -> impl Iterator<Item = (Index, Index)> + '_ {
        let all = self.memberships.0.iter().copied();
        all.filter(|&(member, _)| self.is_related(member))
    }

    /// Like `uses`, without the relationships of which such a record is a member.
    #[inline]
    pub fn holder_count(&self, index: Index) -> u32 {
        let uses = self.uses[index as usize];
        if self.is_related(index) {
            uses.saturating_sub(self.memberships.slice(index).len() as u32)
        } else {
            uses
        }
    }

    pub fn objects(&self) -> impl Iterator<Item = Index> + '_ {
        self.step.indexes().filter(|&index| self.is_object(index))
    }

    /// The attribute with which a decorator or a folded relationship points at its owners.
    #[inline]
    pub fn owner_slot(&self, index: Index) -> Option<usize> {
        if !self.has(index, DECORATOR | FOLDED) {
            return None;
        }
        match self.treatment(index) {
            Treatment::Relationship(relationship) => Some(relationship.member),
            Treatment::PropertyLink => Some(super::properties::OWNERS),
            _ => tables::decorated_slot(self.step.class(index)),
        }
    }

    pub fn is_decorator(&self, index: Index) -> bool {
        self.has(index, DECORATOR)
    }

    /// The records that this one uses. For a decorator, that leaves out what it decorates.
    #[inline(always)]
    pub fn references(&self, index: Index) -> &[Index] {
        if self.has(index, DECORATOR) {
            &self.decorator_references[&index]
        } else {
            self.step.references(index)
        }
    }

    fn count_uses(&mut self) {
        let step = &self.step;
        for index in step.indexes() {
            for &to in step.references(index).iter().filter(|&&to| to != NOWHERE) {
                self.uses[to as usize] += 1;
            }
        }
    }

    /// A layer is always a decorator. A record of another decorating class is one only if it points
    /// at something and nothing uses it.
    fn find_decorators(&mut self) {
        let step = &self.step;
        let slots: Vec<_> = step
            .classes
            .iter()
            .map(|class| tables::decorated_slot(class))
            .collect();
        let mut candidates: Vec<_> = step
            .indexes()
            .filter_map(|index| Some((index, slots[step.entries[index as usize].class as usize]?)))
            .collect();
        // Layers go first. A styled item on a layer must count as unused when its turn comes.
        candidates.sort_by_cached_key(|&(index, _)| !tables::is_layer(step.class(index)));
        for (index, slot) in candidates {
            let mut draft = step.draft(index);
            let targets = step.targets(draft.get(slot));
            if !tables::is_layer(step.class(index))
                && (self.uses[index as usize] > 0 || targets.is_empty())
            {
                continue;
            }
            draft
                .params
                .drain(slot.min(draft.params.len())..(slot + 1).min(draft.params.len()));
            self.decorator_references.insert(
                index,
                draft
                    .params
                    .iter()
                    .flat_map(|param| step.targets(param))
                    .collect(),
            );
            self.flags[index as usize] |= DECORATOR;
            for target in targets {
                self.uses[target as usize] -= 1;
                self.flags[target as usize] |= DECORATED;
                self.decorators.0.push((target, index));
            }
        }
        self.decorators.sort();
    }

    fn find_objects(&mut self) {
        for index in self.step.indexes() {
            let is_object = match self.treatment(index) {
                Treatment::Data => false,
                Treatment::Rooted => true,
                Treatment::Resource(_, ["Name"]) if !self.is_decorator(index) => self
                    .step
                    .draft(index)
                    .get(0)
                    .text()
                    .is_some_and(|name| !name.is_empty()),
                Treatment::Resource(..) => true,
                // A relationship is an object if a record refers to it, as paired space boundaries
                // do.
                Treatment::Relationship(_) | Treatment::PropertyLink => {
                    self.uses[index as usize] > 0
                }
            };
            if is_object {
                self.flags[index as usize] |= OBJECT;
            }
        }
    }

    /// The placement and the maps that an object refers to, each with the name of its feature.
    fn placement_and_maps(&self, owner: Index, placement: &Name) -> Vec<(Index, Name)> {
        let step = &self.step;
        let class = step.class(owner);
        let draft = step.draft(owner);
        let held = |attribute| {
            class
                .slot(attribute)
                .map(|slot| step.targets(draft.get(slot)))
                .unwrap_or_default()
        };
        let mut owned: Vec<(Index, Name)> = Vec::new();
        if let [target] = held(PLACEMENT)[..]
            && step.class(target).is_a("IfcObjectPlacement")
        {
            owned.push((target, placement.clone()));
        }
        for map in held(MAPS)
            .into_iter()
            .filter(|&map| step.class(map).is_a("IfcRepresentationMap"))
        {
            let representation = step
                .targets(step.draft(map).get(1))
                .first()
                .map(|&index| step.draft(index));
            let mut purpose = representation
                .and_then(|each| Some(step.text(each.get(1))?.into_owned()))
                .unwrap_or_default();
            purpose.retain(char::is_alphanumeric);
            let name = unused(format!("{MAP} {purpose}").trim_end(), |name| {
                owned.iter().any(|(_, taken)| **taken == *name)
            });
            owned.push((map, name.into()));
        }
        owned
    }

    fn find_anchors(&mut self) {
        // `None` marks a record with several owners. It is not an anchor, and each owner holds its
        // content.
        let mut candidates: Map<Index, Option<Anchor>> = Map::default();
        let placement = Name::from(PLACEMENT);
        for owner in self.objects() {
            for (target, feature) in self.placement_and_maps(owner, &placement) {
                candidates
                    .entry(target)
                    .and_modify(|anchor| *anchor = None)
                    .or_insert(Some(Anchor { owner, feature }));
            }
        }
        self.anchors = candidates
            .into_iter()
            .filter(|&(index, _)| !self.is_object(index))
            .filter_map(|(index, anchor)| Some((index, anchor?)))
            .collect();
        for &index in self.anchors.keys() {
            self.flags[index as usize] |= ANCHOR;
        }
    }

    fn fold_relationships(&mut self) {
        for index in self.step.indexes() {
            if matches!(
                self.treatment(index),
                Treatment::Relationship(_) | Treatment::PropertyLink
            ) && !self.is_object(index)
            {
                self.flags[index as usize] |= FOLDED;
                let draft = self.step.draft(index);
                let members = self
                    .owner_slot(index)
                    .map(|slot| self.step.targets(draft.get(slot)))
                    .unwrap_or_default();
                self.memberships
                    .0
                    .extend(members.into_iter().map(|member| (member, index)));
            }
        }
        self.memberships.sort();
        for &(member, _) in &self.memberships.0 {
            if !self.is_named(member) {
                self.flags[member as usize] |= RELATED;
            }
        }
    }

    /// Orders `roots` and all records within them so that each comes after its parts. Chains of
    /// references can be long, so this keeps its own stack and does not recurse.
    pub fn sorted(&self, roots: impl Iterator<Item = Index>) -> Result<Sorted> {
        // A depth of 0 marks a record that was not seen yet, and `OPEN` one that is on the stack.
        const OPEN: u16 = u16::MAX;
        let mut depths = vec![0_u16; self.flags.len()];
        let mut sorted = Sorted::default();
        let mut on_cycle = crate::model::Set::default();
        let mut stack: Vec<Visit> = Vec::new();
        for root in roots {
            if depths[root as usize] != 0 {
                continue;
            }
            // Most files define a record after its parts, and then no stack is needed.
            let depth_of = |&part: &Index| match part {
                _ if part == NOWHERE || self.is_named(part) => 0,
                _ => Some(depths[part as usize])
                    .filter(|&depth| depth > 0)
                    .unwrap_or(OPEN),
            };
            let deepest = self
                .references(root)
                .iter()
                .map(depth_of)
                .max()
                .unwrap_or(0);
            if usize::from(deepest) < DEPTH_LIMIT && !self.is_decorated(root) {
                depths[root as usize] = deepest + 1;
                sorted.order.push(root);
                continue;
            }
            depths[root as usize] = OPEN;
            stack.push(Visit::new(root));
            while let Some(Visit {
                index,
                next,
                deepest,
            }) = stack.last_mut()
            {
                let references = self.references(*index);
                let decorator = || {
                    self.decorators
                        .slice(*index)
                        .get(*next - references.len())
                        .map(|pair| pair.1)
                };
                let child = references
                    .get(*next)
                    .copied()
                    .or_else(|| self.is_decorated(*index).then(decorator).flatten());
                match child {
                    Some(child) if child == NOWHERE || self.is_named(child) => *next += 1,
                    Some(child) if depths[child as usize] == 0 => {
                        depths[child as usize] = OPEN;
                        stack.push(Visit::new(child));
                    }
                    Some(child) if depths[child as usize] == OPEN => {
                        *next += 1;
                        let cycle = stack.iter().rev().map(|visit| visit.index);
                        sorted.cyclic.extend(
                            cycle.take_while(|&index| index != child && on_cycle.insert(index)),
                        );
                        sorted.cyclic.push(child);
                    }
                    Some(child) => {
                        *next += 1;
                        *deepest = depths[child as usize].max(*deepest);
                    }
                    None if usize::from(*deepest) >= DEPTH_LIMIT => {
                        let at = self.step.entries[*index as usize].start as usize;
                        let cause =
                            format!("references run deeper than the limit of {DEPTH_LIMIT}");
                        return Err(self.step.error(*index, SyntaxFault::new(at, cause)));
                    }
                    None => {
                        depths[*index as usize] = *deepest + 1;
                        sorted.order.push(*index);
                        stack.pop();
                    }
                }
            }
        }
        Ok(sorted)
    }
}

/// A record on the stack of `sorted`.
struct Visit {
    index: Index,
    /// The part to look at next. Its decorators count as parts, after its references.
    next: usize,
    /// The greatest depth among its parts so far.
    deepest: u16,
}

impl Visit {
    fn new(index: Index) -> Self {
        Self {
            index,
            next: 0,
            deepest: 0,
        }
    }
}

#[derive(Default)]
pub struct Sorted {
    pub order: Vec<Index>,
    /// The records that lie on a cycle of references.
    cyclic: Vec<Index>,
}
