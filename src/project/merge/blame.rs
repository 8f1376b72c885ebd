//! Who made each value of a conflict.

use crate::diff::FileDiff;
use crate::error::Result;
use crate::history::{Author, History};
use crate::merge::{Conflict, Stance};
use crate::model::{ConflictKind, Fate, Input, Map, Triple};
use crate::project::merge::combine::FileTriple;
use crate::store::Id;

/// A stance, and the feature that it is about.
type Question<'a> = (&'a mut Stance, Option<&'a str>);

/// Fills in the authors for the conflicts of one file.
pub fn add_authors(
    history: &History,
    conflicts: &mut [Conflict],
    versions: Triple<Option<Id>>,
    source: Option<&FileTriple>,
) -> Result<()> {
    let Some(merged_path) = conflicts.first().map(|conflict| conflict.path.clone()) else {
        return Ok(());
    };
    let mut questions: Triple<Vec<Question>> = Triple::default();
    for conflict in conflicts {
        let feature = conflict
            .feature
            .as_deref()
            .filter(|_| conflict.kind == ConflictKind::BothChanged);
        questions.origin.push((&mut conflict.origin, feature));
        questions.ours.push((&mut conflict.ours, feature));
        questions.theirs.push((&mut conflict.theirs, feature));
    }
    for input in Input::ALL {
        if let Some(version) = versions[input] {
            let file = source.and_then(|files| files[input].as_ref());
            let path = file.map_or(&merged_path, |file| &file.path);
            answer(
                history,
                std::mem::take(&mut questions[input]),
                version,
                path,
            )?;
        }
    }
    Ok(())
}

/// Goes back through the stored reports, following renames and new ids. A merge counts only if
/// no plain commit does.
fn answer(history: &History, mut open: Vec<Question>, tip: Id, path: &str) -> Result<()> {
    let mut paths = vec![path.to_owned()];
    let mut earlier_ids = Map::<String, String>::default();
    for version in history.log(&[tip], &[])? {
        let changes = paths
            .iter()
            .filter_map(|path| history.change_at(version.id, path).transpose());
        let Some(change) = changes.into_iter().next().filter(|_| !open.is_empty()) else {
            continue;
        };
        let report: FileDiff = history.report(change?)?;
        let listed: Map<&str, _> = report
            .objects
            .iter()
            .map(|each| (each.object.id.as_str(), each))
            .collect();
        open.retain_mut(|(stance, feature)| {
            let ids =
                std::iter::successors(stance.cause.as_ref(), |id| earlier_ids.get(*id)).take(100);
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
