//! Decoding the files that people save, and printing their text safely.

use std::fmt::Write;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and makes every line end
/// a `\n`. Bytes that are not UTF-8 are read as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    Decoded::new(bytes).text
}

/// Marks a byte that is not UTF-8, and whose meaning depends on an unknown code page.
pub(crate) const UNKNOWN_LETTER: char = '\u{fdd0}';
pub(crate) const UNKNOWN_ENCODING: &str = "it is not UTF-8, and its code page cannot be detected. \
                                           It was read as Windows-1252; save the file as UTF-8";

pub(crate) struct Decoded {
    pub text: String,
    /// If the text was not all UTF-8, a copy with [`UNKNOWN_LETTER`] for each guessed letter.
    pub marked: Option<String>,
}

impl Decoded {
    pub fn new(bytes: &[u8]) -> Self {
        let tidy = |text: String| {
            text.replace("\r\r\n", "\n")
                .replace("\r\n", "\n")
                .replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
                .replace(is_invisible, "")
        };
        if let Some(decode) = wide_encoding(bytes) {
            return Self { text: tidy(decode(bytes)), marked: None };
        }
        // Quotes, the no-break space and the times sign are read as syntax, whatever the page.
        let mark = |byte| match byte {
            0x91..=0x94 | 0xa0 | 0xd7 => windows_1252(byte),
            _ => UNKNOWN_LETTER,
        };
        let marked = str::from_utf8(bytes).is_err().then(|| tidy(utf8_or(bytes, mark)));
        Self { text: tidy(utf8_or(bytes, windows_1252)), marked }
    }
}

/// The decoder of a file that starts with `head`, if that is in UTF-16 or UTF-32.
pub(crate) fn wide_encoding(head: &[u8]) -> Option<fn(&[u8]) -> String> {
    Some(match head {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => |bytes| utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => |bytes| utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => |bytes| utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => |bytes| utf16(bytes, u16::from_be_bytes),
        _ => return None,
    })
}

/// Byte-order marks (joined files have several), zero-width marks and DOS's end of file.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{1a}')
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&chunk| char::from_u32(unit(chunk)));
    units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = char::decode_utf16(bytes.as_chunks().0.iter().map(|&chunk| unit(chunk)));
    units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn windows_1252(byte: u8) -> char {
    match byte {
        0x91 | 0x92 => '\'',
        0x93 => '“',
        0x94 => '”',
        0x80..=0x9f => char::REPLACEMENT_CHARACTER,
        latin1 => char::from(latin1),
    }
}

fn utf8_or(bytes: &[u8], legacy: fn(u8) -> char) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(legacy));
    }
    text
}

/// The marks that can close a quotation that `c` opens, if it opens one.
pub fn closing_quotes(c: char) -> Option<&'static [char]> {
    match c {
        '"' => Some(&['"']),
        '\'' => Some(&['\'']),
        '“' | '”' | '„' => Some(&['”', '“', '"']),
        '‘' | '’' => Some(&['’', '‘', '\'']),
        '«' => Some(&['»']),
        _ => None,
    }
}

/// `text` without the spaces and the one pair of quotes around it.
pub fn unquoted(text: &str) -> &str {
    let text = text.trim();
    let mut chars = text.chars();
    match chars.next().and_then(closing_quotes) {
        Some(closing) => {
            let inside = chars.as_str().strip_suffix(closing);
            inside.filter(|inside| !inside.contains(closing)).map_or(text, str::trim)
        }
        None => text,
    }
}

/// A keyword in the form that the tables hold it: lower case, with underscores.
pub fn keyword(text: &str) -> String {
    text.trim().to_lowercase().replace('-', "_")
}

/// Whether it is a control character, or one that breaks or reorders a line.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            let _ = write!(line, "{}", c.escape_default());
        } else {
            line.push(c);
        }
    }
    line
}

/// A user's text for use inside a sentence.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 1024;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("\"{}...\"", printable(&text[..cut])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// The choice closest to `wanted`, and how many edits away it is.
pub fn nearest<'a>(
    wanted: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> Option<(&'a str, usize)> {
    // No choice is this long, and comparing costs the product of the lengths.
    let wanted: String = wanted.chars().take(128).collect::<String>().to_lowercase();
    let scored = choices.into_iter().map(|choice| {
        let lower = choice.to_lowercase();
        let shared_start = lower.chars().zip(wanted.chars()).take_while(|(a, b)| a == b).count();
        let is_part_of_it = wanted.len() >= 3 && lower.contains(&wanted);
        let edits = strsim::osa_distance(&wanted, &lower);
        (choice, edits, (edits > 2 && !is_part_of_it, edits, usize::MAX - shared_start))
    });
    scored.min_by_key(|&(_, _, rank)| rank).map(|(choice, edits, _)| (choice, edits))
}

/// The clause that ends a complaint about an unknown name.
pub fn nearest_hint<'a>(wanted: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    nearest(wanted, choices).map_or_else(String::new, |(name, _)| format!(" (nearest: {name})"))
}

/// `a`, `a and b`, or `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `1 tile`, `2 tiles` or `2 passes`.
pub fn counted(count: u64, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// A label or a name without its numbers, decimal or after `0x`, so that "Frame 9" is "Frame 10".
pub fn without_numbers(text: &str) -> impl Iterator<Item = char> {
    let (mut last, mut is_hexadecimal) = (' ', false);
    text.chars().filter(move |&c| {
        is_hexadecimal = (last == '0' && c == 'x') || (is_hexadecimal && c.is_ascii_hexdigit());
        last = c;
        !is_hexadecimal && !c.is_ascii_digit()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in ["\u{feff}a = 16×4\r\nb\rc", "a = 16×4\r\nb\rc"] {
            let encodings: [Vec<u8>; 5] = [
                text.into(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes), "a = 16×4\nb\nc", "{bytes:x?}");
            }
        }
        assert_eq!(decode(b"caf\xe9 16\xd74"), "café 16×4");
    }

    #[test]
    fn only_a_pair_around_the_whole_text_is_unquoted() {
        assert_eq!(unquoted(" “a b” "), "a b");
        assert_eq!(unquoted("\"a\",\"b\""), "\"a\",\"b\"");
        assert_eq!(unquoted("\""), "\"");
    }

    #[test]
    fn users_text_cannot_start_a_line_or_drive_the_terminal() {
        assert_eq!(quoted("é\n\u{1b}[2J"), r#""é\n\u{1b}[2J""#);
    }

    #[test]
    fn a_fragment_finds_the_name_that_holds_it() {
        assert_eq!(nearest("g610", ["stress", "mali-g610"]).unwrap().0, "mali-g610");
        assert_eq!(nearest("adreno740", ["adreno-730", "adreno-740"]).unwrap().0, "adreno-740");
    }
}
