//! What a stored change did to the bodies, with a cache that spares reading and meshing its files.

use crate::bodies::is_spatial;
use crate::diff::{FileDiff, Measuring, Space};
use crate::error::Result;
use crate::history::FilePair;
use crate::model::Fate;
use crate::project::Project;
use crate::project::working::recording;

pub fn of_change(
    project: &Project,
    report: &FileDiff,
    pair: &FilePair,
    measuring: Measuring,
) -> Result<Space> {
    let may_matter = report.objects.iter().any(|object| {
        object.change != Fate::Modified
            || object
                .features
                .iter()
                .any(|feature| is_spatial(&feature.name))
    });
    if !may_matter || !report.format.has_solids() || (pair.both().is_none() && !measuring.sums_up) {
        return Ok(Space::default());
    }
    let trees = pair
        .as_ref()
        .map(|file| file.as_ref().map(|file| file.tree));
    project.history.store.cached(
        &("space and origins", trees.old, trees.new, measuring),
        || {
            let space = Space::new(&recording::compare(&project.history, pair)?, measuring);
            // A busy machine may be why an element failed.
            let will_hold = space.unmeshed.is_empty();
            Ok((space, will_hold))
        },
    )
}
