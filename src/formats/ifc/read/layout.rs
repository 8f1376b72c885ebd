//! What part each record plays. None of this depends on the ids that objects get.

use crate::error::Result;
use crate::formats::ifc::step::{Fault, Index, NOWHERE, StepFile};
use crate::formats::ifc::tables::{self, MAP, MAPS, Sort};
use crate::model::{DEPTH_LIMIT, Map, Name, unused};
use crate::operations::placement::PLACEMENT;

const OBJECT: u8 = 1;
/// A placement or map with one owner. Others refer to it as a part of that owner.
const ANCHOR: u8 = 2;
/// Points at what it describes, and so counts as part of that.
const DECORATOR: u8 = 4;
const DECORATED: u8 = 8;
/// A relationship that became features of its members.
const FOLDED: u8 = 16;

/// Pairs sorted by their first half, as a map to several values.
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

pub struct Layout {
    pub step: StepFile,
    sorts: Vec<Sort>,
    flags: Vec<u8>,
    /// How often each record is referred to. Decorators do not count.
    pub uses: Vec<u32>,
    /// Each decorator's references, without those to what it decorates.
    decorator_references: Map<Index, Vec<Index>>,
    /// From a record to its decorators.
    pub decorators: Pairs,
    /// From an object to the relationships and property links of which it is a member.
    pub memberships: Pairs,
    /// From an anchor to its owner and feature.
    pub anchors: Map<Index, (Index, Name)>,
    /// All records, each after those that its digest needs.
    pub order: Vec<Index>,
}

impl Layout {
    pub fn new(step: StepFile, known_objects: &[Index]) -> Result<Self> {
        let count = step.entries.len();
        let mut layout = Self {
            sorts: step
                .classes
                .iter()
                .map(|class| tables::sort(class))
                .collect(),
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

    pub fn sort(&self, index: Index) -> Sort {
        self.sorts[self.step.entries[index as usize].class as usize]
    }

    pub fn is_object(&self, index: Index) -> bool {
        self.has(index, OBJECT)
    }

    /// Whether references to the record go by name instead of by content.
    #[inline]
    pub fn is_named(&self, index: Index) -> bool {
        self.has(index, OBJECT | ANCHOR)
    }

    #[inline]
    pub fn is_decorated(&self, index: Index) -> bool {
        self.has(index, DECORATED)
    }

    /// Records of one class that agree in this are read in the same way.
    #[inline]
    pub fn part_played(&self, index: Index) -> u8 {
        self.flags[index as usize]
    }

    pub fn is_folded(&self, index: Index) -> bool {
        self.has(index, FOLDED)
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
        match self.sort(index) {
            Sort::Relationship(relationship) => Some(relationship.member),
            Sort::PropertyLink => Some(super::properties::OWNERS),
            _ => tables::decorated_slot(self.step.class(index)),
        }
    }

    pub fn is_decorator(&self, index: Index) -> bool {
        self.has(index, DECORATOR)
    }

    /// The references that keep their targets in use.
    #[inline(always)]
    pub fn references(&self, index: Index) -> &[Index] {
        if self.has(index, DECORATOR) {
            &self.decorator_references[&index]
        } else {
            self.step.references(index)
        }
    }

    fn find_decorators(&mut self) {
        let step = &self.step;
        for index in step.indexes() {
            for &to in step.references(index).iter().filter(|&&to| to != NOWHERE) {
                self.uses[to as usize] += 1;
            }
        }
        let slots: Vec<_> = step
            .classes
            .iter()
            .map(|class| tables::decorated_slot(class))
            .collect();
        let mut candidates: Vec<_> = step
            .indexes()
            .filter_map(|index| Some((index, slots[step.entries[index as usize].class as usize]?)))
            .collect();
        // Layers may hold styled items, which does not make those used.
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
            let is_object = match self.sort(index) {
                Sort::Data => false,
                Sort::Rooted => true,
                Sort::Resource(_, ["Name"]) if !self.is_decorator(index) => self
                    .step
                    .draft(index)
                    .get(0)
                    .text()
                    .is_some_and(|name| !name.is_empty()),
                Sort::Resource(..) => true,
                // Something names this relationship, as space boundaries name each other.
                Sort::Relationship(_) | Sort::PropertyLink => self.uses[index as usize] > 0,
            };
            if is_object {
                self.flags[index as usize] |= OBJECT;
            }
        }
    }

    fn find_anchors(&mut self) {
        let step = &self.step;
        let mut claims: Map<Index, Option<(Index, Name)>> = Map::default();
        let placement = Name::from(PLACEMENT);
        for owner in self.objects() {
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
                    .and_then(|each| Some(each.get(1).text()?.into_owned()))
                    .unwrap_or_default();
                purpose.retain(char::is_alphanumeric);
                let name = unused(format!("{MAP} {purpose}").trim_end(), |name| {
                    owned.iter().any(|each| *each.1 == *name)
                });
                owned.push((map, name.into()));
            }
            for (target, feature) in owned {
                claims
                    .entry(target)
                    .and_modify(|claim| *claim = None)
                    .or_insert(Some((owner, feature)));
            }
        }
        self.anchors = claims
            .into_iter()
            .filter_map(|(index, claim)| Some((index, claim?)))
            .collect();
        self.anchors
            .retain(|&index, _| self.flags[index as usize] & OBJECT == 0);
        for &index in self.anchors.keys() {
            self.flags[index as usize] |= ANCHOR;
        }
    }

    fn fold_relationships(&mut self) {
        for index in self.step.indexes() {
            if matches!(self.sort(index), Sort::Relationship(_) | Sort::PropertyLink)
                && !self.is_object(index)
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
    }

    /// The records within `roots`, each after those within itself. It keeps its own stack, as
    /// chains can be long.
    pub fn sorted(&self, roots: impl Iterator<Item = Index>) -> Result<Sorted> {
        const OPEN: u16 = u16::MAX;
        let mut depths = vec![0_u16; self.flags.len()];
        let mut sorted = Sorted::default();
        let mut on_cycle = crate::model::Set::default();
        let mut stack: Vec<(Index, usize, u16)> = Vec::new();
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
            stack.push((root, 0, 0));
            while let Some((index, next, deepest)) = stack.last_mut() {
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
                        stack.push((child, 0, 0));
                    }
                    Some(child) if depths[child as usize] == OPEN => {
                        *next += 1;
                        let cycle = stack.iter().rev().map(|frame| frame.0);
                        sorted.cyclic.extend(
                            cycle.take_while(|&index| index != child && on_cycle.insert(index)),
                        );
                        sorted.cyclic.push(child);
                    }
                    Some(child) => {
                        (*next, *deepest) = (*next + 1, depths[child as usize].max(*deepest))
                    }
                    None if usize::from(*deepest) >= DEPTH_LIMIT => {
                        let at = self.step.entries[*index as usize].start as usize;
                        return Err(self.step.error(
                            *index,
                            Fault::new(
                                at,
                                format!("references run deeper than the limit of {DEPTH_LIMIT}"),
                            ),
                        ));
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

#[derive(Default)]
pub struct Sorted {
    pub order: Vec<Index>,
    cyclic: Vec<Index>,
}
