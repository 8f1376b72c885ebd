//! Who made each value of a conflict.

use crate::diff::FileDiff;
use crate::error::Result;
use crate::history::{Author, StoredFile};
use crate::merge::{Conflict, Stance};
use crate::model::{Fate, Map};
use crate::project::Project;
use crate::store::Id;

/// A stance, and the feature that it is about.
type Question<'a> = (&'a mut Stance, Option<&'a str>);

impl Project {
    /// `versions` are the origin, ours and theirs, and `paths` has the conflicts' file in each.
    pub(super) fn blame(
        &self,
        conflicts: &mut [Conflict],
        versions: [Option<Id>; 3],
        paths: [&str; 3],
    ) -> Result<()> {
        let mut questions: [Vec<Question>; 3] = Default::default();
        for Conflict {
            origin,
            ours,
            theirs,
            feature,
            kind,
            ..
        } in conflicts
        {
            let feature = feature
                .as_deref()
                .filter(|_| *kind == crate::merge::Kind::BothChanged);
            for (open, stance) in questions.iter_mut().zip([origin, ours, theirs]) {
                open.push((stance, feature));
            }
        }
        for ((open, version), path) in questions.into_iter().zip(versions).zip(paths) {
            version.map_or(Ok(()), |version| self.answer(open, version, path))?;
        }
        Ok(())
    }

    /// Goes back through the stored reports, following renames and new ids. A merge counts only if
    /// no plain commit does.
    fn answer(&self, mut open: Vec<Question>, tip: Id, path: &str) -> Result<()> {
        let mut paths = vec![path.to_owned()];
        let mut earlier_ids = Map::<String, String>::default();
        for version in self.history.log(&[tip], &[])? {
            let changes = paths
                .iter()
                .filter_map(|path| self.history.change_at(version.id, path).transpose());
            let Some(change) = changes.into_iter().next().filter(|_| !open.is_empty()) else {
                continue;
            };
            let report: FileDiff = self.history.report(change?)?;
            let listed: Map<&str, _> = report
                .objects
                .iter()
                .map(|each| (each.object.id.as_str(), each))
                .collect();
            open.retain_mut(|(stance, feature)| {
                let ids = std::iter::successors(stance.cause.as_ref(), |id| earlier_ids.get(*id))
                    .take(100);
                let object = ids.into_iter().find_map(|id| listed.get(id.as_str()));
                let is_cause = object.is_some_and(|object| {
                    object.change != Fate::Modified
                        || feature
                            .is_none_or(|name| object.features.iter().any(|each| each.name == name))
                });
                if is_cause || stance.cause.is_none() {
                    stance.author = Some(Author::clone(&version.author));
                    return version.parents.len() > 1;
                }
                true
            });
            earlier_ids.extend(
                report
                    .matched
                    .into_iter()
                    .map(|each| (each.id, each.old_id)),
            );
            paths.extend(report.old_path);
        }
        Ok(())
    }
}

/// The path of each of three files, or else that of the conflict.
pub fn paths<'a>(files: Option<&'a [Option<StoredFile>; 3]>, fallback: &'a str) -> [&'a str; 3] {
    std::array::from_fn(|place| {
        files
            .and_then(|files| files[place].as_ref())
            .map_or(fallback, |file| &file.path)
    })
}
