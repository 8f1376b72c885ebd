//! The clashes that a merge makes, within a model or between two, and who had a part in them.

use crate::bodies::is_spatial;
use crate::clashes::{InMerge, Member, made_by_merge};
use crate::diff::{FileChange, FileDiff};
use crate::error::Result;
use crate::formats::Format;
use crate::history::{History, Paths};
use crate::merge::ClashReport;
use crate::model::{Fate, Set, Side, Sides};
use crate::project::clashing::Models;
use crate::project::config;
use crate::project::merge_state::MergeKind;
use crate::store::Id;

/// What one version did to the bodies of one file.
struct Touch {
    author: String,
    path: String,
    ids: Set<String>,
}

/// From the stored reports, so that no model is read. The newest comes first, and merges last.
fn touches(history: &History, tip: Id, origin: Option<Id>) -> Result<Vec<Touch>> {
    let mut versions = history.log(&[tip], origin.as_slice())?;
    // A revert, or a pick from another branch, also goes back from its origin.
    versions.extend(history.log(origin.as_slice(), &[tip])?);
    versions.sort_by_key(|version| version.parents.len() > 1);
    let mut found = Vec::new();
    for version in versions {
        for (path, change) in history.changes(version.id)? {
            if !Format::of_name(&path).has_solids() {
                continue;
            }
            let report: FileDiff = history.report(change)?;
            let is_whole = report.change == FileChange::Added;
            let spatial = report.objects.into_iter().filter(|object| {
                let mut features = object.features.iter();
                object.change != Fate::Modified || features.any(|each| is_spatial(&each.name))
            });
            let ids: Set<_> = spatial.map(|each| each.object.id).collect();
            if is_whole || !ids.is_empty() {
                let author = version.author.name.clone();
                found.push(Touch { author, path, ids });
            }
        }
    }
    Ok(found)
}

/// `files` are the result of the merge.
pub fn report(
    history: &History,
    files: &Paths,
    sides: Sides<Id>,
    kind: &MergeKind,
) -> Result<ClashReport> {
    let origin = kind.origin(history, sides)?;
    let theirs = touches(history, sides.theirs, origin)?;
    if theirs.is_empty() {
        return Ok(ClashReport::default());
    }
    let touches = Sides::new(touches(history, sides.ours, origin)?, theirs);
    if touches.ours.is_empty() {
        return Ok(ClashReport::default());
    }
    let settings = config::of_files(history, files, "clash")?.clash;
    if settings.merge == InMerge::Allow {
        return Ok(ClashReport::default());
    }
    let before = sides.try_map(|side| history.files(side))?;
    let models = Models::new(history, files, |file| {
        let mut sides = before.iter();
        sides.any(|paths| paths.get(&file.path) != Some(&file.tree))
    })?;
    let scenes = sides.try_map(|side| models.scene_at(side))?;
    let finding = made_by_merge(&models.scene, scenes.as_ref(), &settings);
    // An element that only moved with another is in no report, so the file's last editor stands in.
    let author = |side: Side, member: &Member| {
        let all = touches[side].iter();
        let mut of_file = all.clone().filter(|touch| touch.path == member.path);
        let mut of_element = all.filter(|touch| touch.ids.contains(&member.object.id));
        let touch = of_element.next().or_else(|| of_file.next())?;
        Some(touch.author.clone())
    };
    Ok(ClashReport::new(&finding, settings.merge, author))
}
