//! Koch's drawing model. Its entities are those of DXF, in every format that holds a drawing.

pub(super) mod attributes;
mod body;
mod context;
mod definitions;
pub mod dimension;
mod inquiry;
pub(super) mod intent;
mod mapping;
mod measures;
mod outline;
mod points;
pub(super) mod shapes;
mod styling;
mod whole;

pub(super) use attributes::KINDS;
pub use body::Body;
pub use context::Context;
pub use definitions::check_name;
pub(super) use inquiry::attribute_of;
pub use intent::transform_between;
pub(super) use mapping::mapped;
pub use mapping::own_normal;
pub use measures::measure;
pub use outline::outline;
pub use points::{control_points, landmarks, with_control_points};
pub(super) use whole::mapped_whole;

use crate::model::Poid;

pub const SHAPE: &str = "Geometry";
/// The rest of what defines a layer, a style or the like.
pub const DEFINITION: &str = "Definition";
pub const LAYER: &str = "Layer";
pub const LINETYPE: &str = "Linetype";
pub const LINEWEIGHT: &str = "Lineweight";
pub const TRUE_COLOUR: &str = "TrueColour";
pub const FILL: &str = "Fill";
pub const STYLE: &str = "Style";
pub const TEXT: &str = "Text";
/// The block that an entity is in. Those of the model space have none.
pub const OWNER: &str = "Owner";
/// The lines and text that show a dimension.
pub const PICTURE: &str = "Picture";
/// What a dimension measures.
pub const ASSOCIATION: &str = "Association";
pub const DICTIONARY: &str = "Dictionary";
/// Holds the named attributes that DXF has no table for.
pub const ATTRIBUTES: &str = "TENON_ATTRIBUTES";

/// The id of something that a drawing knows by name. Upper and lower case are the same.
pub fn named_id(table: &str, name: &str) -> Poid {
    Poid::new(format!("dxf:{table}:{}", name.to_uppercase()))
}
