//! The paper's cycles, each with the method that must solve it.

use proptest::prelude::*;

use super::equation::point;
use super::*;
use crate::geometry::distance;
use crate::property;

struct Figure {
    sketch: Sketch,
    points: Vec<Unknown>,
    constraints: usize,
}

impl Figure {
    fn new(points: &[Point]) -> Self {
        let mut sketch = Sketch::default();
        let points = points
            .iter()
            .map(|&point| sketch.add_point(point, false))
            .collect();
        Self {
            sketch,
            points,
            constraints: 0,
        }
    }

    fn at(&self, index: usize) -> Point {
        point(&self.sketch.values, self.points[index])
    }

    fn arm(&self, from: usize, to: usize) -> Arm {
        [self.points[from], self.points[to]]
    }

    fn require(&mut self, form: Form) {
        self.constraints += 1;
        self.sketch.require(form, Some(self.constraints));
    }

    fn put(&mut self, index: usize, [x, y]: Point) {
        self.constraints += 1;
        self.sketch.pin(self.points[index], x, self.constraints);
        self.sketch.pin(self.points[index] + 1, y, self.constraints);
    }

    fn fix(&mut self, index: usize) {
        self.put(index, self.at(index));
    }

    fn span(&mut self, from: usize, to: usize, length: f64) {
        self.require(Form::Distance(
            self.arm(from, to),
            LinearTerm::number(length),
        ));
    }

    fn bars(&mut self, pairs: &[[usize; 2]]) {
        for &[from, to] in pairs.iter() {
            self.span(from, to, distance(self.at(from), self.at(to)));
        }
    }

    fn square(&mut self, from: usize, corner: usize, to: usize) {
        self.require(Form::Crossing(
            [self.arm(corner, from), self.arm(corner, to)],
            90.0,
        ));
    }

    #[track_caller]
    fn assert_at(&self, index: usize, wanted: Point) {
        assert!(
            distance(self.at(index), wanted) < 1e-7,
            "point {index} is at {:?}",
            self.at(index)
        );
    }
}

#[test]
fn a_dragged_chain_follows_by_the_feet_of_perpendiculars() {
    let mut chain = Figure::new(&[[0.0, 0.0], [5.0, 0.0], [10.0, 0.0]]);
    chain.bars(&[[0, 1], [1, 2]]);
    chain.put(2, [17.0, 16.0]);
    assert_eq!(
        chain.sketch.solve(Effort::Quick),
        Some(Method::Construction)
    );
    chain.assert_at(1, [14.0, 12.0]);
    let away = distance([14.0, 12.0], [0.0, 0.0]);
    chain.assert_at(0, [14.0 - 14.0 * 5.0 / away, 12.0 - 12.0 * 5.0 / away]);
}

#[test]
fn a_line_comes_to_touch_two_circles_by_iteration() {
    let mut belt = Figure::new(&[[0.0, 0.0], [10.0, 0.0], [0.5, 2.0], [10.0, 4.0]]);
    for centre in [0, 1] {
        belt.fix(centre);
    }
    belt.span(0, 2, 1.0);
    belt.span(1, 3, 7.0);
    belt.square(0, 2, 3);
    belt.square(1, 3, 2);
    let mut system = belt.sketch.system(|_| true);
    assert_eq!(system.construct(Cycles::GiveUp), None);
    assert_eq!(system.construct(Cycles::Iterate), Some(true));
    assert!(belt.sketch.solve(Effort::Quick).is_some());
    belt.assert_at(2, [-0.6, 0.8]);
    belt.assert_at(3, [10.0 - 4.2, 5.6]);
}

#[test]
fn three_points_give_a_circle_its_centre_and_radius_at_once() {
    let mut figure = Figure::new(&[[1.0, 1.0], [8.0, 0.0], [0.0, 6.0], [0.0, 0.0]]);
    let radius = figure.sketch.add_scalar(2.0, UnknownKind::Radius, false);
    for rim in 1..4 {
        figure.fix(rim);
        figure.require(Form::Distance(figure.arm(0, rim), LinearTerm::of(radius)));
    }
    assert_eq!(
        figure.sketch.solve(Effort::Quick),
        Some(Method::Construction)
    );
    figure.assert_at(0, [4.0, 3.0]);
    assert!((figure.sketch.values[radius] - 5.0).abs() < 1e-9);
}

#[test]
fn a_chain_of_angles_is_solved_directly() {
    let mut room = Figure::new(&[[0.0, 0.0], [6.0, 0.0], [6.0, 3.0], [0.0, 3.0]]);
    room.fix(0);
    room.require(Form::Level(room.arm(0, 1), 1));
    room.bars(&[[0, 1]]);
    room.square(0, 1, 2);
    room.square(1, 2, 3);
    room.square(2, 3, 0);
    room.span(3, 0, 4.0);
    assert_eq!(room.sketch.solve(Effort::Quick), Some(Method::AngleChain));
    room.assert_at(2, [6.0, 4.0]);
    room.assert_at(3, [0.0, 4.0]);
    assert_eq!(room.sketch.degrees_of_freedom(), 0);
}

