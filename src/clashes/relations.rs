//! Which elements can clash, and which overlap on purpose.

use super::settings::Subject;
use crate::formats::{HOST, NESTED_IN, OPENING, PART_OF};
use crate::model::Poid;
use crate::operations::GEOMETRY;

/// A chain of wholes that is longer than this is a cycle.
const DEEPEST: usize = 32;

/// Elements that are no matter, and the ground, in which a building stands on purpose.
const NO_OBSTACLES: [&str; 5] = [
    "IfcFeatureElement",
    "IfcVirtualElement",
    "IfcGeographicElement",
    "IfcGeotechnicalElement",
    "IfcEarthworksElement",
];

/// The features of an element that is joined to another start with one of these.
const JOINTS: [&str; 4] = [
    "IfcRelConnectsPathElements",
    "IfcRelConnectsElements",
    "IfcRelConnectsWithRealizingElements",
    "IfcRelCoversBldgElements",
];

fn is_joint(feature: &str) -> bool {
    JOINTS.iter().any(|joint| feature.starts_with(joint))
}

/// Whether a feature has a say in `belong_together`.
pub fn is_relation(feature: &str) -> bool {
    [PART_OF, NESTED_IN, OPENING, HOST].contains(&feature) || is_joint(feature)
}

impl Subject<'_> {
    fn follow(self, feature: &str) -> Option<Self> {
        let object = self.model.get(self.object.get(feature)?.as_object()?)?;
        Some(Self { object, ..self })
    }

    /// Itself, and the elements that it is a part of.
    fn wholes(self) -> impl Iterator<Item = Self> {
        let whole = |part: &Self| {
            let whole = part.follow(PART_OF).or_else(|| part.follow(NESTED_IN));
            whole.filter(|whole| whole.is_a("IfcElement"))
        };
        std::iter::successors(Some(self), whole).take(DEEPEST)
    }

    fn is_within(self, id: &Poid) -> bool {
        self.wholes().any(|whole| whole.object.id == *id)
    }

    /// Spaces, sites, openings and the like are in nobody's way.
    pub fn is_matter(self) -> bool {
        self.object.get(GEOMETRY).is_some()
            && self.is_a("IfcElement")
            && !NO_OBSTACLES.iter().any(|class| self.is_a(class))
    }

    pub fn is_opening(self) -> bool {
        self.object.get(GEOMETRY).is_some() && self.is_a("IfcOpeningElement")
    }

    pub fn host(self) -> Option<Poid> {
        self.object.get(HOST)?.as_object().cloned()
    }

    /// The opening that it fills.
    pub fn opening(self) -> Option<Self> {
        self.wholes().find_map(|whole| whole.follow(OPENING))
    }

    fn is_attached_to(self, other: Self) -> bool {
        let is_joined = |whole: Self| {
            let mut features = whole.object.features().iter();
            features.any(|(name, value)| {
                is_joint(name)
                    && value.refers_to(|id, _| *id != whole.object.id && other.is_within(id))
            })
        };
        let host = self.opening().and_then(Self::host);
        host.is_some_and(|host| other.is_within(&host))
            || self
                .wholes()
                .any(|whole| other.is_within(&whole.object.id) || is_joined(whole))
    }
}

/// For two elements of one model: parts of one assembly, a door and its wall, or joined elements.
pub(super) fn belong_together([one, other]: [Subject; 2]) -> bool {
    one.is_attached_to(other) || other.is_attached_to(one)
}
