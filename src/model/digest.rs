//! The hashed encoding of values. It is part of the store format: see `docs/store.md`.
//!
//! Reals are rounded to cells narrower than their tolerance. So equal digests
//! mean equal values, while unequal digests still need a numeric comparison.

use std::fmt;

use super::{Poid, Value, deeper};

/// The first half of a BLAKE3 hash.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    bincode::Encode,
    bincode::Decode,
)]
pub struct Digest(pub [u8; 16]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        let mut half = [0; 16];
        half.copy_from_slice(&blake3::hash(bytes).as_bytes()[..16]);
        Self(half)
    }

    /// What stands for an object, or one feature of it, in the values that refer to it.
    pub fn of_reference(id: &Poid, feature: Option<&str>) -> Self {
        let mut encoder = Encoder::default();
        encoder.text(id.as_str());
        if let Some(feature) = feature {
            encoder.symbol(feature);
        }
        encoder.bytes.push(b'>');
        encoder.finish()
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", u128::from_be_bytes(self.0))
    }
}

/// A class name in eight bytes, so that a typical record hashes in one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClassCode([u8; 8]);

impl ClassCode {
    pub fn of(name: &str) -> Self {
        let mut code = [0; 8];
        code.copy_from_slice(&Digest::of(name.to_ascii_uppercase().as_bytes()).0[..8]);
        Self(code)
    }
}

/// Builds the encoding. A reader can feed it straight from a file's tokens, with no values in
/// between.
#[derive(Default)]
pub struct Encoder {
    bytes: Vec<u8>,
    /// Where the last field that says something ends.
    filled: usize,
    /// Where the members of the open sets start.
    members: Vec<usize>,
    scratch: Vec<u8>,
    spans: Vec<(usize, usize)>,
}

impl Encoder {
    #[inline]
    fn tagged(&mut self, tag: u8, bytes: &[u8]) {
        self.bytes.push(tag);
        self.bytes.extend_from_slice(bytes);
    }

    fn counted(&mut self, tag: u8, text: &str) {
        self.tagged(tag, &(text.len() as u32).to_le_bytes());
        self.bytes.extend_from_slice(text.as_bytes());
    }

    pub fn null(&mut self) {
        self.bytes.push(b'N');
    }

    pub fn bool(&mut self, value: bool) {
        self.bytes.push(if value { b'T' } else { b'F' });
    }

    pub fn integer(&mut self, value: i64) {
        self.tagged(b'I', &value.to_le_bytes());
    }

    /// Keeps 31 bits of the fraction. The odd offset keeps round numbers off the cell borders.
    pub fn real(&mut self, value: f64) {
        let bits = if value.is_nan() {
            f64::NAN
        } else {
            value + 0.0
        }
        .to_bits();
        self.tagged(b'R', &(bits.wrapping_add(0xB_D2F1) >> 21).to_le_bytes());
    }

    #[inline]
    pub fn length(&mut self, value: f64) {
        let cell = value * 1e6 + 0.3817;
        if cell.abs() < 9e18 {
            let whole = cell as i64;
            self.tagged(
                b'L',
                &(whole - i64::from(whole as f64 > cell)).to_le_bytes(),
            );
        } else {
            self.real(value);
        }
    }

    pub fn text(&mut self, text: &str) {
        self.counted(b'S', text);
    }

    pub fn symbol(&mut self, text: &str) {
        self.counted(b'Y', text);
    }

    /// The typed value follows.
    pub fn typed(&mut self, code: ClassCode) {
        self.tagged(b'D', &code.0);
    }

    #[inline]
    pub fn reference(&mut self, digest: Digest) {
        self.tagged(b'#', &digest.0);
    }

    pub fn begin_list(&mut self) {
        self.bytes.push(b'[');
    }

    pub fn end_list(&mut self) {
        self.bytes.push(b']');
    }

    /// Returns the mark that `end_set` needs.
    pub fn begin_set(&mut self) -> usize {
        self.bytes.push(b'{');
        self.members.len()
    }

    pub fn begin_member(&mut self) {
        self.members.push(self.bytes.len());
    }

