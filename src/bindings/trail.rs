//! The history of sources, as far as a judge has read it.

use std::cell::RefCell;
use std::rc::Rc;

use crate::diff::FileDiff;
use crate::error::Result;
use crate::history::{Appearance, History, Subject};
use crate::model::{Map, Set};
use crate::store::Id;

pub struct Trail<'a> {
    pub history: &'a History,
    tips: Vec<Id>,
    appearances: RefCell<Map<Subject, Rc<Vec<Appearance>>>>,
    ancestors: RefCell<Map<Id, Rc<Set<Id>>>>,
    reports: RefCell<Map<Id, Rc<FileDiff>>>,
}

impl<'a> Trail<'a> {
    pub fn new(history: &'a History, tips: Vec<Id>) -> Self {
        Self {
            history,
            tips,
            appearances: RefCell::default(),
            ancestors: RefCell::default(),
            reports: RefCell::default(),
        }
    }

    pub fn tips(&self) -> &[Id] {
        &self.tips
    }

    /// Walks the history once for all these subjects.
    pub fn load_appearances<'s>(&self, subjects: impl Iterator<Item = &'s Subject>) -> Result<()> {
        let new: Set<Subject> = subjects
            .filter(|subject| !self.appearances.borrow().contains_key(subject))
            .cloned()
            .collect();
        let found = self.history.appearances(&self.tips, &Vec::from_iter(new))?;
        self.appearances.borrow_mut().extend(
            found
                .into_iter()
                .map(|(subject, appearances)| (subject, Rc::new(appearances))),
        );
        Ok(())
    }

    pub fn appearances(&self, subject: &Subject) -> Result<Rc<Vec<Appearance>>> {
        self.load_appearances([subject].into_iter())?;
        Ok(self
            .appearances
            .borrow()
            .get(subject)
            .cloned()
            .unwrap_or_default())
    }

    pub fn ancestors(&self, version: Id) -> Result<Rc<Set<Id>>> {
        if let Some(known) = self.ancestors.borrow().get(&version) {
            return Ok(known.clone());
        }
        let found = Rc::new(self.history.ancestors(&[version])?);
        self.ancestors.borrow_mut().insert(version, found.clone());
        Ok(found)
    }

    pub fn report(&self, appearance: &Appearance) -> Result<Option<Rc<FileDiff>>> {
        let Some(change) = self
            .history
            .change_at(appearance.version.id, &appearance.file.path)?
        else {
            return Ok(None);
        };
        if !self.reports.borrow().contains_key(&change) {
            self.reports
                .borrow_mut()
                .insert(change, Rc::new(self.history.report(change)?));
        }
        Ok(self.reports.borrow().get(&change).cloned())
    }
}

pub fn is_merge(appearance: &Appearance) -> bool {
    appearance.version.parents.len() > 1
}
