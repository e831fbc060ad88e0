//! The lines of a `vk_layer_settings.txt`.

use std::fmt::Write;

use super::{TABLE, ValueType};
use crate::internal::text::{closing_quotes, keyword, quoted, unquoted};

/// What our keys start with, before the dot.
pub const FILE_PREFIX: &str = "tilewise_tiling";

/// The key and the value on a line, or what is wrong with the line.
type ParsedLine<'a> = Result<(String, &'a str), String>;

/// The lines that are meant for this layer, with their numbers.
pub(super) fn lines(source: &str) -> impl Iterator<Item = (usize, ParsedLine<'_>)> {
    (1..).zip(source.lines()).filter_map(|(number, line)| Some((number, parse_line(line)?)))
}

/// Returns `None` for a comment, and for another layer's line.
fn parse_line(line: &str) -> Option<ParsedLine<'_>> {
    if let Some(second) = joined_setting(line) {
        return Some(Err(format!("{} needs a line of its own", quoted(second))));
    }
    let (name, value) = match line.split_once('=') {
        Some((name, value)) if !name.contains('#') => (name, Some(without_comment(value))),
        _ => (line.split('#').next()?, None),
    };
    let name = unquoted(name);
    if name.starts_with([';', '/']) {
        return None;
    }
    let (first, rest) = name.split_once('.').unwrap_or_default();
    if keyword(first).trim_start_matches("vk_layer_") == FILE_PREFIX {
        let no_equals = || format!("{} has no = between key and value", quoted(name));
        return Some(value.map(|value| (keyword(rest), value)).ok_or_else(no_equals));
    }
    // The prefix is not ours. Warn only if the line looks like an attempt at one of our settings.
    let (prefix, key) = name.rsplit_once('.').unwrap_or(("", name));
    let first_word = key.split([' ', '\t', ':']).next().unwrap_or_default();
    let is_labelled = !prefix.is_empty() || key[first_word.len()..].starts_with(':');
    let is_ours = match value {
        Some(_) => is_meant_for_us(prefix, key),
        None if is_labelled && is_own_key(first_word) => is_meant_for_us(prefix, first_word),
        None => keyword(first_word) == FILE_PREFIX,
    };
    is_ours.then(|| Err(format!("{} does not start with \"{FILE_PREFIX}.\"", quoted(name))))
}

/// Finds a setting of ours that starts in the middle of the line. Appending with `>>` causes that
/// if the file does not end with a newline.
fn joined_setting(line: &str) -> Option<&str> {
    let lower = line.to_ascii_lowercase();
    lower.match_indices("tilewise").find_map(|(start, _)| {
        let (before, name) = (&line[..start], line[start..].split_once('=')?.0.trim_end());
        let follows_a_line = match before.contains('#') {
            true => before.ends_with(|c: char| c.is_alphanumeric() || c == '.'),
            false => before.contains('='),
        };
        (follows_a_line && is_own_key(name.split_once('.')?.1)).then_some(name)
    })
}

fn is_own_key(key: &str) -> bool {
    TABLE.iter().any(|known| known.name == keyword(key))
}

fn is_meant_for_us(prefix: &str, key: &str) -> bool {
    /// Khronos's layers have these too.
    const COMMON_KEYS: [&str; 5] = [
        "report_flags",
        "debug_action",
        "log_filename",
        "message_id_filter",
        "duplicate_message_limit",
    ];
    match keyword(prefix).as_str() {
        "" => {
            let key = keyword(key);
            key.contains("tilewise")
                || key.starts_with("vk_tiling_")
                || (is_own_key(&key) && !COMMON_KEYS.contains(&key.as_str()))
        }
        "tiling" => is_own_key(key),
        prefix => prefix.contains("tilewise") || strsim::osa_distance(prefix, FILE_PREFIX) <= 2,
    }
}

/// A `#` starts a comment, except inside the quotes that a value starts with.
fn without_comment(value: &str) -> &str {
    let value = value.trim_start();
    let mut chars = value.chars();
    let closing = chars.next().and_then(closing_quotes);
    let rest = closing.and_then(|closing| chars.as_str().split_once(closing));
    let rest = rest.map_or(value, |(_, after_quotes)| after_quotes);
    let comment = rest.find('#').map_or(0, |start| rest.len() - start);
    &value[..value.len() - comment]
}

/// A settings file that explains every key and sets none.
pub fn sample_file() -> String {
    let mut sample = String::from(
        "# Settings of VK_LAYER_TILEWISE_tiling, each shown with its default.\n\
         # Copy this file to the program's working folder, and remove the # before a key to set it.\n",
    );
    for key in TABLE {
        let choices = match key.kind {
            ValueType::AnyOf(names) => format!(" Any of: {}.", names.join(", ")),
            _ => String::new(),
        };
        let mut line = String::from("\n#");
        for word in format!("{}{choices}", key.meaning).split(' ') {
            if line.len() + word.len() >= 96 {
                sample += &std::mem::replace(&mut line, "\n#".into());
            }
            let _ = write!(line, " {word}");
        }
        let setting = format!("#{FILE_PREFIX}.{} = {}", key.name, key.default);
        let _ = writeln!(sample, "{line}\n{}", setting.trim_end());
    }
    sample
}
