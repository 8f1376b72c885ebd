//! Tells a file's code page from its strings. In doubt the file is Western.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, WINDOWS_1252, WINDOWS_1254};
use memchr::memmem;

use super::legacy::{Piece, names_its_page, pieces};
use super::string::depends_on_page;
use crate::formats::{CodePage, Reading};
use crate::model::Set;

/// More text than this makes the guess no better.
const SAMPLE_SIZE: usize = 64 << 10;
/// Text that has only these is Western, even if they stand in a row.
const COMMON_IN_WESTERN: &str = "ÄÖÜäöüßÆØÅæøåÁÉÍÓÚáéíóúàèìòùêçñ°²³µ§×±½¼¾«»–—‘’“”€\u{A0}";

/// The distinct strings that are not Unicode, as their bytes, one on each line.
fn sample(file: &[u8]) -> Vec<u8> {
    let mut seen = Set::default();
    let mut sample = Vec::new();
    let mut start = 0;
    // What lies between two strings is plain ASCII, so it need not be told from them.
    for end in memchr::memchr_iter(b'\'', file) {
        let raw = &file[start..end];
        start = end + 1;
        let is_unicode = || !raw.is_ascii() && str::from_utf8(raw).is_ok();
        if !depends_on_page(raw) || is_unicode() || names_its_page(raw) || !seen.insert(raw) {
            continue;
        }
        for piece in pieces(raw, WINDOWS_1252) {
            if let Piece::InPage(bytes) = piece
                && !bytes.is_ascii()
            {
                sample.extend(bytes);
                sample.push(b'\n');
            }
        }
        if sample.len() > SAMPLE_SIZE {
            break;
        }
    }
    sample
}

/// Whether most of the text beyond ASCII is whole words of another script. Misread Western text
/// has single odd letters within Latin words.
fn has_other_script(text: &str, page: &'static Encoding) -> bool {
    let shortest = if page.is_single_byte() { 3 } else { 2 };
    let words = text.split(|c: char| c < '\u{370}' || !c.is_alphabetic());
    let lengths = words.map(|word| word.chars().count());
    let letters: usize = lengths.filter(|&length| length >= shortest).sum();
    letters > shortest && 2 * letters >= text.chars().filter(|c| !c.is_ascii()).count()
}

/// Whether many words have letters that Western lacks. Latin pages differ little, so this takes
/// far more text.
fn has_other_latin(text: &str, western: &str) -> bool {
    let own: Vec<char> = text.chars().collect();
    let differing = own
        .windows(2)
        .zip(western.chars())
        .filter(|(pair, western)| {
            pair[0] != *western
                && matches!(pair[0], '\u{100}'..='\u{2FF}')
                && pair[1].is_alphabetic()
        });
    let letters: Vec<char> = differing.map(|(pair, _)| pair[0]).collect();
    letters.len() >= 20 && letters.iter().collect::<Set<_>>().len() >= 4
}

/// By the standard, escaped bytes are ISO 8859-1. True if these cannot be: they are control
/// characters there, or the letters of Icelandic without its vowels.
fn defies_the_standard(sample: &[u8], western: &str, page: &'static Encoding) -> bool {
    let is_icelandic = || western.contains(['á', 'í', 'ó', 'ú', 'æ']);
    sample.iter().any(|byte| (0x80..0xA0).contains(byte))
        || (page == WINDOWS_1254 && !is_icelandic())
}

