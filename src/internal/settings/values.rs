//! The values that settings take, and the ways people write them.

use std::{collections::BTreeSet, ffi::CStr, path::PathBuf};

use super::resolve::SettingInput;
use crate::internal::{
    message::{Class, Id},
    text::{keyword, nearest, nearest_hint, quoted, unquoted},
};

/// A value that is written as one of a few words.
pub trait Keyword: Copy + Ord + 'static {
    /// The words, in the order of [`Self::VALUES`].
    const NAMES: &[&str];
    /// Every value.
    const VALUES: &[Self];
    /// What may be left off the front of a name, in lower case.
    const OPTIONAL_PREFIX: &str;

    /// The word for this value.
    fn name(self) -> &'static str {
        Self::VALUES.iter().zip(Self::NAMES).find(|(value, _)| **value == self).map_or("", |e| e.1)
    }

    /// Ignores case. The error names the nearest word.
    fn parse(text: &str) -> Result<Self, String> {
        let short = |name: &str| keyword(name).trim_start_matches(Self::OPTIONAL_PREFIX).to_owned();
        let wanted = short(text);
        let found = Self::NAMES.iter().position(|name| short(name) == wanted);
        found.map(|index| Self::VALUES[index]).ok_or_else(|| {
            let hint = nearest_hint(text, Self::NAMES.iter().copied());
            format!("{} is not one of {}{hint}", quoted(text), Self::NAMES.join(", "))
        })
    }
}

