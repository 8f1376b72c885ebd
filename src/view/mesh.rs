//! Triangles for building elements. Only this file knows `ifc-lite`, and nothing that it makes is
//! ever hashed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ifc_lite_core::{EntityDecoder, EntityIndex};
use ifc_lite_geometry::{GeometryRouter, Mesh};
use nalgebra::Vector3;
use rayon::prelude::*;

use crate::formats::Records;
use crate::geometry::Vector;
use crate::model::{Map, Poid};

/// In metres from the scene's base.
#[derive(Default)]
pub struct Solid {
    pub points: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// The creases, which give a model its lines.
    pub edges: Vec<[u32; 2]>,
}

impl Solid {
    fn of(meshes: &[Mesh], base: Vector) -> Option<Self> {
        const WELD: f64 = 1e4;
        const FLAT: f32 = 0.85;
        let mut solid = Self::default();
        let mut places = Map::default();
        let mut sides: Map<[u32; 2], Vector3<f32>> = Map::default();
        for mesh in meshes {
            let mut place = |point: &[f32]| {
                let shift = |axis: usize| {
                    mesh.origin[axis] - if mesh.rtc_applied { 0.0 } else { base[axis] }
                };
                let point: Vector =
                    std::array::from_fn(|axis| f64::from(point[axis]) + shift(axis));
                *places
                    .entry(point.map(|each| (each * WELD).round() as i64))
                    .or_insert_with(|| {
                        solid.points.push(point.map(|each| each as f32));
                        solid.points.len() as u32 - 1
                    })
            };
            let welded: Vec<u32> = mesh.positions.chunks_exact(3).map(&mut place).collect();
            for corners in mesh.indices.chunks_exact(3) {
                let triangle = [0, 1, 2].map(|corner| welded[corners[corner] as usize]);
                let [a, b, c] = triangle.map(|corner| Vector3::from(solid.points[corner as usize]));
                let Some(normal) = (b - a).cross(&(c - a)).try_normalize(1e-12) else {
                    continue;
                };
                solid.triangles.push(triangle);
                for (from, to) in
                    [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (triangle[from], triangle[to]))
                {
                    let edge = [from.min(to), from.max(to)];
                    solid.edges.extend(
                        sides
                            .insert(edge, normal)
                            .filter(|other| other.dot(&normal).abs() < FLAT)
                            .map(|_| edge),
                    );
                }
            }
        }
        (!solid.triangles.is_empty() && solid.points.iter().flatten().all(|each| each.is_finite()))
            .then_some(solid)
    }
}

/// Each element comes with the openings that cut it, all by their keys.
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
    let of_run = |run: &[(&Poid, Vec<&Poid>)]| {
        let mut decoder = EntityDecoder::with_arc_index(&records.text[..], index.clone());
        let mut router = GeometryRouter::with_scale(metres);
        router.set_rtc_offset(base.into());
        let mut solid = |(key, openings): &(&Poid, Vec<&Poid>)| {
            let element = decoder.decode_by_id(id(key)?).ok()?;
            let voids = [(
                element.id,
                openings.iter().filter_map(|key| id(key)).collect(),
            )];
            let voids = voids.into_iter().filter(|_| !openings.is_empty()).collect();
            let cut = router.process_element_with_voids_parts(&element, &mut decoder, &voids);
            Solid::of(
                &cut.or_else(|_| router.process_element_parts(&element, &mut decoder))
                    .ok()?,
                base,
            )
        };
        task.advance(run.len());
        // One element that trips the library must not cost the whole picture.
        run.iter()
            .map(|each| {
                catch_unwind(AssertUnwindSafe(|| solid(each)))
                    .ok()
                    .flatten()
            })
            .collect::<Vec<_>>()
    };
    elements.par_chunks(64).flat_map_iter(of_run).collect()
}
