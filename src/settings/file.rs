//! The lines of a `vk_layer_settings.txt`.

use std::fmt::Write;

use super::{Kind, TABLE};
use crate::text::{closing_quotes, keyword, unquoted};

/// What our keys start with, before the dot.
pub const FILE_PREFIX: &str = "tilewise_tiling";

/// A line that is meant for this layer.
pub(super) enum Line<'a> {
    Setting {
        key: String,
        value: &'a str,
    },
    WithoutEquals(&'a str),
    /// A misspelling of [`FILE_PREFIX`], which no other layer will claim.
    WrongPrefix(&'a str),
}

/// Our lines with their numbers. Other layers' lines are not our business.
pub(super) fn lines(source: &str) -> impl Iterator<Item = (usize, Line<'_>)> {
    (1..).zip(source.lines()).filter_map(|(number, line)| Some((number, parse_line(line)?)))
}

fn parse_line(line: &str) -> Option<Line<'_>> {
    let (name, value) = match line.split_once('=') {
        Some((name, value)) if !name.contains('#') => (name, Some(value)),
        _ => (line.split('#').next()?, None),
    };
    let name = unquoted(name);
    let (prefix, key) = name.split_once('.')?;
    let prefix = keyword(prefix);
    if prefix.trim_start_matches("vk_layer_") != FILE_PREFIX {
        return (prefix.starts_with("tilewise") && value.is_some())
            .then_some(Line::WrongPrefix(name));
    }
    Some(match value {
        Some(value) => Line::Setting { key: keyword(key), value: without_comment(value) },
        None => Line::WithoutEquals(name),
    })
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
            Kind::AnyOf(names) => format!(" Any of: {}.", names.join(", ")),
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
