//! What became of the places and shapes of some objects between two versions of their file.

use std::collections::{BTreeMap, BTreeSet};

use bincode::{Decode, Encode};
use nalgebra::Vector3;

use crate::bodies::{self, Body, Features, Grounds, Likeness, Meshed, Survey, likeness};
use crate::diff::telling::{growth, motion};
use crate::diff::{BodyChange, Comparison, ObjectName, looks, turn_in_place};
use crate::error::Result;
use crate::geometry::rounded;
use crate::history::{History, StoredFile};
use crate::model::{Delta, Map, Model, Object, Pair, Poid, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

use crate::text;

/// What really changed about one object.
#[derive(Default, Encode, Decode)]
pub struct Shift {
    pub is_moved: bool,
    pub is_reshaped: bool,
    /// Those two in figures.
    pub words: String,
    /// What changed about its shape besides the body, such as its colour.
    pub looks: Vec<String>,
    pub title: String,
    /// The ids of the objects whose edits may have done it, in both files.
    pub causes: BTreeSet<String>,
}

/// By POID. Objects that stayed as they were are left out.
pub type Shifts = BTreeMap<Poid, Shift>;

/// `wanted` has POIDs, and `None` means all objects.
pub fn between(
    history: &History,
    files: Pair<&StoredFile>,
    wanted: Option<&BTreeSet<Poid>>,
    tolerance: f64,
) -> Result<Shifts> {
    let key = ("shifts", files.old.tree, files.new.tree, wanted, tolerance);
    history
        .store
        .cached(&key, || measure_files(history, files, wanted, tolerance))
}

fn measure_files(
    history: &History,
    files: Pair<&StoredFile>,
    wanted: Option<&BTreeSet<Poid>>,
    tolerance: f64,
) -> Result<(Shifts, bool)> {
    let pair = files.map(|file| Some(file.clone()));
    let comparison = Comparison::of_stored(history, &pair)?;
    let versions = history.objects(&files.old.beside(files.new.reading))?;
    let poids: Map<&Poid, &Poid> = versions
        .existing()
        .filter(|version| wanted.is_none_or(|wanted| wanted.contains(&version.poid)))
        .map(|version| (version.key(), &version.poid))
        .collect();
    Ok(measure(&comparison, &poids, tolerance))
}

/// An object whose body may have changed.
struct Suspect<'a> {
    objects: Pair<&'a Object>,
    /// The features that differ among those that its place follows from.
    place: Features,
    shape: Features,
}

impl<'a> Suspect<'a> {
    fn new(objects: Pair<&'a Object>, grounds: Pair<Grounds>, delta: &Delta) -> Option<Self> {
        let differing = |all: Pair<&Features>| {
            let is_edited = |(id, name): &&(Poid, _)| {
                let change = delta.get(id);
                change.is_some_and(|change| change.features.contains(name))
            };
            let edited = all.old.intersection(all.new).filter(is_edited);
            let lone = all.old.symmetric_difference(all.new);
            edited.chain(lone).cloned().collect::<Features>()
        };
        let place = differing(grounds.as_ref().map(|each| &each.place));
        let shape = differing(grounds.as_ref().map(|each| &each.shape));
        (!place.is_empty() || !shape.is_empty()).then_some(Self {
            objects,
            place,
            shape,
        })
    }

    /// "with" the object that took it along, or "through" those that shape it.
    fn cause(&self, models: Pair<&Model>, is_reshaped: bool) -> String {
        let (word, features) = match is_reshaped {
            true => ("through", &self.shape),
            false => ("with", &self.place),
        };
        let ids: BTreeSet<&Poid> = features.iter().map(|(id, _)| id).collect();
        if ids.is_empty() || ids.contains(&self.objects.old.id) {
            return String::new();
        }
        let title = |id: &&Poid| match models.new.contains(id) {
            true => models.new.title_of(id),
            false => models.old.title_of(id),
        };
        format!(" {word} {}", text::some_of(ids.iter().map(title), 2))
    }
}

