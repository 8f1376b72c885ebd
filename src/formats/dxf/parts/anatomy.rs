//! The terms in which the tables say what the parts of a class are.

use super::{definitions, entities};

// Parts that no group starts have codes that no group has.
/// The vertices that follow a POLYLINE.
pub const VERTICES: i16 = -1;
pub const WIDTHS: i16 = -2;
/// The layers, colours and extension data of vertices.
pub const VERTEX_STYLES: i16 = -3;
pub const PATTERN_ORIGIN: i16 = -4;
pub const ATTRIBUTE: i16 = -5;
/// The record that ends the vertices or attributes.
pub const END: i16 = -6;
pub const LEADER_TEXT: i16 = -7;
/// A picture of the entity, for programs that do not know its class.
pub const PROXY_GRAPHICS: i16 = -8;
/// In a tie, all groups that the table does not list.
pub const UNLISTED: i16 = -9;

pub struct Anatomy {
    pub classes: &'static [&'static str],
    pub parts: &'static [Part],
    pub ties: &'static [Tie],
}

#[derive(Clone, Copy)]
pub struct Part {
    /// That of its first group.
    pub code: i16,
    pub label: &'static str,
    pub form: Form,
    pub span: Span,
    /// True if it goes without saying when a part that it is tied to has changed.
    pub is_minor: bool,
}

#[derive(Clone, Copy)]
pub enum Form {
    Plain,
    /// With the value that a missing group stands for.
    Real(f64),
    Integer(i64),
    Vector([f64; 3]),
    /// Degrees, where a full turn means nothing.
    Angle,
    /// Flags, with the names of the bits.
    Bits(&'static [(i64, &'static str)]),
    /// Pointers in no order.
    Set,
    Outline,
    /// It follows from the parts that it is tied to, and is never compared.
    Derived,
}

/// Which of the following groups belong to a part.
#[derive(Clone, Copy)]
pub enum Span {
    /// Those with its own code, and with these.
    While(&'static [i16]),
    Until(i16),
}

/// Parts that come from one side together. They go by their codes.
pub enum Tie {
    Always(&'static [i16]),
    /// All of them, once a side has changed each of the first.
    Upon(&'static [i16], &'static [i16]),
    /// Once the sides changed one of them in different ways.
    InConflict(&'static [i16]),
}

pub const fn part(code: i16, label: &'static str, form: Form) -> Part {
    Part {
        code,
        label,
        form,
        span: Span::While(&[]),
        is_minor: false,
    }
}

pub const fn plain(code: i16, label: &'static str) -> Part {
    part(code, label, Form::Plain)
}

pub const fn real(code: i16, label: &'static str, default: f64) -> Part {
    part(code, label, Form::Real(default))
}

pub const fn integer(code: i16, label: &'static str, default: i64) -> Part {
    part(code, label, Form::Integer(default))
}

pub const fn point(code: i16, label: &'static str) -> Part {
    part(code, label, Form::Vector([0.0; 3]))
}

pub const fn bits(code: i16, names: &'static [(i64, &'static str)]) -> Part {
    part(code, "flags", Form::Bits(names))
}

impl Part {
    pub const fn with(mut self, codes: &'static [i16]) -> Self {
        self.span = Span::While(codes);
        self
    }

    pub const fn until(mut self, code: i16) -> Self {
        self.span = Span::Until(code);
        self
    }

    pub const fn minor(mut self) -> Self {
        self.is_minor = true;
        self
    }

    pub fn goes_on_with(&self, code: i16) -> bool {
        match self.span {
            Span::While(codes) => code == self.code || codes.contains(&code),
            Span::Until(end) => code != end,
        }
    }
}

impl Anatomy {
    /// `None` for a class that stays whole.
    pub fn of(class: &str) -> Option<&'static Self> {
        let mut rows = entities::TABLE.iter().chain(definitions::TABLE);
        rows.find(|row| row.classes.contains(&class))
    }

    pub fn part(&self, code: i16) -> Option<&'static Part> {
        let mut parts = self.parts.iter().chain(entities::COMMON);
        parts.find(|part| part.code == code)
    }
}
