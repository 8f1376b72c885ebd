//! Finds the clashes of a scene: all, the new ones, or those that a merge made.

use std::collections::BTreeSet;
use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use super::relations::belong_together;
use super::scene::{Element, Scene, Solids};
use super::settings::{Settings, Subject};
use crate::bodies::{BoxTree, Point, Solid, gap, overlap};
use crate::diff::ObjectName;
use crate::geometry::rounded;
use crate::model::Sides;

#[derive(Clone, Serialize)]
pub struct Member {
    pub path: String,
    #[serde(flatten)]
    pub object: ObjectName,
    #[serde(skip)]
    pub element: Element,
}

/// All is in metres.
#[derive(Serialize)]
pub struct Clash {
    pub elements: [Member; 2],
    #[serde(flatten)]
    pub contact: Contact,
    /// In the coordinates of the scene.
    pub point: [f64; 3],
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Contact {
    Overlap { overlap: [f64; 3], depth: f64 },
    Clearance { gap: f64, clearance: f64 },
}

#[derive(Default)]
pub struct Finding {
    pub clashes: Vec<Clash>,
    /// These could not be meshed, so nothing is known of their clashes.
    pub unmeshed: Vec<Member>,
}

impl fmt::Display for Clash {
    /// What the two elements do, and where.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.contact {
            Contact::Overlap { overlap, .. } => {
                let [x, y, z] = overlap.map(|each| rounded(each, 3));
                write!(f, "overlap by {x} × {y} × {z} m")?;
            }
            Contact::Clearance { gap, clearance } => {
                write!(f, "are {gap} m apart instead of {clearance} m")?;
            }
        }
        let [x, y, z] = self.point.map(|each| rounded(each, 2) + 0.0);
        write!(f, " at ({x}, {y}, {z})")
    }
}

impl Clash {
    pub fn pair(&self) -> [&Element; 2] {
        self.elements.each_ref().map(|member| &member.element)
    }
}

impl Scene {
    fn member(&self, element: &Element) -> Option<Member> {
        let Subject {
            path,
            model,
            object,
        } = self.subject(element)?;
        Some(Member {
            path: path.to_owned(),
            object: ObjectName::new(model, object, path),
            element: element.clone(),
        })
    }

    fn test(&self, pair: [&Element; 2], solids: &Solids, settings: &Settings) -> Option<Clash> {
        let subjects @ [one, other] = [self.subject(pair[0])?, self.subject(pair[1])?];
        let is_one_model = pair[0].0 == pair[1].0;
        let may_clash = if one.is_opening() && other.is_opening() {
            is_one_model && one.host().is_some() && one.host() == other.host()
        } else {
            one.is_matter() && other.is_matter() && !(is_one_model && belong_together(subjects))
        };
        if !may_clash || settings.ignores_pair(subjects) {
            return None;
        }
        let solids = [solids.meshed.get(pair[0])?, solids.meshed.get(pair[1])?];
        let (contact, point) = contact(solids, settings.tolerance, settings.clearance(subjects))?;
        Some(Clash {
            elements: [self.member(pair[0])?, self.member(pair[1])?],
            contact,
            point: point.coords.map(tidy).into(),
        })
    }

    /// For each clash of another scene, whether this one has it too.
    pub fn has(&self, clashes: &[&Clash], settings: &Settings) -> Vec<bool> {
        let is_whole = |pair: &[&Element; 2]| pair.iter().all(|each| self.subject(each).is_some());
        let pairs = clashes.iter().map(|clash| clash.pair());
        let solids = self.mesh(pairs.filter(is_whole).flatten());
        let has = |clash: &&Clash| self.test(clash.pair(), &solids, settings).is_some();
        clashes.par_iter().map(has).collect()
    }

