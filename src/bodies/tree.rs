//! A tree of boxes, which finds those near a place without looking at all.

use super::Bounds;

const LEAF: usize = 4;

pub struct BoxTree {
    bounds: Bounds,
    node: Node,
}

enum Node {
    Leaf(Vec<(usize, Bounds)>),
    Fork(Box<[BoxTree; 2]>),
}

impl BoxTree {
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        Self::over(&mut boxes.into_iter().enumerate().collect::<Vec<_>>())
    }

    fn over(boxes: &mut [(usize, Bounds)]) -> Self {
        let bounds = Bounds::around(boxes.iter().flat_map(|(_, each)| [each.low, each.high]));
        if boxes.len() <= LEAF {
            let node = Node::Leaf(boxes.to_vec());
            return Self { bounds, node };
        }
        let centres = Bounds::around(boxes.iter().map(|(_, each)| each.centre()));
        let axis = centres.size().imax();
        let half = boxes.len() / 2;
        let along = |each: &Bounds| each.low[axis] + each.high[axis];
        boxes.select_nth_unstable_by(half, |a, b| along(&a.1).total_cmp(&along(&b.1)));
        let (low, high) = boxes.split_at_mut(half);
        let node = Node::Fork(Box::new([Self::over(low), Self::over(high)]));
        Self { bounds, node }
    }

    /// The places of the boxes that pass a test. A box around one that passes must pass too.
    pub fn find(&self, passes: impl Fn(&Bounds) -> bool) -> Vec<usize> {
        let mut found = Vec::new();
        let mut open = vec![self];
        while let Some(tree) = open.pop() {
            match &tree.node {
                _ if !passes(&tree.bounds) => {}
                Node::Fork(halves) => open.extend(halves.iter()),
                Node::Leaf(boxes) => {
                    let passing = boxes.iter().filter(|(_, each)| passes(each));
                    found.extend(passing.map(|&(place, _)| place));
                }
            }
        }
        found
    }

    /// Those that are no further than `reach` from a box, along each axis.
    pub fn near(&self, bounds: &Bounds, reach: f64) -> Vec<usize> {
        self.find(|each| penetration(each, bounds) >= -reach)
    }
}

/// How far one box must move to leave the other. It is negative if they are apart.
pub(super) fn penetration(one: &Bounds, other: &Bounds) -> f64 {
    (one.high - other.low)
        .min()
        .min((other.high - one.low).min())
}
