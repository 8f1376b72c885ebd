//! The result of a merge beside its sides, and which of their records stand for one of the result.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use rayon::prelude::*;

use super::evaluate::{Evidence, Subject};
use super::population::Population;
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Digest, Input, Map, Poid, Set, Sides, Triple};

/// Something that is wrong in the result, and in neither side.
pub struct Violation {
    /// The same in each run of the merge.
    pub id: String,
    pub kind: ConflictKind,
    /// What would be wrong, as the end of a sentence.
    pub reason: String,
    /// The records of the result that it is about.
    pub about: Vec<Index>,
    /// Whether a side breaks the rule too, but less.
    pub is_further: bool,
    pub in_result: Vec<Evidence>,
    /// What kept it from being wrong there. The result may lack just that.
    pub in_sides: Sides<Vec<Evidence>>,
}

pub struct Files<'a> {
    /// `None` if the result has one source, which then stands for all three files.
    graph: Option<&'a Graph<'a>>,
    pub result: Population<'a>,
    pub inputs: Triple<Population<'a>>,
    /// The records of the result that are checked.
    pub suspects: BTreeSet<Index>,
    /// An input's records that have the content of a suspect. Built on first use.
    twins: Triple<OnceCell<Map<Digest, Vec<Index>>>>,
}

impl<'a> Files<'a> {
    pub fn new(
        ours: &'a Read,
        graph: Option<&'a Graph<'a>>,
        result: Population<'a>,
        suspects: BTreeSet<Index>,
    ) -> Self {
        Self {
            graph,
            result,
            inputs: graph
                .map_or(Triple::new(ours, ours, ours), |graph| graph.files)
                .map(Population::new),
            suspects,
            twins: Triple::default(),
        }
    }

    /// An input's records with the same content as a suspect.
    pub fn twins(&self, input: Input, suspect: Index) -> &[Index] {
        let digest = |&index: &Index| self.result.file.reading.digest(index);
        let twins = self.twins[input].get_or_init(|| {
            let wanted = self.suspects.iter().map(digest).collect();
            with_digests(self.inputs[input].file, &wanted)
        });
        twins.get(&digest(&suspect)).map_or(&[], Vec::as_slice)
    }

    /// An input's record for an object of the result.
    pub fn object_in(&self, input: Input, index: Index) -> Option<Index> {
        self.inputs[input].record_of(self.result.id(index)?)
    }

    /// What an input has in place of a subject. Where that is not certain, these are all candidates.
    pub fn counterparts(&self, input: Input, subject: Subject) -> Vec<Subject> {
        let file = &self.inputs[input];
        let records = match (self.result.id(subject.record), subject.member) {
            (Some(id), _) => {
                let named = file.file.objects.get(id);
                named.map(|it| it.records.clone()).unwrap_or_default()
            }
            (None, Some(member)) => return self.memberships(input, subject.record, member),
            (None, None) => self.values(input, subject.record),
        };
        records.into_iter().map(Subject::whole).collect()
    }

    /// The member's relationships of that class, and among those the ones with the same partners.
    fn memberships(&self, input: Input, relationship: Index, member: Index) -> Vec<Subject> {
        let file = &self.inputs[input];
        let Some(member) = self.object_in(input, member) else {
            return Vec::new();
        };
        let code = self.result.class(relationship).code;
        let mut records: Vec<Index> = file.users(member).collect();
        records.retain(|&each| {
            file.class(each).code == code && file.layout.attachments(member).any(|it| it == each)
        });
        let wanted = partners(&self.result, relationship);
        if records.iter().any(|&each| partners(file, each) == wanted) {
            records.retain(|&each| partners(file, each) == wanted);
        }
        let subject = |record| Subject {
            record,
            member: Some(member),
        };
        records.into_iter().map(subject).collect()
    }

    fn values(&self, input: Input, index: Index) -> Vec<Index> {
        let file = &self.inputs[input];
        let mut found: Vec<Index> = self.paired(input, index).into_iter().collect();
        found.extend(self.twins(input, index));
        if found.is_empty() {
            let homes = self.result.homes(index).into_iter();
            let homes = homes.filter_map(|home| self.object_in(input, home));
            found.extend(homes.flat_map(|home| file.contents(home)));
        }
        found.retain(|&each| file.class(each).code == self.result.class(index).code);
        found
    }

    /// The result has our STEP ids, and the origin leads from our records to theirs.
    fn paired(&self, input: Input, index: Index) -> Option<Index> {
        let ours = self.inputs.ours.step.index_of(self.result.step.id(index))?;
        let Some(Graph { pairings, .. }) = self.graph else {
            return Some(ours);
        };
        match input {
            Input::Ours => Some(ours),
            Input::Origin => pairings.ours.old_of(ours),
            Input::Theirs => pairings.theirs.new_of(pairings.ours.old_of(ours)?),
        }
    }

    /// An object of the result in words, or another record with the object that holds it.
    pub fn title(&self, index: Index) -> String {
        let result = &self.result;
        let title = |index| Some(result.file.model.title_of(result.id(index)?));
        title(index).unwrap_or_else(|| {
            let class = &result.class(index).name;
            let own = match result.file.reading.own_name(index) {
                Some(name) => format!("{class} \"{name}\""),
                None => format!("the {class}"),
            };
            match result.homes(index).first().and_then(|&home| title(home)) {
                Some(home) => format!("{own} of {home}"),
                None => own,
            }
        })
    }

    /// A name for a record of the result that does not depend on STEP ids.
    pub fn key(&self, index: Index) -> String {
        let result = &self.result;
        let homes = result.homes(index).into_iter();
        let home = homes.filter_map(|home| result.id(home)).min();
        let home = home.map(Poid::as_str).unwrap_or_default();
        if result.layout.is_object(index) {
            return home.to_owned();
        }
        let name = result.file.reading.own_name(index).unwrap_or_default();
        format!("{} {name} in {home}", result.class(index).name)
    }
}

fn with_digests(file: &Read, wanted: &Set<Digest>) -> Map<Digest, Vec<Index>> {
    let reading = &*file.reading;
    let indexes = reading.layout.step.indexes().into_par_iter();
    let is_wanted = |&index: &Index| wanted.contains(&reading.digest(index));
    let found: Vec<Index> = indexes.filter(is_wanted).collect();
    let mut twins: Map<Digest, Vec<Index>> = Map::default();
    for index in found {
        twins.entry(reading.digest(index)).or_default().push(index);
    }
    twins
}

/// The objects to which a relationship ties its members.
fn partners<'a>(file: &Population<'a>, relationship: Index) -> Vec<&'a Poid> {
    let slots = 0..file.class(relationship).attributes.len();
    let slots = slots.filter(|&slot| Some(slot) != file.layout.owner_slot(relationship));
    let parts = slots.flat_map(|slot| file.value(relationship, slot).records());
    parts.filter_map(|part| file.id(part)).collect()
}
