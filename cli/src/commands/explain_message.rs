//! `tilewise explain`, for a message id.

use anyhow::{Result, bail};
use serde_json::json;
use tilewise_core::internal::{
    message::Id,
    text::{listed, nearest, quoted},
};

use crate::{
    arguments::JsonOptions,
    status::Status,
    terminal::{self, BOLD, styled},
};

pub fn explain(word: &str, output: &JsonOptions) -> Result<Status> {
    let id = find(word.trim())?;
    let (number, class) = (format!("{:#010x}", id.number()), id.class().heading().to_lowercase());
    if output.json {
        return terminal::print_json(&json!({
            "id": id.name(),
            "number": number,
            "class": class,
            "meaning": id.when(),
            "fix": id.fix(),
            "link": id.link(),
        }));
    }
    let link = id.link().map(|link| format!("The rule: {link}\n")).unwrap_or_default();
    terminal::print(&format!(
        "{} ({class}, {number})\n\nWhen: {}\nFix: {}\n{link}",
        styled(BOLD, id),
        id.when(),
        id.fix()
    ))
}

/// Takes an id with or without its prefix, its number in hexadecimal or decimal, or a VUID's last digits.
fn find(word: &str) -> Result<Id> {
    // The summary has this short word for it.
    if word.eq_ignore_ascii_case("misaligned") {
        return Ok(Id::RenderAreaMisaligned);
    }
    let number = match word.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    };
    let is_digits = word.bytes().all(|byte| byte.is_ascii_digit());
    let found = Vec::from_iter(Id::ALL.iter().copied().filter(|id| {
        let names = [id.name(), id.short_name(), id.name().trim_start_matches("VUID-")];
        names.iter().any(|name| name.eq_ignore_ascii_case(word))
            || number == Some(id.number())
            || (is_digits && id.name().rsplit('-').next() == Some(word))
    }));
    match found[..] {
        [id] => Ok(id),
        [] => bail!("Tilewise has no message {}.{}", quoted(word), hint(word)),
        _ => bail!("{} ends several VUIDs: {}", quoted(word), listed(found)),
    }
}

fn hint(word: &str) -> String {
    /// A name that is further than this from every id is not a typing mistake.
    const TYPO_EDITS: usize = 3;
    let lower = word.to_lowercase();
    let wanted = lower.trim_start_matches("tilewise-");
    let is_near = |&(name, edits): &(&str, usize)| {
        edits <= TYPO_EDITS || (wanted.len() > TYPO_EDITS && name.to_lowercase().contains(wanted))
    };
    let nearest = nearest(wanted, Id::ALL.iter().map(|id| id.short_name())).filter(is_near);
    let nearest = nearest.map(|(name, _)| format!(" The nearest is {name}."));
    if lower.starts_with("vuid-") {
        let others = " It checks only the rules of its queries, and the Vulkan specification has the others.";
        return others.to_owned() + &nearest.unwrap_or_default();
    }
    nearest.unwrap_or_else(|| {
        let own = Id::ALL.iter().filter(|id| id.short_name() != id.name());
        format!(" It has VUIDs, and these ids: {}.", listed(own.map(|id| id.short_name())))
    })
}
