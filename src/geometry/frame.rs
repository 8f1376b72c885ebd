//! Coordinate systems, and turns about a vertical axis.

pub type Vector = [f64; 3];

/// Rounds away the noise of arithmetic, far below any tolerance.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    let scaled = value * scale;
    // Past this size a double has no digits left to round.
    if scaled.abs() < 4e15 {
        scaled.round() / scale + 0.0
    } else {
        value
    }
}

/// A rotation about the z axis, counter-clockwise in degrees.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    sin: f64,
    cos: f64,
}

impl Turn {
    pub fn new(degrees: f64) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        if degrees % 90.0 == 0.0 {
            Self {
                sin: sin.round(),
                cos: cos.round(),
            }
        } else {
            Self { sin, cos }
        }
    }

    /// The angle from one direction to another, seen from above.
    pub fn degrees_between([ax, ay, _]: Vector, [bx, by, _]: Vector) -> f64 {
        (ax * by - ay * bx + 0.0)
            .atan2(ax * bx + ay * by)
            .to_degrees()
    }

    pub fn direction(self, [x, y, z]: Vector) -> Vector {
        [
            x * self.cos - y * self.sin + 0.0,
            x * self.sin + y * self.cos + 0.0,
            z,
        ]
    }

    pub fn point(self, [x, y, z]: Vector, [cx, cy]: [f64; 2]) -> Vector {
        let [dx, dy, _] = self.direction([x - cx, y - cy, z]);
        [cx + dx, cy + dy, z]
    }

    /// The centre about which this turn takes one point to another.
    pub fn centre(self, from: Vector, to: Vector) -> [f64; 2] {
        let [x, y, _] = self.direction(from);
        let dx = to[0] - x;
        let dy = to[1] - y;
        let a = 1.0 - self.cos;
        let b = self.sin;
        let scale = a * a + b * b;
        [(a * dx - b * dy) / scale, (b * dx + a * dy) / scale]
    }
}

/// An origin with a z and an x direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub origin: Vector,
    pub z: Vector,
    pub x: Vector,
}

impl Frame {
    pub const WORLD: Self = Self {
        origin: [0.0; 3],
        z: [0.0, 0.0, 1.0],
        x: [1.0, 0.0, 0.0],
    };

    /// Converts a point from this frame's coordinates to those of the frame that holds it.
    pub fn locate(&self, point: Vector) -> Vector {
        let z = unit(self.z);
        let y = unit(cross(z, self.x));
        let x = cross(y, z);
        std::array::from_fn(|i| {
            self.origin[i] + x[i] * point[0] + y[i] * point[1] + z[i] * point[2]
        })
    }
}

fn cross([a, b, c]: Vector, [x, y, z]: Vector) -> Vector {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

fn unit(vector: Vector) -> Vector {
    let length = vector.iter().map(|each| each * each).sum::<f64>().sqrt();
    if length > 0.0 {
        vector.map(|each| each / length)
    } else {
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_finds_its_own_centre() {
        let turn = Turn::new(40.0);
        let from = [5.0, -2.0, 1.0];
        let centre = turn.centre(from, turn.point(from, [1.0, 3.0]));
        assert_eq!(centre.map(|each| rounded(each, 9)), [1.0, 3.0]);
    }

    #[test]
    fn a_frame_places_its_points() {
        let frame = Frame {
            origin: [10.0, 0.0, 3.0],
            x: [0.0, 2.0, 0.0],
            ..Frame::WORLD
        };
        assert_eq!(frame.locate([1.0, 1.0, 1.0]), [9.0, 1.0, 4.0]);
    }
}
