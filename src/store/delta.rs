//! Computes git's deltas, which `gix` can only read, and chooses the base of each delta.

use super::numbering::put_varint;
use crate::model::Map;

const WINDOW: usize = 8;
const SHORTEST_COPY: usize = WINDOW + WINDOW / 2;
const LONGEST_COPY: usize = 0xFFFF;
/// A longer chain of deltas saves little and slows every read.
const DEPTH_LIMIT: u8 = 24;

fn window(bytes: &[u8], at: usize) -> Option<u64> {
    let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
    Some((word ^ word >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

/// A summary of an object. The hashes of its windows fall into 16 classes, and this holds the least
/// of each class. Similar objects share most of these hashes.
pub type Fingerprint = [u64; 16];

pub fn fingerprint(bytes: &[u8]) -> Fingerprint {
    let mut least = [u64::MAX; 16];
    let pairs = (0..).map_while(|at| window(bytes, at).zip(window(bytes, at + WINDOW)));
    for hash in pairs.map(|(one, other)| one ^ other.rotate_left(23)) {
        let class = &mut least[(hash >> 32) as usize % 16];
        *class = hash.min(*class);
    }
    least
}

/// For each object, the earlier one that is most like it.
pub fn bases<K: Copy + Eq + std::hash::Hash>(
    fingerprints: &[(K, Fingerprint)],
) -> Vec<Option<usize>> {
    let mut last_with_hash = Map::default();
    let mut depths = Vec::with_capacity(fingerprints.len());
    let mut bases = Vec::with_capacity(fingerprints.len());
    for (place, (kind, fingerprint)) in fingerprints.iter().enumerate() {
        let hashes = || {
            fingerprint
                .iter()
                .filter(|&&hash| hash != u64::MAX)
                .map(|&hash| (*kind, hash))
        };
        let mut votes: Vec<usize> = hashes()
            .filter_map(|key| last_with_hash.get(&key).copied())
            .collect();
        votes.sort_unstable();
        let base = votes
            .chunk_by(usize::eq)
            .max_by_key(|run| run.len())
            .map(|run| run[0]);
        depths.push(base.map_or(0, |base| depths[base] + 1));
        if depths[place] < DEPTH_LIMIT {
            last_with_hash.extend(hashes().map(|key| (key, place)));
        }
        bases.push(base);
    }
    bases
}

/// The instructions that make `target` from `base`.
pub fn encode(base: &[u8], target: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    put_varint(&mut out, base.len() as u64);
    put_varint(&mut out, target.len() as u64);
    let key = |bytes: &[u8], at: usize| {
        Some(window(bytes, at)? ^ window(bytes, at + WINDOW / 2)?.rotate_left(23))
    };
    let places: Map<u64, usize> = (0..base.len())
        .step_by(4)
        .rev()
        .filter_map(|at| Some((key(base, at)?, at)))
        .collect();

    let mut done = 0;
    let mut at = 0;
    let mut expected = 0;
    while let Some(hash) = key(target, at) {
        let match_at = |from: usize| {
            let rest = base.get(from..).unwrap_or_default();
            (common_length(rest.iter(), target[at..].iter()), from)
        };
        // If a value was replaced by one of the same length, the next match lies at the same
        // distance from the last one in both texts.
        let candidates = places
            .get(&hash)
            .copied()
            .into_iter()
            .chain([expected + at - done]);
        let Some((length, from)) = candidates
            .map(match_at)
            .max()
            .filter(|&(length, _)| length >= SHORTEST_COPY)
        else {
            at += 1;
            continue;
        };
        let back = common_length(base[..from].iter().rev(), target[done..at].iter().rev());
        put_insert(&mut out, &target[done..at - back]);
        put_copy(&mut out, from - back, length + back);
        at += length;
        done = at;
        expected = from + length;
    }
    put_insert(&mut out, &target[done..]);
    out
}

/// Stops at half of the longest copy, since a match is extended both forwards and backwards.
fn common_length<'a>(
    one: impl Iterator<Item = &'a u8>,
    other: impl Iterator<Item = &'a u8>,
) -> usize {
    one.zip(other)
        .take(LONGEST_COPY / 2)
        .take_while(|(a, b)| a == b)
        .count()
}

fn put_insert(out: &mut Vec<u8>, bytes: &[u8]) {
    for part in bytes.chunks(127) {
        out.push(part.len() as u8);
        out.extend_from_slice(part);
    }
}

/// Git leaves out the zero bytes of the offset and the length. A mask tells which bytes are there.
fn put_copy(out: &mut Vec<u8>, offset: usize, length: usize) {
    let fields = (offset as u64 | (length as u64) << 32).to_le_bytes();
    let mask = (0..7).fold(0x80, |mask, place| {
        mask | u8::from(fields[place] != 0) << place
    });
    out.push(mask);
    out.extend(fields.iter().filter(|&&byte| byte != 0));
}
