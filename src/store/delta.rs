//! Git's deltas, which `gix` reads but does not compute, and the choice of what to compute them
//! against.

use crate::model::Map;

const WINDOW: usize = 8;
/// A longer chain of deltas saves little and slows every read.
const DEPTH_LIMIT: u8 = 24;

fn window(bytes: &[u8], at: usize) -> Option<u64> {
    let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
    Some((word ^ word >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

/// The least hash in each of some classes of an object's windows. Similar objects share most of
/// them.
pub type Sketch = [u64; 16];

pub fn sketch(bytes: &[u8]) -> Sketch {
    let mut least = [u64::MAX; 16];
    let pairs = (0..).map_while(|at| window(bytes, at).zip(window(bytes, at + WINDOW)));
    for hash in pairs.map(|(one, other)| one ^ other.rotate_left(23)) {
        let class = &mut least[(hash >> 32) as usize % 16];
        *class = hash.min(*class);
    }
    least
}

/// For each object, the earlier one that is most like it.
pub fn bases<K: Copy + Eq + std::hash::Hash>(sketches: &[(K, Sketch)]) -> Vec<Option<usize>> {
    let mut last = Map::default();
    let mut depths = Vec::with_capacity(sketches.len());
    let choose = |(place, (kind, sketch)): (usize, &(K, Sketch))| {
        let hashes = || {
            sketch
                .iter()
                .filter(|&&hash| hash != u64::MAX)
                .map(|&hash| (*kind, hash))
        };
        let mut votes: Vec<usize> = hashes().filter_map(|key| last.get(&key).copied()).collect();
        votes.sort_unstable();
        let base = votes
            .chunk_by(usize::eq)
            .max_by_key(|run| run.len())
            .map(|run| run[0]);
        depths.push(base.map_or(0, |base| depths[base] + 1));
        if depths[place] < DEPTH_LIMIT {
            last.extend(hashes().map(|key| (key, place)));
        }
        base
    };
    sketches.iter().enumerate().map(choose).collect()
}

/// The instructions that make `target` from `base`.
pub fn encode(base: &[u8], target: &[u8]) -> Vec<u8> {
    const LONGEST_COPY: usize = 0xFFFF;
    let mut out = Vec::new();
    for each in [base, target].iter() {
        super::numbering::put_varint(&mut out, each.len() as u64);
    }
    let key = |bytes: &[u8], at: usize| {
        Some(window(bytes, at)? ^ window(bytes, at + WINDOW / 2)?.rotate_left(23))
    };
    let places: Map<u64, usize> = (0..base.len())
        .step_by(4)
        .rev()
        .filter_map(|at| Some((key(base, at)?, at)))
        .collect();
    let insert = |out: &mut Vec<u8>, bytes: &[u8]| {
        for part in bytes.chunks(127) {
            out.extend([part.len() as u8].iter().chain(part));
        }
    };
    let mut done = 0;
    let mut at = 0;
    let mut expected = 0;
    while let Some(hash) = key(target, at) {
        let run = |from: usize| {
            let pairs = base
                .get(from..)
                .unwrap_or_default()
                .iter()
                .zip(&target[at..]);
            (
                pairs
                    .take(LONGEST_COPY / 2)
                    .take_while(|(a, b)| a == b)
                    .count(),
                from,
            )
        };
        // After a value that was replaced by one of the same length, the base goes on where it left
        // off.
        let candidates = places
            .get(&hash)
            .copied()
            .into_iter()
            .chain([expected + at - done]);
        let Some((length, from)) = candidates
            .map(run)
            .max()
            .filter(|found| found.0 >= WINDOW + WINDOW / 2)
        else {
            at += 1;
            continue;
        };
        let before = base[..from].iter().rev().zip(target[done..at].iter().rev());
        let back = before
            .take(LONGEST_COPY / 2)
            .take_while(|(a, b)| a == b)
            .count();
        insert(&mut out, &target[done..at - back]);
        let fields = ((from - back) as u64 | ((length + back) as u64) << 32).to_le_bytes();
        out.push((0..7).fold(0x80, |mask, place| {
            mask | u8::from(fields[place] != 0) << place
        }));
        out.extend(fields.iter().filter(|&&byte| byte != 0));
        done = at + length;
        at = at + length;
        expected = from + length;
    }
    insert(&mut out, &target[done..]);
    out
}
