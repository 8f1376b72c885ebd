//! Triangles for building elements. Only this file knows the library that makes them.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ifc_lite_core::{EntityDecoder, EntityIndex};
use ifc_lite_geometry::resource::{ExecutionAccount, ExecutionPolicy, ResourceLimits};
use ifc_lite_geometry::{
    BoolFailure, BoolFailureReason, GeometryRouter, Mesh, orient_mesh_outward,
};
use nalgebra::{Isometry3, Matrix4, Vector3};
use rayon::prelude::*;

use super::affected::Openings;
use super::frames::from_axes;
use super::{Body, Point};
use crate::formats::{Document, Records};
use crate::model::{Map, Model, Object, Poid, Record, Value};
use crate::operations::GEOMETRY;

const LONGEST: Duration = Duration::from_secs(10);
const MOST_BYTES: u64 = 512 << 20;
/// Neighbours in a file share many records, so meshing them together saves decoding.
const BATCH: usize = 16;

#[derive(Clone)]
pub enum Meshed {
    Solid(Arc<Body>),
    /// Some of its items or cuts are broken. The rest can show that it changed, but not that it stayed.
    Partial(Arc<Body>),
    /// Its geometry has no surface, as with an axis or a grid.
    Empty,
    /// It is broken, or past the limits of time and memory.
    Failed,
}

impl Meshed {
    pub fn body(&self) -> Option<&Arc<Body>> {
        match self {
            Self::Solid(body) => Some(body),
            _ => None,
        }
    }

    /// The body, or as much of it as could be meshed.
    pub fn surface(&self) -> Option<&Arc<Body>> {
        match self {
            Self::Solid(body) | Self::Partial(body) => Some(body),
            _ => None,
        }
    }

    pub fn is_broken(&self) -> bool {
        matches!(self, Self::Partial(_) | Self::Failed)
    }
}

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The library calls this all through its long loops.
fn stop_if_late() {
    if DEADLINE
        .get()
        .is_some_and(|deadline| Instant::now() > deadline)
    {
        resume_unwind(Box::new(()));
    }
}

/// Whether an element's openings are cut out of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cuts {
    Made,
    Left,
}

/// The bodies of those of these objects that the file has, by id.
pub fn mesh<'i>(file: &dyn Document, ids: impl IntoIterator<Item = &'i Poid>) -> Map<Poid, Meshed> {
    let mut ids = ids
        .into_iter()
        .filter(|id| file.model().contains(id))
        .peekable();
    let mesher = ids.peek().and_then(|_| Mesher::new(file));
    mesher
        .map(|it| it.mesh(ids, Cuts::Made))
        .unwrap_or_default()
}

/// For those who ask one file several times.
pub struct Mesher<'a> {
    model: &'a Model,
    records: Records,
    index: Arc<EntityIndex>,
    openings: Openings<'a>,
}

impl<'a> Mesher<'a> {
    /// `None` for a format without solids.
    pub fn new(file: &'a dyn Document) -> Option<Self> {
        let mut records = file.records()?;
        let spans = std::mem::take(&mut records.spans).into_iter();
        let spans =
            spans.filter_map(|(id, start, end)| Some((u32::try_from(id).ok()?, (start, end))));
        Some(Self {
            model: file.model(),
            index: Arc::new(spans.collect()),
            records,
            openings: Openings::new(file.model()),
        })
    }

    pub fn mesh<'i>(
        &self,
        ids: impl IntoIterator<Item = &'i Poid>,
        cuts: Cuts,
    ) -> Map<Poid, Meshed> {
        let Self {
            model,
            records,
            index,
            openings,
        } = self;
        let mut elements: Vec<&Object> = ids
            .into_iter()
            .filter_map(|id| Some(&**model.get(id)?))
            .collect();
        elements.sort_by_key(|element| element.position);
        ifc_lite_geometry::progress::set_hook(stop_if_late);
        let step_id = |object: &Object| u32::try_from(*records.ids.get(&object.key)?).ok();
        let metres = model.domain.conventions.metres.unwrap_or(1.0);
        let task = crate::progress::task("Meshing", elements.len());
        let tools = || {
            let decoder = EntityDecoder::with_arc_index(&records.text[..], index.clone());
            // Each mesh gets an origin of its own, or single precision would cost it whole millimetres.
            (
                decoder,
                GeometryRouter::with_scale_and_local_frame(metres, true),
            )
        };
        let mesh_batch = |batch: &[&Object]| {
            let (mut decoder, mut router) = tools();
            let mut bodies = Vec::new();
            for &element in batch {
                let cuts = openings.of(element).filter(|_| cuts == Cuts::Made);
                let cuts = cuts.filter_map(step_id).collect();
                let body = within_limits(|| body(&router, &mut decoder, step_id(element)?, cuts));
                if body.as_ref().is_none_or(Meshed::is_broken) {
                    // They may have stopped halfway through their caches, and tell of a broken map only once.
                    (decoder, router) = tools();
                }
                let body = body.filter(|body| body.surface().is_some() || !claims_body(element));
                bodies.push((element.id.clone(), body.unwrap_or(Meshed::Failed)));
            }
            task.advance(batch.len());
            bodies
        };
        let bodies: Vec<_> = elements
            .par_chunks(BATCH)
            .flat_map_iter(mesh_batch)
            .collect();
        bodies.into_iter().collect()
    }
}