/// `poids` leads from the ids of the wanted objects to their POIDs. Also tells whether all of them
/// could be meshed.
fn measure(comparison: &Comparison, poids: &Map<&Poid, &Poid>, tolerance: f64) -> (Shifts, bool) {
    let models = Pair::new(&comparison.old, &comparison.new);
    let surveys = models.map(Survey::new);
    let delta = comparison.meant_delta();
    let suspect = |id: &&Poid| {
        let objects = Pair::new(&**models.old.get(id)?, &**models.new.get(id)?);
        let grounds = Pair::from_fn(|age| surveys[age].grounds(objects[age]));
        Suspect::new(objects, grounds, &delta)
    };
    let suspects: Vec<Suspect> = poids.keys().filter_map(suspect).collect();
    let meshes = Pair::from_fn(|age| {
        let shaped = suspects.iter().map(|each| each.objects[age]);
        let ids = shaped
            .filter(|object| object.get(GEOMETRY).is_some())
            .map(|object| &object.id);
        let file = comparison.files[age].as_deref();
        file.map(|file| bodies::mesh(file, ids)).unwrap_or_default()
    });
    let mut shifts = Shifts::new();
    let mut is_sure = true;
    for suspect in &suspects {
        let id = &suspect.objects.old.id;
        let meshed = meshes.as_ref().map(|all| all.get(id));
        let name = ObjectName::new(models.new, suspect.objects.new, "");
        let bodies = meshed.map(|each| each.and_then(Meshed::body));
        let mut shift = match bodies.both() {
            Some((old, new)) => {
                let mut shift = of_bodies(name.clone(), Pair::new(old, new), tolerance);
                let turn = turn_in_place(models, id, Pair::new(old.frame, new.frame), tolerance);
                if let Some(words) = turn.filter(|_| shift.words.is_empty()) {
                    shift.is_moved = true;
                    shift.words = words;
                }
                shift
            }
            None => of_descriptions(suspect, models, tolerance),
        };
        if shift.is_moved || shift.is_reshaped {
            shift.words += &suspect.cause(models, shift.is_reshaped);
        }
        is_sure &= !meshed
            .iter()
            .any(|each| each.is_some_and(Meshed::is_broken));
        if meshed.iter().flatten().any(|each| each.is_broken()) {
            shift.words += ", judged by its description since it could not be meshed";
        }
        shift.looks = looks(comparison, id).unwrap_or_default();
        if shift.is_moved || shift.is_reshaped || !shift.looks.is_empty() {
            let causes = suspect.place.iter().chain(&suspect.shape);
            let objects =
                causes.flat_map(|(id, _)| models.iter().filter_map(move |model| model.get(id)));
            shift.causes = objects.map(|each| each.key.bare().to_owned()).collect();
            shift.title = name.title();
            shifts.insert(poids[id].clone(), shift);
        }
    }
    (shifts, is_sure)
}

fn of_bodies(name: ObjectName, bodies: Pair<&Body>, tolerance: f64) -> Shift {
    let likeness = likeness(bodies, tolerance);
    if matches!(likeness, Likeness::Same) {
        return Shift::default();
    }
    let change = BodyChange::new(name, bodies, likeness, tolerance);
    let is_reshaped = matches!(likeness, Likeness::Reshaped);
    let mut words = motion(change.slide, change.turn, change.is_tilted);
    // A wall that is cut back at its start has not slid, but it starts elsewhere.
    let origins = bodies.map(|body| body.frame.translation.vector);
    let starts_elsewhere = (origins.new - origins.old).norm() > tolerance
        && Vector3::from(change.shift).norm() > tolerance;
    let is_moved = !is_reshaped || !words.is_empty() || starts_elsewhere;
    if is_reshaped {
        words.extend(growth(&change));
    }
    if words.is_empty() {
        words.push("moved".to_owned());
    }
    Shift {
        is_moved,
        is_reshaped,
        words: words.join(", "),
        ..Shift::default()
    }
}

/// For what has no body, such as a storey or a grid, and for what cannot be meshed.
fn of_descriptions(suspect: &Suspect, models: Pair<&Model>, tolerance: f64) -> Shift {
    let frames = Pair::from_fn(|age| world_frame(models[age], suspect.objects[age]));
    let mut words = match frames.both() {
        Some((old, new)) => {
            let slide = new[0] - old[0];
            let slide = slide * f64::from(slide.norm() > tolerance);
            let [from, to] = [old[1], new[1]];
            let turn = from.xy().perp(&to.xy()).atan2(from.xy().dot(&to.xy()));
            let is_tilted = (new[2] - old[2]).norm() > 1e-4;
            motion(slide.into(), rounded(turn.to_degrees(), 3), is_tilted)
        }
        None if suspect.place.is_empty() => Vec::new(),
        None => vec!["placement changed".to_owned()],
    };
    let is_moved = !words.is_empty();
    let is_reshaped = !suspect.shape.is_empty();
    words.extend(is_reshaped.then(|| "geometry changed".to_owned()));
    Shift {
        is_moved,
        is_reshaped,
        words: words.join(", "),
        ..Shift::default()
    }
}

/// An object's origin in metres, and its axes x and z. `None` if it stands on a grid or an
/// alignment, or its parents form a cycle.
fn world_frame(model: &Model, object: &Object) -> Option<[Vector3<f64>; 3]> {
    const LONGEST_CHAIN: usize = 100;
    let mut points = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let mut value = object.get(PLACEMENT)?.clone();
    for _ in 0..LONGEST_CHAIN {
        let placement = model.domain.placing.read(&value)?;
        points = points.map(|point| placement.frame.locate(point));
        value = match placement.parent {
            Value::Part(part) => model.feature(&part.0, &part.1)?.clone(),
            Value::Null => {
                let [origin, x, z] = points.map(Vector3::from);
                let metres = model.domain.conventions.metres.unwrap_or(1.0);
                return Some([origin * metres, x - origin, z - origin]);
            }
            parent => parent,
        };
    }
    None
}