macro_rules! keywords {
    ($(#[$meta:meta])* $type:ident $prefix:literal { $($(#[$attr:meta])* $variant:ident $name:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        $(#[$meta])*
        pub enum $type { $(#[doc = concat!("`", $name, "`.")] $(#[$attr])* $variant),* }

        impl Keyword for $type {
            const NAMES: &[&str] = &[$($name),*];
            const VALUES: &[Self] = &[$(Self::$variant),*];
            const OPTIONAL_PREFIX: &str = $prefix;
        }
    };
}

keywords! {
    /// Who answers the queries.
    #[derive(Default)]
    Mode "" {
        #[default]
        Auto "auto",
        Forward "forward",
        Emulate "emulate",
    }
}

keywords! {
    /// How far a query's pointers are checked.
    #[derive(Default)]
    PointerChecks "" {
        #[default]
        Full "full",
        Null "null",
    }
}

keywords! {
    /// An extension that the layer can offer on a driver's behalf.
    Extension "vk_" {
        TileProperties "VK_QCOM_tile_properties",
        MergeFeedback "VK_EXT_subpass_merge_feedback",
        SubpassShading "VK_HUAWEI_subpass_shading",
    }
}

keywords! {
    /// A severity that the log can print.
    ReportFlag "" {
        Error "error",
        Warn "warn",
        Perf "perf",
        Info "info",
        Verbose "verbose",
        Debug "debug",
    }
}

keywords! {
    /// What a message does besides reaching callbacks.
    Action "vk_dbg_layer_action_" {
        Default "VK_DBG_LAYER_ACTION_DEFAULT",
        Log "VK_DBG_LAYER_ACTION_LOG_MSG",
        Callback "VK_DBG_LAYER_ACTION_CALLBACK",
        DebugOutput "VK_DBG_LAYER_ACTION_DEBUG_OUTPUT",
        Break "VK_DBG_LAYER_ACTION_BREAK",
        Fail "VK_DBG_LAYER_ACTION_FAIL",
        Ignore "VK_DBG_LAYER_ACTION_IGNORE",
    }
}

impl Extension {
    /// Whether this is its Vulkan name.
    pub fn is_named(self, name: &CStr) -> bool {
        name.to_bytes() == self.name().as_bytes()
    }

    /// The revision that the layer implements.
    pub fn spec_version(self) -> u32 {
        match self {
            Self::TileProperties => 1,
            Self::MergeFeedback => 2,
            Self::SubpassShading => 3,
        }
    }
}

impl From<Class> for ReportFlag {
    fn from(class: Class) -> Self {
        match class {
            Class::Error => Self::Error,
            Class::Warning => Self::Warn,
            Class::Performance => Self::Perf,
            Class::Information => Self::Info,
        }
    }
}

/// Where the layer's own log goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum LogTarget {
    /// Standard error.
    #[default]
    Stderr,
    /// Standard output.
    Stdout,
    /// Appended to this file.
    File(PathBuf),
}

pub(super) fn boolean(text: &str) -> Result<bool, String> {
    match keyword(text).as_str() {
        "true" | "on" | "yes" => Ok(true),
        "false" | "off" | "no" => Ok(false),
        other => other.parse::<i64>().map(|number| number != 0).map_err(|_| {
            format!(
                "{} is not true or false{}",
                quoted(text),
                nearest_hint(text, ["true", "false"])
            )
        }),
    }
}

pub(super) fn unsigned(text: &str) -> Result<u32, String> {
    let lower = text.to_lowercase();
    let number = match lower.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => lower.parse(),
    };
    number.map_err(|_| format!("{} is not a whole number from 0 to {}", quoted(text), u32::MAX))
}

/// Reads a list. A bad item is skipped with a warning. If every item is bad, that is an error.
pub(super) fn list<T: Ord, I: IntoIterator<Item = T>>(
    input: &mut SettingInput<'_>,
    item: impl Fn(&str) -> Result<I, String>,
) -> Result<BTreeSet<T>, String> {
    let is_delimiter = |c: char| c.is_whitespace() || matches!(c, ',' | ':' | ';' | '|');
    let words = input.text.split(is_delimiter).map(unquoted).filter(|word| !word.is_empty());
    let (mut values, mut warnings, mut any_good) = (BTreeSet::new(), Vec::new(), false);
    for word in words {
        match item(word) {
            Ok(good) => {
                any_good = true;
                values.extend(good);
            }
            Err(_) if word.eq_ignore_ascii_case("none") => any_good = true,
            Err(warning) => warnings.push(warning),
        }
        // Stop early, so that garbage does not take long or give a page of warnings.
        if warnings.len() == MAX_BAD_ITEMS {
            return Err(format!("{}, and many other items are wrong too", warnings[0]));
        }
    }
    if !any_good && !warnings.is_empty() {
        return Err(warnings.join("; "));
    }
    for why in warnings {
        let (origin, key) = (input.origin, input.key);
        input.warnings.push(format!("{origin}: {key}: {why}. The rest of the list applies."));
    }
    Ok(values)
}

const MAX_BAD_ITEMS: usize = 32;

pub(super) fn keyword_list<T: Keyword>(
    input: &mut SettingInput<'_>,
) -> Result<BTreeSet<T>, String> {
    list(input, |word| T::parse(word).map(Some))
}

pub(super) fn extension(word: &str) -> Result<Vec<Extension>, String> {
    if word.eq_ignore_ascii_case("all") {
        return Ok(Extension::VALUES.to_vec());
    }
    Extension::parse(word).map(|extension| vec![extension])
}

/// Returns `None` for another layer's VUID or number, because people share one filter between layers.
pub(super) fn message_id(word: &str) -> Result<Option<Id>, String> {
    let mut ids = Id::ALL.iter().copied();
    if let Some(number) = unsigned(word).ok().or(word.parse().ok().map(i32::cast_unsigned)) {
        return Ok(ids.find(|id| id.number() == number));
    }
    if let Some(id) = ids.clone().find(|id| id.name().eq_ignore_ascii_case(word)) {
        return Ok(Some(id));
    }
    let is_vuid = word.to_uppercase().starts_with("VUID-");
    let names = ids.map(Id::name);
    // Comparing names is slow and a shared filter can be long, so compare lengths first.
    let alike = names.clone().filter(|name| name.len().abs_diff(word.len()) <= TYPO_EDITS);
    if is_vuid && nearest(word, alike).is_none_or(|(_, edits)| edits > TYPO_EDITS) {
        return Ok(None);
    }
    Err(format!("{} is not a message id or number{}", quoted(word), nearest_hint(word, names)))
}

/// An unknown VUID that is this close to one of ours is taken to be a typing mistake.
const TYPO_EDITS: usize = 3;