/// Whether it has a representation that should give a surface.
pub fn claims_body(element: &Object) -> bool {
    let shape = element
        .get(GEOMETRY)
        .and_then(Value::as_record)
        .map(Record::open);
    let representations = shape
        .iter()
        .flat_map(|shape| shape.get(2).members())
        .filter_map(Value::as_record);
    representations.map(Record::open).any(|each| {
        let kind = each.get(2).as_text().unwrap_or_default();
        matches!(each.get(1).as_text(), None | Some("Body" | "Facetation"))
            && !["Point", "Curve", "Annotation"]
                .iter()
                .any(|word| kind.contains(word))
    })
}

/// If the library panics or runs away on one element, the others are still meshed.
fn within_limits(work: impl FnOnce() -> Option<Meshed>) -> Option<Meshed> {
    let account = ExecutionAccount::new(ExecutionPolicy::Bounded(ResourceLimits {
        output_bytes: Some(MOST_BYTES),
        live_bytes: Some(MOST_BYTES),
        ..ResourceLimits::default()
    }));
    let outer = DEADLINE.replace(Some(Instant::now() + LONGEST));
    let meshed = catch_unwind(AssertUnwindSafe(|| account.scope(work)));
    DEADLINE.set(outer);
    meshed.ok().flatten().filter(|_| account.check().is_ok())
}

fn body(
    router: &GeometryRouter,
    decoder: &mut EntityDecoder,
    id: u32,
    cuts: Vec<u32>,
) -> Option<Meshed> {
    let element = decoder.decode_by_id(id).ok()?;
    let placement = router
        .resolve_scaled_placement_strict(&element, decoder)
        .ok()?;
    let voids = [(id, cuts)]
        .into_iter()
        .filter(|(_, cuts)| !cuts.is_empty())
        .collect();
    let meshes = router
        .process_element_with_voids_parts(&element, decoder, &voids)
        .unwrap_or_default();
    let failures = router.take_csg_failures();
    let mut failures = failures.values().flatten();
    let is_whole = router.take_unsupported_items().is_empty() && !failures.any(spoils_the_body);
    let mut body = Body {
        points: Vec::new(),
        triangles: Vec::new(),
        frame: frame(&Matrix4::from_column_slice(&placement))?,
    };
    for mesh in meshes {
        add(&mut body, mesh)?;
    }
    match (body.triangles.is_empty(), is_whole) {
        (false, true) => Some(Meshed::Solid(Arc::new(body))),
        (false, false) => Some(Meshed::Partial(Arc::new(body))),
        (true, _) => Some(Meshed::Empty),
    }
}

/// The library goes on without a cut that it cannot make, or that would leave nothing.
fn spoils_the_body(failure: &BoolFailure) -> bool {
    use BoolFailureReason::*;
    matches!(
        failure.reason,
        DegenerateOperand
            | DifferenceEmptiedHost
            | KernelOutputInvalid
            | OperandBudgetExhausted
            | PolygonalBoundedHalfSpaceFallback
            | UnknownBooleanOperator(_)
            | UnsupportedOperand(_)
    )
}

fn frame(matrix: &Matrix4<f64>) -> Option<Isometry3<f64>> {
    let column = |place: usize| -> Vector3<f64> { matrix.column(place).xyz() };
    from_axes(column(3), column(2), column(0))
}

/// `None` if the mesh has a point at infinity, or a corner that is no point.
fn add(body: &mut Body, mut mesh: Mesh) -> Option<()> {
    let count = mesh.positions.len() / 3;
    if mesh.indices.iter().any(|&corner| corner as usize >= count)
        || mesh.positions.iter().any(|each| !each.is_finite())
    {
        return None;
    }
    orient_mesh_outward(&mut mesh);
    // Points that no triangle has would widen the box.
    let mut places = vec![None; count];
    let mut place = |corner: u32| {
        *places[corner as usize].get_or_insert_with(|| {
            let point = &mesh.positions[3 * corner as usize..];
            body.points.push(Point::from(
                [0, 1, 2].map(|axis| f64::from(point[axis]) + mesh.origin[axis]),
            ));
            body.points.len() as u32 - 1
        })
    };
    let triangles: Vec<[u32; 3]> = mesh
        .indices
        .chunks_exact(3)
        .map(|corners| [0, 1, 2].map(|each| place(corners[each])))
        .collect();
    body.triangles.extend(triangles);
    Some(())
}