/// Two triangles joined by three bars, in which no point can be constructed last.
fn prism() -> Figure {
    let mut prism = Figure::new(&[
        [0.0, 0.0],
        [10.0, 0.0],
        [4.0, 9.0],
        [3.0, 1.0],
        [6.0, 3.0],
        [3.5, 4.0],
    ]);
    prism.bars(&[
        [0, 1],
        [1, 2],
        [2, 0],
        [3, 4],
        [4, 5],
        [5, 3],
        [0, 3],
        [1, 4],
        [2, 5],
    ]);
    prism
}

#[test]
fn a_rigid_figure_turns_whole_about_its_fixed_point() {
    let mut prism = prism();
    prism.fix(0);
    prism.put(1, [0.0, 10.0]);
    assert_eq!(prism.sketch.solve(Effort::Quick), Some(Method::Rigid));
    prism.assert_at(4, [-3.0, 6.0]);
}

#[test]
fn a_figure_is_solved_loose_and_then_put_back_on_its_fixed_points() {
    let mut truss = Figure::new(&[[0.0, 0.0], [9.0, 0.0], [3.0, 3.0], [6.0, 3.0], [4.5, 0.5]]);
    for support in [0, 1] {
        truss.fix(support);
    }
    truss.bars(&[[0, 2], [2, 4], [4, 0], [1, 3], [3, 4]]);
    truss.span(2, 3, 3.2);
    let mut system = truss.sketch.system(|_| true);
    assert_eq!(system.construct(Cycles::GiveUp), None);
    assert_eq!(
        truss.sketch.solve(Effort::Quick),
        Some(Method::LiftedFixations)
    );
    truss.assert_at(0, [0.0, 0.0]);
    truss.assert_at(1, [9.0, 0.0]);
    assert!((distance(truss.at(2), truss.at(3)) - 3.2).abs() < 1e-8);
}

#[test]
fn a_clash_names_only_what_takes_part_in_it() {
    let mut figure = Figure::new(&[[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [9.0, 9.0]]);
    figure.bars(&[[2, 3], [0, 1], [1, 3], [0, 2]]);
    figure.span(1, 2, 8.0);
    let before = figure.sketch.values.clone();
    assert_eq!(figure.sketch.solve(Effort::Full), None);
    assert_eq!(figure.sketch.clash(), [2, 4, 5]);
    assert_eq!(figure.sketch.values, before);
}

#[test]
fn a_flat_triangle_is_not_over_determined_but_four_right_angles_are() {
    let mut flat = Figure::new(&[[0.0, 0.0], [2.0, 0.0], [5.0, 0.0]]);
    flat.bars(&[[0, 1], [1, 2], [0, 2]]);
    assert_eq!(flat.sketch.redundancy(), None);
    assert_eq!(flat.sketch.degrees_of_freedom(), 3);
    let mut room = Figure::new(&[[0.0, 0.0], [6.0, 0.0], [6.0, 3.0], [0.0, 3.0]]);
    room.bars(&[[0, 1]]);
    for corner in 0..4 {
        room.square((corner + 3) % 4, corner, (corner + 1) % 4);
    }
    assert_eq!(room.sketch.redundancy(), Some(vec![2, 3, 4, 5]));
}

#[test]
fn a_small_change_to_any_rigid_frame_is_solved_the_same_way_twice() {
    let shifts = proptest::array::uniform10(0.0..0.3);
    property::holds(40, (shifts, any::<bool>()), |(shifts, is_far)| {
        let mut figure = prism();
        figure.fix(0);
        figure.require(Form::Level(figure.arm(0, 1), 1));
        let far = if is_far { 1e6 } else { 0.0 };
        for (value, shift) in figure.sketch.values.iter_mut().skip(2).zip(shifts) {
            *value += shift;
        }
        figure
            .sketch
            .equations
            .retain(|equation| equation.unknowns.len() > 1);
        for value in figure.sketch.values.iter_mut() {
            *value += far;
        }
        figure.fix(0);
        let mut twin = figure.sketch.clone();
        assert!(figure.sketch.solve(Effort::Full).is_some());
        assert!(twin.solve(Effort::Full).is_some());
        assert_eq!(figure.sketch.broken(), []);
        assert_eq!(figure.sketch.degrees_of_freedom(), 0);
        assert_eq!(figure.sketch.values, twin.values);
    });
}