    pub fn end_set(&mut self, mark: usize) {
        if self.members.len() > mark + 1 {
            let start = self.members[mark];
            self.members.push(self.bytes.len());
            self.spans.clear();
            self.spans.extend(
                self.members[mark..]
                    .windows(2)
                    .map(|pair| (pair[0] - start, pair[1] - start)),
            );
            self.scratch.clear();
            self.scratch.extend(self.bytes.drain(start..));
            let scratch = &self.scratch;
            self.spans
                .sort_unstable_by(|a, b| scratch[a.0..a.1].cmp(&scratch[b.0..b.1]));
            for &(from, to) in &self.spans {
                self.bytes.extend_from_slice(&scratch[from..to]);
            }
        }
        self.members.truncate(mark);
        self.bytes.push(b'}');
    }

    pub fn begin_record(&mut self, code: ClassCode) {
        self.bytes.clear();
        self.members.clear();
        self.bytes.extend_from_slice(&code.0);
        self.filled = self.bytes.len();
    }

    /// Blank fields at the end do not count, so an omitted attribute equals an empty one.
    #[inline]
    pub fn end_field(&mut self, blank: bool) {
        if !blank {
            self.filled = self.bytes.len();
        }
    }

    pub fn end_record(&mut self, decorations: &mut Vec<Digest>) -> Digest {
        self.bytes.truncate(self.filled);
        decorations.sort_unstable();
        decorations.dedup();
        for decoration in decorations.iter() {
            self.tagged(b'@', &decoration.0);
        }
        self.finish()
    }

    pub fn value(&mut self, value: &Value) {
        self.value_with(value, &mut Value::reference_digest);
    }

    /// Encodes a value, with `digest_of` standing in for its records and references.
    pub fn value_with(&mut self, value: &Value, digest_of: &mut dyn FnMut(&Value) -> Digest) {
        match value {
            Value::Null | Value::Note(_) => self.null(),
            Value::Bool(value) => self.bool(*value),
            Value::Integer(value) => self.integer(*value),
            Value::Real(value) => self.real(*value),
            Value::Length(value) => self.length(*value),
            Value::Text(text) => self.text(text),
            Value::Symbol(text) => self.symbol(text),
            Value::Typed(typed) => {
                self.typed(ClassCode::of(&typed.0));
                self.value_with(&typed.1, digest_of);
            }
            Value::List(items) => {
                self.begin_list();
                for item in items.iter() {
                    deeper(|| self.value_with(item, digest_of));
                }
                self.end_list();
            }
            Value::Set(items) => {
                let mark = self.begin_set();
                for item in items.iter() {
                    self.begin_member();
                    deeper(|| self.value_with(item, digest_of));
                }
                self.end_set(mark);
            }
            Value::Object(_) | Value::Part(_) | Value::Record(_) => {
                self.reference(digest_of(value))
            }
        }
    }

    pub fn finish(&mut self) -> Digest {
        let digest = Digest::of(&self.bytes);
        self.bytes.clear();
        digest
    }
}

impl Value {
    /// The digest by which a record or a reference appears in the value around it.
    pub(super) fn reference_digest(&self) -> Digest {
        match self {
            Self::Record(record) => record.digest(),
            Self::Object(id) => Digest::of_reference(id, None),
            Self::Part(part) => Digest::of_reference(&part.0, Some(&part.1)),
            other => other.digest(),
        }
    }

    pub fn digest(&self) -> Digest {
        if let Self::Record(record) = self {
            return record.digest();
        }
        let mut encoder = Encoder::default();
        encoder.value(self);
        encoder.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn set_order_means_nothing_and_list_order_does() {
        let a = Value::Integer(1);
        let b = Value::text("two");
        let one = [a.clone(), b.clone()];
        let other = [b, a];
        assert_eq!(
            Value::set(one.clone()).digest(),
            Value::set(other.clone()).digest()
        );
        assert_ne!(Value::list(one).digest(), Value::list(other).digest());
    }

    #[test]
    fn noise_around_round_numbers_keeps_the_digest() {
        for round in [0.0, 1.0, -2.5, 0.1, 3000.0] {
            assert_eq!(
                Value::Length(round).digest(),
                Value::Length(round - 1e-10).digest()
            );
            assert_ne!(
                Value::Length(round).digest(),
                Value::Length(round + 2e-6).digest()
            );
        }
        assert_eq!(
            Value::Real(1.0).digest(),
            Value::Real(1.0_f64.next_down()).digest()
        );
        assert_eq!(Value::Real(0.0).digest(), Value::Real(-0.0).digest());
    }
}
