//! Bodies as the page draws them.

use std::array::from_fn;

use nalgebra::Vector3;

use crate::bodies::Body;
use crate::geometry::Vector;
use crate::model::Map;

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

/// Joins the triangles of a body at their corners.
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
}

impl Solid {
    pub fn of(body: &Body, base: Vector) -> Option<Self> {
        let mut builder = SolidBuilder::default();
        let points = body
            .points
            .iter()
            .map(|point| builder.add_point(from_fn(|axis| point[axis] - base[axis])));
        let indexes: Vec<u32> = points.collect();
        for triangle in &body.triangles {
            builder.add_triangle(triangle.map(|corner| indexes[corner as usize]));
        }
        Some(builder.solid).filter(|solid| !solid.triangles.is_empty())
    }
}
