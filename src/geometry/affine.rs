//! Maps of the plane.

use super::{Turn, rounded};

pub type Point = [f64; 2];

pub fn distance(a: Point, b: Point) -> f64 {
    (b[0] - a[0]).hypot(b[1] - a[1])
}

/// The direction of a vector, in degrees from 0 up to 360.
pub fn bearing([x, y]: Point) -> f64 {
    rounded(y.atan2(x).to_degrees(), 12).rem_euclid(360.0) + 0.0
}

/// The vector of a length and a bearing.
pub fn polar(length: f64, degrees: f64) -> Point {
    let [x, y, _] = Turn::new(degrees).direction([length, 0.0, 0.0]);
    [x, y]
}

pub fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn times([x, y]: Point, factor: f64) -> Point {
    [x * factor, y * factor]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// A map, given by where it takes the two unit vectors and the origin. `lift` is a shift in height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub x: Point,
    pub y: Point,
    pub shift: Point,
    pub lift: f64,
}

impl Default for Affine {
    fn default() -> Self {
        Self {
            x: [1.0, 0.0],
            y: [0.0, 1.0],
            shift: [0.0; 2],
            lift: 0.0,
        }
    }
}

impl Affine {
    pub fn translation(shift: Point) -> Self {
        Self {
            shift,
            ..Self::default()
        }
    }

    fn about(centre: Point, x: Point, y: Point) -> Self {
        let linear = Self {
            x,
            y,
            ..Self::default()
        };
        Self {
            shift: minus(centre, linear.vector(centre)),
            ..linear
        }
    }

    pub fn rotation(centre: Point, degrees: f64) -> Self {
        Self::about(centre, polar(1.0, degrees), polar(1.0, degrees + 90.0))
    }

    pub fn mirror(a: Point, b: Point) -> Self {
        let degrees = 2.0 * bearing(minus(b, a));
        Self::about(a, polar(1.0, degrees), polar(1.0, degrees - 90.0))
    }

    pub fn scaling(centre: Point, [x, y]: Point) -> Self {
        Self::about(centre, [x, 0.0], [0.0, y])
    }

    /// The map that keeps shapes and takes one pair of points to another, with or without
    /// mirroring.
    pub fn similarity(from: [Point; 2], to: [Point; 2], mirrors: bool) -> Self {
        let frame = |[a, b]: [Point; 2], side: f64| {
            let x = minus(b, a);
            Self {
                x,
                y: times([-x[1], x[0]], side),
                shift: a,
                lift: 0.0,
            }
        };
        frame(from, 1.0)
            .inverse()
            .then(frame(to, if mirrors { -1.0 } else { 1.0 }))
    }

    pub fn vector(&self, [x, y]: Point) -> Point {
        plus(times(self.x, x), times(self.y, y))
    }

    pub fn point(&self, point: Point) -> Point {
        plus(self.vector(point), self.shift)
    }

    pub fn angle(&self, degrees: f64) -> f64 {
        if self.is_translation() {
            degrees
        } else {
            bearing(self.vector(polar(1.0, degrees)))
        }
    }

    pub fn determinant(&self) -> f64 {
        self.x[0] * self.y[1] - self.x[1] * self.y[0]
    }

    pub fn mirrors(&self) -> bool {
        self.determinant() < 0.0
    }

    /// How much it scales lengths, on average.
    pub fn scale(&self) -> f64 {
        rounded(self.determinant().abs().sqrt(), 13)
    }

    pub fn is_translation(&self) -> bool {
        (self.x, self.y) == ([1.0, 0.0], [0.0, 1.0])
    }

    /// Whether circles stay circles.
    pub fn keeps_shapes(&self) -> bool {
        let size = dot(self.x, self.x);
        (size - dot(self.y, self.y)).abs() <= 1e-9 * size
            && dot(self.x, self.y).abs() <= 1e-9 * size
    }

    pub fn is_usable(&self) -> bool {
        self.determinant().is_normal()
            && [self.shift[0], self.shift[1], self.lift]
                .iter()
                .all(|each| each.is_finite())
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            x: next.vector(self.x),
            y: next.vector(self.y),
            shift: next.point(self.shift),
            lift: self.lift + next.lift,
        }
    }

    pub fn inverse(self) -> Self {
        let scale = 1.0 / self.determinant();
        let linear = Self {
            x: times([self.y[1], -self.x[1]], scale),
            y: times([-self.y[0], self.x[0]], scale),
            shift: [0.0; 2],
            lift: -self.lift,
        };
        Self {
            shift: times(linear.vector(self.shift), -1.0),
            ..linear
        }
    }

    /// The point that stays where it is. Not finite unless there is exactly one.
    pub fn centre(&self) -> Point {
        let moved = Self {
            x: minus(self.x, [1.0, 0.0]),
            y: minus(self.y, [0.0, 1.0]),
            ..*self
        };
        moved.inverse().shift
    }
}
