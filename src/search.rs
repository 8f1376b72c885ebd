//! Searches and copies short runs of bytes with SIMD. When the next match is only a few bytes away,
//! setting up `memchr` takes longer than it saves.

use wide::u8x16;

/// The offset of the first byte that is one of `needles`, or less than `below`.
#[inline(always)]
pub fn first<const N: usize>(bytes: &[u8], needles: [u8; N], below: u8) -> Option<usize> {
    let mut at = 0;
    while let Some(block) = bytes[at..].first_chunk::<16>() {
        let block = u8x16::from_array(*block);
        let low = if below == 0 {
            u8x16::splat(0)
        } else {
            block.min(u8x16::splat(below - 1)).simd_eq(block)
        };
        let hits = needles
            .iter()
            .fold(low, |hits, &needle| {
                hits | block.simd_eq(u8x16::splat(needle))
            })
            .to_bitmask();
        if hits != 0 {
            return Some(at + hits.trailing_zeros() as usize);
        }
        at += 16;
    }
    bytes[at..]
        .iter()
        .position(|byte| needles.contains(byte) || *byte < below)
        .map(|rest| at + rest)
}

/// Appends the first `length` bytes. For a short run it copies 32 bytes and cuts off the excess,
/// because a copy of fixed size needs no call to `memcpy`.
#[inline(always)]
pub fn append(out: &mut Vec<u8>, bytes: &[u8], length: usize) {
    match bytes
        .first_chunk::<32>()
        .filter(|_| length <= 32 && out.capacity() - out.len() >= 32)
    {
        Some(block) => {
            out.extend_from_slice(block);
            out.truncate(out.len() - 32 + length);
        }
        None => out.extend_from_slice(&bytes[..length]),
    }
}
