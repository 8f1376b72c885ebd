//! Separates a STEP file's text from its numbering, so that a renumbered export shares chunks with
//! the last.
//!
//! In the body, a number near the current record's id is stored as its distance from that id. The
//! distance stays the same when all ids shift. Other numbers and GlobalIds move to a second stream.
//! Any bytes survive the round trip, valid STEP or not.

use crate::search;

/// Marks in the body. `…_OWN` marks a record's own id, and not a reference. The operand of `FAR…`
/// and `GLOBAL_ID` is in the second stream. That of the others follows the mark.
const NEAR: u8 = 1;
const NEAR_OWN: u8 = 2;
const FAR: u8 = 3;
const FAR_OWN: u8 = 4;
const GLOBAL_ID: u8 = 5;
const LITERAL: u8 = 6;

/// A number is near if it differs from the id of the current record by less than this.
const REACH: u64 = 1 << 13;
const GLOBAL_ID_SIZE: usize = 22;

#[inline]
pub fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// The body and the numbers, or `None` if this is not a STEP file.
pub fn separate(bytes: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    memchr::memmem::find(&bytes[..bytes.len().min(64)], b"ISO-10303-21")?;
    let mut body = Vec::with_capacity(bytes.len());
    let mut numbers = Vec::new();
    let mut rest = bytes;
    let mut own = 0_u64;
    while let Some(at) = search::first(rest, [b'#', b'\''], LITERAL + 1) {
        search::append(&mut body, rest, at);
        let sign = rest[at];
        let after = &rest[at + 1..];
        rest = after;
        match sign {
            b'#' if matches!(after.first(), Some(b'1'..=b'9')) => {
                let mut number = 0;
                let mut length = 0;
                while let Some(digit @ b'0'..=b'9') = after.get(length).filter(|_| length < 18) {
                    number = number * 10 + u64::from(digit - b'0');
                    length += 1;
                }
                rest = &after[length..];
                let is_own = matches!(rest, [b'=', ..] | [b' ', b'=', ..]);
                if number.abs_diff(own) < REACH {
                    body.push(NEAR + u8::from(is_own));
                    put_varint(
                        &mut body,
                        number.abs_diff(own) << 1 | u64::from(number < own),
                    );
                } else {
                    body.push(FAR + u8::from(is_own));
                    put_varint(&mut numbers, number);
                }
                if is_own {
                    own = number;
                }
            }
            b'\'' if body.ends_with(b"(") && is_global_id(after) => {
                body.push(GLOBAL_ID);
                numbers.extend_from_slice(&after[..GLOBAL_ID_SIZE]);
                rest = &after[GLOBAL_ID_SIZE..];
            }
            b'#' | b'\'' => body.push(sign),
            _ => body.extend([LITERAL, sign]),
        }
    }
    body.extend_from_slice(rest);
    Some((body, numbers))
}

fn is_global_id(text: &[u8]) -> bool {
    match text.get(..=GLOBAL_ID_SIZE) {
        Some([b'0'..=b'3', id @ .., b'\'']) => !id.contains(&b' '),
        _ => false,
    }
}

/// `None` if the streams do not fit each other, or give more than `size` bytes.
pub fn join(mut body: &[u8], mut numbers: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(size.min(body.len() * 4));
    let mut own = 0_u64;
    let mut digits = itoa::Buffer::new();
    while let Some(at) = search::first(body, [], LITERAL + 1) {
        search::append(&mut out, body, at);
        if out.len() > size {
            return None;
        }
        let mark = body[at];
        body = &body[at + 1..];
        let number = match mark {
            NEAR | NEAR_OWN => match take_varint(&mut body)? {
                back if back & 1 == 1 => own.checked_sub(back >> 1)?,
                ahead => own.checked_add(ahead >> 1)?,
            },
            FAR | FAR_OWN => take_varint(&mut numbers)?,
            GLOBAL_ID => {
                out.push(b'\'');
                out.extend_from_slice(numbers.split_off(..GLOBAL_ID_SIZE)?);
                continue;
            }
            _ => {
                out.push(*body.split_off_first()?);
                continue;
            }
        };
        if matches!(mark, NEAR_OWN | FAR_OWN) {
            own = number;
        }
        out.push(b'#');
        out.extend_from_slice(digits.format(number).as_bytes());
    }
    out.extend_from_slice(body);
    Some(out)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;
    use crate::property;

    #[test]
    fn any_bytes_come_back() {
        let pieces: [&[u8]; 12] = [
            b"#",
            b"#0",
            b"#12",
            b"99999",
            b"=",
            b" =",
            b"(",
            b"'",
            b"('0123456789abcdefghij$_'",
            b"\0",
            b"\x05\x06",
            b"\n",
        ];
        property::holds(300, vec(select(pieces.to_vec()), 0..120), |tail| {
            let bytes = [b"ISO-10303-21;", &tail.concat()[..]].concat();
            let (body, numbers) = separate(&bytes).unwrap();
            assert_eq!(join(&body, &numbers, bytes.len()).unwrap(), bytes);
        });
    }

    #[test]
    fn shifted_ids_and_new_global_ids_leave_the_body_alone() {
        let body = |first: u64, id: &str| {
            let text = format!(
                "ISO-10303-21;#{first}=A(#7);#{}=B('{id:0<22}',#{first});",
                first + 2
            );
            separate(text.as_bytes()).unwrap().0
        };
        assert_eq!(body(50_000, "1a"), body(70_123, "2b"));
    }
}
