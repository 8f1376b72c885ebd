//! Gives each record its digest, on all cores. Most of the time that reading takes is spent here.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};

use rayon::prelude::*;

use super::IfcReading;
use super::walk::{Scalar, Sink, Walk};
use crate::error::Result;
use crate::formats::ifc::schema::DefinedType;
use crate::formats::ifc::step::{Index, NOWHERE};
use crate::model::{Digest, Encoder};
use crate::{progress, search};

const DONE: u8 = 1;
const HAS_REFERENCES: u8 = 2;

/// The digest of each record, filled by several threads without a lock. Two threads may compute the
/// same record. That is harmless, since both store the same value.
pub struct Digests {
    halves: Vec<[AtomicU64; 2]>,
    states: Vec<AtomicU8>,
}

/// What a record adds to the records that refer to it.
#[derive(Clone, Copy, PartialEq)]
struct Digested {
    digest: Digest,
    /// Whether it is or holds a reference to an object.
    has_references: bool,
}

impl Digests {
    pub fn new(count: usize) -> Self {
        Self {
            halves: (0..count).map(|_| Default::default()).collect(),
            states: (0..count).map(|_| Default::default()).collect(),
        }
    }

    #[inline]
    pub fn get(&self, index: Index) -> Digest {
        let [low, high] = &self.halves[index as usize];
        Digest((u128::from(high.load(Relaxed)) << 64 | u128::from(low.load(Relaxed))).to_le_bytes())
    }

    #[inline]
    fn is_done(&self, index: Index) -> bool {
        self.states[index as usize].load(Acquire) != 0
    }

    #[inline]
    pub fn has_references(&self, index: Index) -> bool {
        self.states[index as usize].load(Relaxed) & HAS_REFERENCES != 0
    }

    #[inline]
    fn digested(&self, index: Index) -> Digested {
        Digested {
            digest: self.get(index),
            has_references: self.has_references(index),
        }
    }

    #[inline]
    fn set(&self, index: Index, digested: Digested) {
        let Digested {
            digest,
            has_references,
        } = digested;
        let [low, high] = &self.halves[index as usize];
        let whole = u128::from_le_bytes(digest.0);
        low.store(whole as u64, Relaxed);
        high.store((whole >> 64) as u64, Relaxed);
        self.states[index as usize].store(
            DONE | if has_references { HAS_REFERENCES } else { 0 },
            Release,
        );
    }
}

/// Whether two records have the same text, apart from the STEP ids in their references. It may say
/// no for records that do, which only costs time.
#[inline]
fn reads_alike(mut one: &[u8], mut other: &[u8]) -> bool {
    if one == other {
        return true;
    }
    // The loop stops at the first string, since `#` within a string is not a reference.
    while let Some(at) = search::first(one, *b"#'", 0).filter(|&at| one[at] == b'#') {
        let after = |bytes: &[u8]| {
            at + 1
                + bytes[at + 1..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_digit())
                    .count()
        };
        if other.get(..=at) != Some(&one[..=at])
            || (after(one) == at + 1) != (after(other) == at + 1)
        {
            return false;
        }
        one = &one[after(one)..];
        other = &other[after(other)..];
    }
    one == other && !one.contains(&b'#')
}

impl IfcReading {
    /// An object or an anchor counts by its name, and any other record by its content.
    #[inline]
    fn as_part(&self, target: Index) -> Digested {
        match self.name(target) {
            Some(&(_, digest)) => Digested {
                digest,
                has_references: true,
            },
            None => self.digests.digested(target),
        }
    }

    pub(super) fn digest_all(&self, order: &[Index], like: Option<&Self>) -> Result<()> {
        let layout = &*self.layout;
        let like = like.filter(|like| {
            let other = &like.layout.step;
            std::ptr::eq(other.schema, layout.step.schema) && other.reads_like(&layout.step)
        });
        let task = progress::task("Reading the model", order.len());
        let digest_run = |run: &[Index]| {
            let mut encoder = Encoder::default();
            let mut open = Vec::new();
            for &root in run {
                open.push(root);
                // A record's parts come before it in `order`, but another thread may not have done
                // them yet. This thread then does them itself.
                while let Some(&index) = open.last() {
                    let waiting = open.len();
                    let is_due = |part: &Index| {
                        *part != NOWHERE && !self.digests.is_done(*part) && !layout.is_named(*part)
                    };
                    if !self.digests.is_done(index) {
                        open.extend(layout.references(index).iter().copied().filter(is_due));
                        if layout.is_decorated(index) {
                            open.extend(layout.decorators.of(index).filter(is_due));
                        }
                        if open.len() > waiting {
                            continue;
                        }
                        let known = like.and_then(|like| self.known(index, like));
                        self.digests.set(
                            index,
                            known.map_or_else(|| self.computed(index, &mut encoder), Ok)?,
                        );
                    }
                    open.pop();
                }
            }
            task.advance(run.len());
            Ok(())
        };
        // All results are collected first, so that the reported error does not depend on which
        // thread was quickest.
        order
            .par_chunks(1 << 14)
            .map(digest_run)
            .collect::<Vec<Result<()>>>()
            .into_iter()
            .collect()
    }

