//! The records of one file as rules see them: with their values, and with who refers to them.
//! Everything is worked out on first use.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::datum::{Datum, Holding};
use crate::formats::ifc::read::{IfcLayout, Read};
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::schema::rules::{ClassRules, Role, RuleTable};
use crate::formats::ifc::step::{Index, NOWHERE, StepFile};
use crate::model::{Map, Poid, Set, Value};

/// A record and one of its attributes.
type Place = (Index, usize);

pub struct Population<'a> {
    pub file: &'a Read,
    pub layout: &'a IfcLayout,
    pub step: &'a StepFile,
    pub table: &'static RuleTable,
    /// One for each class in `step.classes`.
    rules: Vec<OnceCell<ClassRules>>,
    users: OnceCell<Users>,
    values: RefCell<Map<Index, Rc<[Datum]>>>,
    /// The records in an attribute, sorted. A relationship can have thousands of members.
    targets: RefCell<Map<Place, Vec<Index>>>,
}

/// For each record, those that refer to it.
struct Users {
    /// Where each record's users start in `all`.
    starts: Vec<u32>,
    all: Vec<Index>,
}

impl Users {
    fn new(step: &StepFile) -> Self {
        let mut starts = vec![0_u32; step.entries.len() + 1];
        for user in step.indexes() {
            for &used in step.references(user).iter().filter(|&&to| to != NOWHERE) {
                starts[used as usize] += 1;
            }
        }
        // Each entry first marks the end of its users, and moves to their start as they come in.
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut all = vec![0; total as usize];
        for user in step.indexes().rev() {
            for &used in step.references(user).iter().filter(|&&to| to != NOWHERE) {
                starts[used as usize] -= 1;
                all[starts[used as usize] as usize] = user;
            }
        }
        Self { starts, all }
    }
}

impl<'a> Population<'a> {
    pub fn new(file: &'a Read) -> Self {
        let layout = &*file.reading.layout;
        let step = &layout.step;
        Self {
            file,
            layout,
            step,
            table: RuleTable::of(step.schema),
            rules: step.classes.iter().map(|_| OnceCell::new()).collect(),
            users: OnceCell::new(),
            values: RefCell::default(),
            targets: RefCell::default(),
        }
    }

    pub fn class(&self, index: Index) -> &'a Class {
        self.step.class(index)
    }

    pub fn rules(&self, index: Index) -> &ClassRules {
        let place = self.step.entries[index as usize].class as usize;
        self.rules[place].get_or_init(|| self.table.rules(self.class(index)))
    }

    /// The records that refer to one, each once.
    pub fn users(&self, index: Index) -> impl Iterator<Item = Index> + '_ {
        let Users { starts, all } = self.users.get_or_init(|| Users::new(self.step));
        let users = &all[starts[index as usize] as usize..starts[index as usize + 1] as usize];
        users.chunk_by(|a, b| a == b).map(|same| same[0])
    }

    pub fn value(&self, index: Index, slot: usize) -> Datum {
        let mut values = self.values.borrow_mut();
        let values = values.entry(index).or_insert_with(|| {
            let params = self.step.draft(index).params;
            params.iter().map(|it| Datum::of(self.step, it)).collect()
        });
        values.get(slot).cloned().unwrap_or(Datum::Unknown)
    }

    /// The value of an explicit attribute.
    pub fn attribute(&self, index: Index, name: &str) -> Datum {
        let slot = self.class(index).slot(name);
        slot.map_or(Datum::Unknown, |slot| self.value(index, slot))
    }

    /// The records that have `held` in this role, each as often as it lists `held`.
    pub fn holders(&self, held: Index, role: Role) -> Vec<Holding> {
        let holding = |holder: Index| {
            let class = Some(self.class(holder)).filter(|class| class.is_a(role.holder))?;
            let mut names = class.attributes.iter().map(|each| &each.name);
            let slot = names.position(|name| name.eq_ignore_ascii_case(role.attribute))?;
            let mut targets = self.targets.borrow_mut();
            let targets = targets.entry((holder, slot)).or_insert_with(|| {
                let mut records = self.value(holder, slot).records();
                records.sort_unstable();
                records
            });
            let rest = &targets[targets.partition_point(|&each| each < held)..];
            let count = rest.partition_point(|&each| each == held);
            Some(std::iter::repeat_n(Holding { holder, slot, held }, count))
        };
        self.users(held).filter_map(holding).flatten().collect()
    }

    /// The id of the object that a record is.
    pub fn id(&self, index: Index) -> Option<&'a Poid> {
        let (name, _) = self.file.reading.name(index)?;
        Value::as_object(name)
    }

    /// The record of an object.
    pub fn record_of(&self, id: &Poid) -> Option<Index> {
        self.file.objects.get(id).map(|named| named.records[0])
    }

    /// The objects whose features contain a record. An object is its own home.
    pub fn homes(&self, index: Index) -> Vec<Index> {
        let layout = self.layout;
        let mut homes = Vec::new();
        let mut seen = Set::from_iter([index]);
        let mut open = vec![index];
        while let Some(part) = open.pop() {
            if layout.is_object(part) {
                homes.push(part);
                continue;
            }
            let mut wholes = layout.owners(part);
            if let Some(anchor) = layout.anchors.get(&part) {
                wholes.push(anchor.owner);
            } else {
                let is_decorator = |user| layout.decorators.of(part).any(|each| each == user);
                wholes.extend(self.users(part).filter(|&user| !is_decorator(user)));
            }
            open.extend(wholes.into_iter().filter(|&whole| seen.insert(whole)));
        }
        homes.sort_unstable();
        homes
    }

    /// The records within the features of an object.
    pub fn contents(&self, home: Index) -> Vec<Index> {
        let layout = self.layout;
        let held = layout.references(home).iter().copied();
        let parts = held.chain(layout.attachments(home));
        let roots = parts.filter(|&part| part != NOWHERE && !layout.is_object(part));
        layout.within(roots.collect(), &mut Set::default())
    }
}
