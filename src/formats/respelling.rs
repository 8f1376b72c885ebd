//! Text that was read as Western, although its bytes are in another code page.
//!
//! Bindings, sets, rules and decisions keep names as they were typed, so they may hold such text
//! long after the file is read in its own page. The file may even have moved on to Unicode, so all
//! pages are tried.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, ISO_8859_2, ISO_8859_5, ISO_8859_7, KOI8_R,
    KOI8_U, SHIFT_JIS, UTF_8, WINDOWS_874, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253,
    WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257, WINDOWS_1258,
};

const PAGES: [&Encoding; 21] = [
    UTF_8,
    WINDOWS_1251,
    GBK,
    SHIFT_JIS,
    BIG5,
    EUC_KR,
    EUC_JP,
    WINDOWS_1250,
    WINDOWS_1253,
    WINDOWS_1254,
    WINDOWS_1255,
    WINDOWS_1256,
    WINDOWS_1257,
    WINDOWS_1258,
    WINDOWS_874,
    KOI8_U,
    KOI8_R,
    IBM866,
    ISO_8859_2,
    ISO_8859_5,
    ISO_8859_7,
];

/// The text itself, then what its bytes say in the other pages.
pub fn spellings(text: &str) -> Vec<String> {
    let mut all = vec![text.to_owned()];
    if text.is_ascii() {
        return all;
    }
    // A dot is never half of a character, and the names of a set and its property are two strings.
    let parts: Vec<_> = text.split('.').map(|part| (part, western(part))).collect();
    if parts
        .iter()
        .all(|(part, bytes)| bytes.is_none() && !may_be_chance(part))
    {
        return all;
    }
    for page in PAGES {
        for is_escaped in [false, true] {
            let parts = parts.iter().map(|(part, bytes)| {
                let bytes = bytes.as_deref();
                respelled(part, bytes, page, is_escaped).unwrap_or_else(|| (*part).to_owned())
            });
            let spelling = parts.collect::<Vec<_>>().join(".");
            if !all.contains(&spelling) {
                all.push(spelling);
            }
            if !text.contains('\\') {
                break;
            }
        }
    }
    all
}

/// The bytes of Western text, be they written raw or as escapes. `None` for any other text.
fn western(text: &str) -> Option<Vec<u8>> {
    let byte = |c: char| {
        u8::try_from(c).ok().or_else(|| {
            let text = c.to_string();
            let (bytes, _, is_lacking) = WINDOWS_1252.encode(&text);
            (!is_lacking).then(|| bytes[0])
        })
    };
    text.chars().map(byte).collect()
}

/// Many a Chinese character is valid UTF-8 by chance, and was read as a letter of two bytes.
fn may_be_chance(text: &str) -> bool {
    text.chars().all(|c| c.len_utf8() <= 2)
}

fn respelled(
    text: &str,
    western: Option<&[u8]>,
    page: &'static Encoding,
    is_escaped: bool,
) -> Option<String> {
    let decode = |bytes: &[u8]| {
        let text = page.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(String::from)
    };
    let from_western = western.and_then(|bytes| match is_escaped {
        true => decode(&without_escaped_halves(bytes)),
        false => decode(bytes),
    });
    from_western.or_else(|| {
        let is_possible = !page.is_single_byte() && may_be_chance(text);
        is_possible.then(|| decode(text.as_bytes()))?
    })
}

/// The second byte of a character may be `\` or `~`, which the name of a property escapes.
fn without_escaped_halves(bytes: &[u8]) -> Vec<u8> {
    let is_escape =
        |at: usize| at > 0 && matches!(bytes[at - 1..], [0x80..=0xFF, b'\\', b'\\' | b'~', ..]);
    let kept = (0..bytes.len()).filter(|&at| !is_escape(at));
    kept.map(|at| bytes[at]).collect()
}

#[test]
fn garbled_names_have_their_true_spelling() {
    for (garbled, name) in [
        ("Ñâîéñòâà.Ìàðêà", "Свойства.Марка"),
        ("Pset.Œciana", "Pset.Ściana"),
        ("Pset.\u{8C}ciana", "Pset.Ściana"),
        (r"Pset.•\\Ž¦", "Pset.表示"),
        (r"•\Ž¦", "表示"),
        ("ÊôÐÔ.ˮƽ", "属性.水平"),
    ] {
        assert!(spellings(garbled).contains(&name.to_owned()), "{name}");
    }
    assert_eq!(spellings("FireRating"), ["FireRating"]);
    assert_eq!(spellings("外壁"), ["外壁"]);
}
