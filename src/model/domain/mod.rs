//! What a format knows about the meaning of its objects. Each stage asks its own part of the
//! `Domain`, and none looks at files.

mod comparing;
mod editing;
mod merging;
mod structure;
mod wording;

use std::sync::Arc;

pub use comparing::{Clue, Comparing, Leftovers, Strength};
pub use editing::{Converted, Editing, Placement, Placing, random};
pub use merging::{Grain, Member, MergedValue, Merging, Quantity, Tie};
pub use structure::{Classes, Conventions, Links, OnRemoval, Role};
pub use wording::{FieldWords, Measuring, PartEdit, Wording};

pub struct Domain {
    pub classes: Arc<dyn Classes>,
    pub links: Links,
    pub conventions: Conventions,
    pub comparing: Arc<dyn Comparing>,
    pub editing: Arc<dyn Editing>,
    pub placing: Arc<dyn Placing>,
    pub merging: Arc<dyn Merging>,
    pub wording: Arc<dyn Wording>,
    pub measuring: Arc<dyn Measuring>,
}

/// Gives the default answer to every question.
struct Defaults;

impl Classes for Defaults {}
impl Comparing for Defaults {}
impl Placing for Defaults {}
impl Merging for Defaults {}
impl Wording for Defaults {}
impl Measuring for Defaults {}

impl Domain {
    /// Every format must say what it can hold. It replaces the other parts where it knows better.
    pub fn new(editing: Arc<dyn Editing>) -> Self {
        let defaults = Arc::new(Defaults);
        Self {
            classes: defaults.clone(),
            links: Links::NONE,
            conventions: Conventions::default(),
            comparing: defaults.clone(),
            editing,
            placing: defaults.clone(),
            merging: defaults.clone(),
            wording: defaults.clone(),
            measuring: defaults,
        }
    }
}
