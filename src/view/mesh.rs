//! Triangles for building elements. Only this file knows `ifc-lite`, and nothing that it makes is
//! ever hashed.

use std::array::from_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ifc_lite_core::{EntityDecoder, EntityIndex};
use ifc_lite_geometry::{GeometryRouter, Mesh};
use nalgebra::Vector3;
use rayon::prelude::*;

use crate::formats::Records;
use crate::geometry::Vector;
use crate::model::{Map, Poid};

/// The mesh of one element. Its points are in metres, measured from the scene's base point.
#[derive(Default)]
pub struct Solid {
    pub points: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// The edges where two triangles meet at a clear angle. The page draws them as lines.
    pub edges: Vec<[u32; 2]>,
}

/// Points are merged if they fall on the same step of a grid with this many steps per metre.
const GRID_STEPS: f64 = 1e4;
/// Two triangles form a crease if the cosine of the angle between them is below this.
const CREASE_COSINE: f32 = 0.85;

/// Joins the meshes of an element into one solid.
#[derive(Default)]
struct SolidBuilder {
    solid: Solid,
    /// The index of the point at each position of the grid.
    indexes: Map<[i64; 3], u32>,
    /// For each edge, the normal of the last triangle that has it.
    normals: Map<[u32; 2], Vector3<f32>>,
}

impl SolidBuilder {
    fn add_point(&mut self, point: Vector) -> u32 {
        let points = &mut self.solid.points;
        let position = point.map(|each| (each * GRID_STEPS).round() as i64);
        *self.indexes.entry(position).or_insert_with(|| {
            points.push(point.map(|each| each as f32));
            points.len() as u32 - 1
        })
    }

    /// A triangle without area is left out.
    fn add_triangle(&mut self, triangle: [u32; 3]) {
        let [a, b, c] = triangle.map(|corner| Vector3::from(self.solid.points[corner as usize]));
        let Some(normal) = (b - a).cross(&(c - a)).try_normalize(1e-12) else {
            return;
        };
        self.solid.triangles.push(triangle);
        let [first, second, third] = triangle;
        for (from, to) in [(first, second), (second, third), (third, first)] {
            let edge = [from.min(to), from.max(to)];
            if let Some(other) = self.normals.insert(edge, normal)
                && other.dot(&normal).abs() < CREASE_COSINE
            {
                self.solid.edges.push(edge);
            }
        }
    }

    fn add_mesh(&mut self, mesh: &Mesh, base: Vector) {
        // The library may have subtracted the base point already.
        let base = if mesh.rtc_applied { [0.0; 3] } else { base };
        let shift: Vector = from_fn(|axis| mesh.origin[axis] - base[axis]);
        let mut indexes = Vec::with_capacity(mesh.positions.len() / 3);
        for point in mesh.positions.chunks_exact(3) {
            indexes.push(self.add_point(from_fn(|axis| f64::from(point[axis]) + shift[axis])));
        }
        for corners in mesh.indices.chunks_exact(3) {
            self.add_triangle(from_fn(|corner| indexes[corners[corner] as usize]));
        }
    }
}

impl Solid {
    fn of(meshes: &[Mesh], base: Vector) -> Option<Self> {
        let mut builder = SolidBuilder::default();
        for mesh in meshes {
            builder.add_mesh(mesh, base);
        }
        let solid = builder.solid;
        let is_finite = solid.points.iter().flatten().all(|each| each.is_finite());
        (is_finite && !solid.triangles.is_empty()).then_some(solid)
    }
}

/// Meshes elements. Each is given as its key, with the keys of the openings that cut it.
pub fn solids(
    records: &Records,
    elements: &[(&Poid, Vec<&Poid>)],
    metres: f64,
    base: Vector,
) -> Vec<Option<Solid>> {
    let spans = records
        .spans
        .iter()
        .filter_map(|&(id, start, end)| Some((u32::try_from(id).ok()?, (start, end))));
    let index = Arc::new(spans.collect::<EntityIndex>());
    let id = |key: &Poid| u32::try_from(*records.ids.get(key)?).ok();
    let task = crate::progress::task("Meshing", elements.len());
    let mesh_batch = |batch: &[(&Poid, Vec<&Poid>)]| {
        let mut decoder = EntityDecoder::with_arc_index(&records.text[..], index.clone());
        let mut router = GeometryRouter::with_scale(metres);
        router.set_rtc_offset(base.into());
        let mut solid = |(key, openings): &(&Poid, Vec<&Poid>)| {
            let element = decoder.decode_by_id(id(key)?).ok()?;
            let voids = if openings.is_empty() {
                Default::default()
            } else {
                let ids = openings.iter().filter_map(|key| id(key)).collect();
                std::iter::once((element.id, ids)).collect()
            };
            let meshes = router
                .process_element_with_voids_parts(&element, &mut decoder, &voids)
                .or_else(|_| router.process_element_parts(&element, &mut decoder))
                .ok()?;
            Solid::of(&meshes, base)
        };
        task.advance(batch.len());
        // If the library panics on one element, the others are still drawn.
        batch
            .iter()
            .map(|each| {
                catch_unwind(AssertUnwindSafe(|| solid(each)))
                    .ok()
                    .flatten()
            })
            .collect::<Vec<_>>()
    };
    elements.par_chunks(64).flat_map_iter(mesh_batch).collect()
}
