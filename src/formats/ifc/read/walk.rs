//! One walk over a record's tokens serves both its digest and its values, so the two cannot
//! disagree.

use std::borrow::Cow;

use super::IfcLayout;
use crate::formats::ifc::schema::{Base, DefinedType, ValueKind};
use crate::formats::ifc::step::{Index, Outside, StepToken, StepTokens, SyntaxFault};

/// The type of a binary value, which STEP writes without a name.
pub const BINARY: &str = "BINARY";

/// The type of a reference to another file. Its value is the address.
pub const URI: &str = "URI";

pub enum Scalar<'a> {
    Null,
    Bool(bool),
    Integer(i64),
    Real(f64),
    Length(f64),
    Text(&'a str),
    Symbol(&'a str),
}

/// Receives the values of a record, in order.
pub trait Sink {
    /// What a sink keeps while a collection is open.
    type Collection;

    fn scalar(&mut self, scalar: Scalar);
    fn reference(&mut self, target: Index);
    fn begin(&mut self, is_set: bool) -> Self::Collection;
    fn begin_member(&mut self, _open: &Self::Collection) {}
    fn end(&mut self, open: Self::Collection);
    fn begin_typed(&mut self, _of: &DefinedType) {}
    fn end_typed(&mut self, _of: &DefinedType) {}
    /// A text that is kept but not compared, such as the name of a relationship.
    fn note(&mut self, text: &[u8]);
    fn end_field(&mut self, _is_blank: bool) {}
}

pub struct Walk<'a, S> {
    layout: &'a IfcLayout,
    sink: &'a mut S,
    is_geometry: bool,
    is_complex: bool,
}

impl<'a, S: Sink> Walk<'a, S> {
    #[inline]
    pub fn record(layout: &'a IfcLayout, index: Index, sink: &'a mut S) -> Result<(), SyntaxFault> {
        let class = layout.step.class(index);
        let mut walk = Self {
            layout,
            sink,
            is_geometry: class.is_geometry,
            is_complex: class.name.is_empty(),
        };
        let owner_slot = layout.owner_slot(index);
        let unordered_slot = layout.unordered_slot(index);
        let mut slot = 0;
        let mut tokens = layout.step.tokens(index);
        tokens.expect(b'(')?;
        tokens.items(0, |tokens, token| {
            // The GlobalId and the owner history are not content. Nor are the name and the
            // description of a folded relationship, unless they tell something.
            let is_telling = || {
                matches!(token, StepToken::String([_, ..]))
                    && layout.telling_labels(index).contains(&slot)
            };
            let is_bookkeeping = class.is_rooted
                && (slot < 2 || (slot < 4 && layout.is_folded(index) && !is_telling()));
            // The owners are left out too, so that a shared record reads the same as one copy for
            // each owner.
            let is_blank = if is_bookkeeping
                || owner_slot == Some(slot)
                || (token == StepToken::Derived && class.is_derived(slot))
            {
                match token {
                    StepToken::String(text) if slot >= 2 => walk.sink.note(text),
                    _ => walk.sink.scalar(Scalar::Null),
                }
                tokens.skip(token, 0)?;
                true
            } else {
                let kind = if unordered_slot == Some(slot) {
                    ValueKind::SET
                } else {
                    class.kind(slot)
                };
                walk.value(tokens, token, kind, 0)?;
                token == StepToken::Null || walk.is_dangling(token)
            };
            walk.sink.end_field(is_blank);
            slot += 1;
            Ok(())
        })?;
        tokens.expect(b';')
    }

    #[inline]
    fn is_dangling(&self, token: StepToken) -> bool {
        let step = &self.layout.step;
        matches!(token, StepToken::Reference(id) if step.index_of(id).is_none()
            && !step.sections.uris.contains_key(&Outside::Record(id)))
    }

    #[cold]
    fn outside(&mut self, outside: Outside) {
        let step = &self.layout.step;
        let Some(uri) = step.sections.uris.get(&outside) else {
            return self.sink.scalar(Scalar::Null);
        };
        let of = step.schema.defined_type(URI);
        self.sink.begin_typed(&of);
        self.sink.scalar(Scalar::Text(uri));
        self.sink.end_typed(&of);
    }

