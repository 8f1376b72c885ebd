//! What each group code holds.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GroupType {
    Text,
    Real,
    /// With its size in a binary file.
    Integer(usize),
    /// Hexadecimal in a text file.
    Bytes,
}

pub fn type_of(code: i16) -> GroupType {
    match code {
        10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => GroupType::Real,
        60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
            GroupType::Integer(2)
        }
        90..=99 | 420..=429 | 440..=459 | 1071 => GroupType::Integer(4),
        160..=169 => GroupType::Integer(8),
        290..=299 => GroupType::Integer(1),
        310..=319 | 1004 => GroupType::Bytes,
        _ => GroupType::Text,
    }
}

pub fn is_pointer(code: i16) -> bool {
    matches!(code, 320..=369 | 390..=399 | 480 | 481 | 1005)
}

/// The y and z of a point follow with codes that are 10 and 20 higher.
pub fn starts_point(code: i16) -> bool {
    matches!(code, 10..=18 | 110..=112 | 210..=213 | 1010..=1013)
}

pub const COMMENT: i16 = 999;
/// Starts an application's extension data.
pub const APPLICATION: i16 = 1001;
