//! What rests on what, and whose work is out of date.

mod descriptions;
mod external;
mod finding;
mod graph;
mod judge;
mod ledger;
#[cfg(test)]
mod matrix_tests;
mod sets;
mod shifts;
mod sight;
mod trail;
mod view;

pub use descriptions::{is_watched, watches_bodies};
pub use external::external_paths;
pub use finding::{Finding, FreezePolicy, Staleness, Standing};
pub use graph::{Graph, Node};
pub use judge::{Judge, Terms};
pub use ledger::{Binding, Freeze, Ledger, NamedSubject, Pins, Sighting, Source};
pub use sets::SetDefinition;
pub use view::View;