    /// The clashes between an element of one group and an element of the other.
    fn between(&self, groups: [&BTreeSet<Element>; 2], settings: &Settings) -> Finding {
        if groups.iter().any(|group| group.is_empty()) {
            return Finding::default();
        }
        let solids = self.mesh(groups.into_iter().flatten());
        let [first, second] = groups.map(|group| -> Vec<(&Element, &Solid)> {
            let with_solid = |element| Some((element, solids.meshed.get(element)?));
            group.iter().filter_map(with_solid).collect()
        });
        let tree = BoxTree::new(second.iter().map(|(_, solid)| solid.bounds));
        let task = crate::progress::task("Looking for clashes", first.len());
        let of_element = |&(one, solid): &(&Element, &Solid)| -> Vec<Clash> {
            let mut near = tree.near(&solid.bounds, settings.widest_clearance());
            near.sort_unstable();
            // A pair that is in both groups comes up twice.
            let is_repeated = |other: &Element| {
                other <= one && groups[0].contains(other) && groups[1].contains(one)
            };
            let others = near.into_iter().map(|place| second[place].0);
            let clashes = others
                .filter(|other| !is_repeated(other))
                .filter_map(|other| self.test([one, other], &solids, settings))
                .collect();
            task.advance(1);
            clashes
        };
        let failed = solids.failed.iter();
        Finding {
            clashes: first.par_iter().flat_map_iter(of_element).collect(),
            unmeshed: failed.filter_map(|each| self.member(each)).collect(),
        }
    }

    fn chosen(
        &self,
        elements: impl IntoIterator<Item = Element>,
        settings: &Settings,
        is_wanted: impl Fn(Subject) -> bool,
    ) -> BTreeSet<Element> {
        let counts = |subject: Subject| is_wanted(subject) && !settings.ignores(subject);
        let elements = elements.into_iter();
        elements
            .filter(|element| self.subject(element).is_some_and(counts))
            .collect()
    }
}

fn tidy(length: f64) -> f64 {
    rounded(length, 4) + 0.0
}

fn contact(
    solids: [&Solid; 2],
    tolerance: f64,
    clearance: Option<f64>,
) -> Option<(Contact, Point)> {
    if let Some(found) = overlap(solids, tolerance) {
        let overlap = found.size.map(tidy).into();
        let depth = tidy(found.depth);
        return Some((Contact::Overlap { overlap, depth }, found.point));
    }
    let clearance = clearance?;
    let (gap, point) = gap(solids, clearance)?;
    let gap = tidy(gap);
    Some((Contact::Clearance { gap, clearance }, point))
}

impl Finding {
    fn drop_those_of(&mut self, other: &Scene, settings: &Settings) {
        let known = other.has(&Vec::from_iter(&self.clashes), settings);
        let mut known = known.into_iter();
        self.clashes.retain(|_| known.next() == Some(false));
    }
}

/// All clashes, or those that an earlier scene did not have.
pub fn search(scene: &Scene, earlier: Option<&Scene>, settings: &Settings) -> Finding {
    let all = scene.chosen(scene.elements(), settings, |each| each.is_matter());
    let Some(earlier) = earlier else {
        return scene.between([&all, &all], settings);
    };
    let changed = &scene.differing(earlier) & &all;
    let mut finding = scene.between([&changed, &all], settings);
    finding.drop_those_of(earlier, settings);
    finding
}

/// The clashes that neither side had, each with the element that we changed first. Openings in one
/// host count here, since neither author saw the other's.
pub fn made_by_merge(merged: &Scene, sides: Sides<&Scene>, settings: &Settings) -> Finding {
    let brought_to = sides.map(|side| {
        let is_wanted = |each: Subject| each.is_matter() || each.is_opening();
        merged.chosen(merged.differing(side), settings, is_wanted)
    });
    let mut finding = merged.between([&brought_to.theirs, &brought_to.ours], settings);
    // A body that neither side had may run into one that nobody touched.
    let mixed = merged.chosen(&brought_to.ours & &brought_to.theirs, settings, |it| {
        it.is_matter()
    });
    if !mixed.is_empty() {
        let touched = &brought_to.ours | &brought_to.theirs;
        let others = merged.elements().filter(|it| !touched.contains(it));
        let others = merged.chosen(others, settings, |it| it.is_matter());
        finding
            .clashes
            .extend(merged.between([&mixed, &others], settings).clashes);
    }
    for side in sides.iter() {
        finding.drop_those_of(side, settings);
    }
    // Two doors that clash say it all, without their openings.
    let opening = |element: &Element| {
        let opening = merged.subject(element)?.opening()?;
        Some((element.0, opening.object.id.clone()))
    };
    let pairs = finding.clashes.iter().map(Clash::pair);
    let filled: BTreeSet<_> = pairs.map(|pair| pair.map(opening)).collect();
    finding
        .clashes
        .retain(|clash| !filled.contains(&clash.pair().map(|each| Some(each.clone()))));
    finding
}