    #[inline]
    fn real(&self, real: f64, kind: ValueKind) -> Scalar<'static> {
        if self.is_geometry || kind.base == Base::Length {
            Scalar::Length(real)
        } else {
            Scalar::Real(real)
        }
    }

    #[inline]
    fn value(
        &mut self,
        tokens: &mut StepTokens,
        token: StepToken,
        kind: ValueKind,
        depth: usize,
    ) -> Result<(), SyntaxFault> {
        match token {
            StepToken::Reference(id) => match self.layout.step.index_of(id) {
                Some(target) => self.sink.reference(target),
                None => self.outside(Outside::Record(id)),
            },
            StepToken::Integer(whole) if matches!(kind.base, Base::Real | Base::Length) => {
                self.sink.scalar(self.real(whole as f64, kind));
            }
            StepToken::Integer(whole) => self.sink.scalar(Scalar::Integer(whole)),
            StepToken::Real(real) => self.sink.scalar(self.real(real, kind)),
            StepToken::Null | StepToken::Close => self.sink.scalar(Scalar::Null),
            StepToken::Open => self.collection(tokens, kind, depth + 1)?,
            _ => self.rare_value(tokens, token, depth)?,
        }
        Ok(())
    }

    fn rare_value(
        &mut self,
        tokens: &mut StepTokens,
        token: StepToken,
        depth: usize,
    ) -> Result<(), SyntaxFault> {
        let upper = |bytes| match String::from_utf8_lossy(bytes) {
            text if text.bytes().any(|byte| byte.is_ascii_lowercase()) => {
                Cow::Owned(text.to_ascii_uppercase())
            }
            text => text,
        };
        match token {
            StepToken::String(raw) => self
                .sink
                .scalar(Scalar::Text(&self.layout.step.decode(raw))),
            StepToken::ValueReference(id) => self.outside(Outside::Value(id)),
            StepToken::Enumeration(b"T" | b"t") => self.sink.scalar(Scalar::Bool(true)),
            StepToken::Enumeration(b"F" | b"f") => self.sink.scalar(Scalar::Bool(false)),
            StepToken::Enumeration(item) => self.sink.scalar(Scalar::Symbol(&upper(item))),
            StepToken::Binary(digits) => {
                let of = self.layout.step.schema.defined_type(BINARY);
                self.sink.begin_typed(&of);
                self.sink.scalar(Scalar::Text(&upper(digits)));
                self.sink.end_typed(&of);
            }
            StepToken::Keyword(name) => self.typed(tokens, &upper(name), depth + 1)?,
            _ => self.sink.scalar(Scalar::Symbol("*")),
        }
        Ok(())
    }

    fn collection(
        &mut self,
        tokens: &mut StepTokens,
        kind: ValueKind,
        depth: usize,
    ) -> Result<(), SyntaxFault> {
        let open = self.sink.begin(kind.is_set());
        tokens.items(depth, |tokens, token| {
            if self.is_dangling(token) {
                return Ok(());
            }
            self.sink.begin_member(&open);
            self.value(tokens, token, kind.element(), depth)
        })?;
        self.sink.end(open);
        Ok(())
    }

    /// A typed value holds one value. A part of a complex instance holds any number, which count as
    /// a list.
    fn typed(
        &mut self,
        tokens: &mut StepTokens,
        name: &str,
        depth: usize,
    ) -> Result<(), SyntaxFault> {
        let of = self.layout.step.schema.defined_type(name);
        tokens.expect(b'(')?;
        self.sink.begin_typed(&of);
        if self.is_complex && depth == 1 {
            self.collection(tokens, ValueKind::UNKNOWN, depth)?;
        } else {
            let mut count = 0;
            tokens.items(depth, |tokens, token| {
                count += 1;
                if count > 1 {
                    return Err(tokens.fault("a typed value holds more than one value"));
                }
                self.value(tokens, token, of.kind, depth)
            })?;
            if count == 0 {
                self.sink.scalar(Scalar::Null);
            }
        }
        self.sink.end_typed(&of);
        Ok(())
    }
}