    /// Takes the digest from a twin in `like`: a record with the same text and the same parts. It
    /// looks at the same index, at the same distance from the end, and at the same STEP id.
    #[inline]
    fn known(&self, index: Index, like: &Self) -> Option<Digested> {
        let own = &*self.layout;
        let other = &*like.layout;
        let same_parts = |(&a, &b): (&Index, &Index)| {
            if a == NOWHERE || b == NOWHERE {
                a == b
            } else {
                self.as_part(a) == like.as_part(b)
            }
        };
        let is_twin = |&twin: &Index| {
            (twin as usize) < other.step.entries.len()
                && own.step.class(index).code == other.step.class(twin).code
                && own.step.class(index).is_rooted == other.step.class(twin).is_rooted
                && own.part_played(index) == other.part_played(twin)
                && own.unordered_slot(index) == other.unordered_slot(twin)
                && reads_alike(own.step.arguments(index), other.step.arguments(twin))
                && own.step.references(index).len() == other.step.references(twin).len()
                && own
                    .step
                    .references(index)
                    .iter()
                    .zip(other.step.references(twin))
                    .all(same_parts)
        };
        // These are always computed. A decorator points at records that have no digest yet, and
        // comparing the decorations of twins is not worth it, since they are few.
        if own.is_decorated(index) || own.is_decorator(index) {
            return None;
        }
        let from_end = || {
            (index as usize + other.step.entries.len())
                .checked_sub(own.step.entries.len())
                .map(|twin| twin as Index)
        };
        let twin = Some(index)
            .filter(is_twin)
            .or_else(|| from_end().filter(is_twin))
            .or_else(|| other.step.index_of(own.step.id(index)).filter(is_twin))?;
        Some(like.digests.digested(twin))
    }

    #[inline]
    fn computed(&self, index: Index, encoder: &mut Encoder) -> Result<Digested> {
        let layout = &*self.layout;
        let mut decorations = Vec::new();
        encoder.begin_record(layout.step.class(index).code);
        let mut sink = Digesting {
            reading: self,
            encoder,
            has_references: false,
        };
        Walk::record(layout, index, &mut sink).map_err(|fault| layout.step.error(index, fault))?;
        if layout.is_decorated(index) {
            decorations.extend(
                layout
                    .decorators
                    .of(index)
                    .map(|decorator| sink.digest_of(decorator)),
            );
        }
        Ok(Digested {
            digest: sink.encoder.end_record(&mut decorations),
            has_references: sink.has_references,
        })
    }
}

struct Digesting<'a> {
    reading: &'a IfcReading,
    encoder: &'a mut Encoder,
    has_references: bool,
}

impl Digesting<'_> {
    #[inline]
    fn digest_of(&mut self, target: Index) -> Digest {
        let Digested {
            digest,
            has_references,
        } = self.reading.as_part(target);
        self.has_references |= has_references;
        digest
    }
}

impl Sink for Digesting<'_> {
    /// For a set, the mark that the encoder needs to end it. `None` for a list.
    type Collection = Option<usize>;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar) {
        match scalar {
            Scalar::Null => self.encoder.null(),
            Scalar::Bool(value) => self.encoder.bool(value),
            Scalar::Integer(value) => self.encoder.integer(value),
            Scalar::Real(value) => self.encoder.real(value),
            Scalar::Length(value) => self.encoder.length(value),
            Scalar::Text(text) => self.encoder.text(text),
            Scalar::Symbol(text) => self.encoder.symbol(text),
        }
    }

    #[inline(always)]
    fn reference(&mut self, target: Index) {
        let digest = self.digest_of(target);
        self.encoder.reference(digest);
    }

    fn begin(&mut self, is_set: bool) -> Self::Collection {
        if is_set {
            return Some(self.encoder.begin_set());
        }
        self.encoder.begin_list();
        None
    }

    #[inline]
    fn begin_member(&mut self, open: &Self::Collection) {
        if open.is_some() {
            self.encoder.begin_member();
        }
    }

    fn end(&mut self, open: Self::Collection) {
        match open {
            Some(mark) => self.encoder.end_set(mark),
            None => self.encoder.end_list(),
        }
    }

    fn begin_typed(&mut self, of: &DefinedType) {
        self.encoder.typed(of.code);
    }

    fn note(&mut self, _: &[u8]) {
        self.encoder.null();
    }

    #[inline]
    fn end_field(&mut self, is_blank: bool) {
        self.encoder.end_field(is_blank);
    }
}