/// Whether the text has words in half-width katakana, which the detector takes for Korean or
/// Chinese. Those read as katakana too, but with signs where no word can have them.
fn has_narrow_katakana(sample: &[u8]) -> bool {
    let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(sample) else {
        return false;
    };
    let is_kana = |c: char| matches!(c, 'ｦ'..='ﾟ');
    let may_follow = |(before, c): (char, char)| match c {
        'ﾞ' => matches!(before, 'ｳ' | 'ｶ'..='ﾄ' | 'ﾊ'..='ﾎ'),
        'ﾟ' => matches!(before, 'ﾊ'..='ﾎ'),
        'ｬ'..='ｮ' => "ｷｼﾁﾆﾋﾐﾘﾃﾌﾞﾟ".contains(before),
        'ｧ'..='ｫ' => "ｲｳｸｼｽﾁﾂﾃﾄﾌﾞ".contains(before),
        'ｯ' | 'ﾝ' => is_kana(before) && before != c,
        'ｦ' => false,
        _ => true,
    };
    let letters = text.matches(is_kana).count();
    let signs = text.matches(['ｰ', 'ｯ', 'ﾝ', 'ﾞ', 'ﾟ']).count();
    // Cyrillic and Greek capitals have the bytes of the second half.
    let has_first_half = text.contains(|c| matches!(c, 'ｰ'..='ｿ'));
    letters >= 5
        && 5 * signs >= letters.max(10)
        && has_first_half
        && [' ']
            .into_iter()
            .chain(text.chars())
            .zip(text.chars())
            .all(may_follow)
}

fn is_common_western(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_ascii() || COMMON_IN_WESTERN.contains(c))
}

/// Whether text can be in a page. Western text in a wrong page has foreign letters within its words.
fn fits(sample: &[u8], page: &'static Encoding) -> bool {
    let Some(text) = page.decode_without_bom_handling_and_without_replacement(sample) else {
        return false;
    };
    let is_foreign = |c: char| c >= '\u{370}' && c.is_alphabetic();
    let words = text.split(|c: char| !c.is_alphabetic());
    let (mixed, pure): (Vec<&str>, Vec<&str>) = words
        .filter(|word| word.contains(is_foreign))
        .partition(|word| 2 * word.matches(is_foreign).count() <= word.chars().count());
    mixed.len() <= pure.len() && !is_common_western(&WINDOWS_1252.decode(sample).0)
}

/// The page in which a reading takes a file's text, unless that is Western. Stored versions depend
/// on this, so it does not ask the detector, whose guesses may change with its releases.
pub fn page_in(file: &[u8], reading: Reading) -> Option<CodePage> {
    let is_own = !matches!(reading, Reading::Borrowed(_));
    reading
        .foreign_page()
        .filter(|page| is_own || fits(&sample(file), page.0))
}

/// `None` if the text does not tell.
pub fn detect_page(file: &[u8]) -> Option<CodePage> {
    let is_utf8 = str::from_utf8(file).is_ok();
    let has = |escape: &[u8]| memmem::find(file, escape).is_some();
    if is_utf8 && !(file.contains(&b'\\') && (has(b"\\X\\") || has(b"\\S\\"))) {
        return None;
    }
    let sample = sample(file);
    let western = WINDOWS_1252.decode_without_bom_handling(&sample).0;
    if is_common_western(&western) {
        return (!sample.is_empty()).then_some(CodePage(WINDOWS_1252));
    }
    if has_narrow_katakana(&sample) {
        return Some(CodePage(SHIFT_JIS));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let page = detector.guess(None, Utf8Detection::Allow);
    let text = page.decode_without_bom_handling_and_without_replacement(&sample)?;
    let is_latin = || {
        page.is_single_byte()
            && (!is_utf8 || defies_the_standard(&sample, &western, page))
            && has_other_latin(&text, &western)
    };
    (page == UTF_8 || has_other_script(&text, page) || is_latin()).then_some(CodePage(page))
}

#[test]
fn short_western_texts_stay_western() {
    let texts = [
        "Tür",
        "Größe",
        "ÄÖÜäöüß",
        "m²",
        "Ø 12",
        "Fenêtre à l’étage",
        "Ação",
        "Þórð",
        "Sähköjäähdytys",
        "ÉLÉVATION",
        "Ñ",
        "Île",
        "Œil-de-bœuf",
        "© Büro ®",
        "INFORMAÇÕES",
        "Città",
        "ÁÉÍÓÚ",
        "àèìòù",
    ];
    for text in texts.into_iter().chain([&*texts.join("','")]) {
        let file = format!("('{text}')");
        let page = detect_page(&WINDOWS_1252.encode(&file).0);
        assert!(page.is_none_or(|page| page.0 == WINDOWS_1252), "{text}");
        assert_eq!(detect_page(file.as_bytes()), None, "{text}");
    }
}
