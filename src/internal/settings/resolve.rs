//! Choosing each setting's value: the environment beats files, and files beat the application.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Serialize, Serializer};

use super::{
    FILE_PREFIX, Key, Settings, TABLE,
    file::{self, SettingsLine},
};
use crate::internal::{
    os::{self, Environment, ReadError},
    text::{UNKNOWN_ENCODING, UNKNOWN_LETTER, keyword, nearest_hint, printable, quoted, unquoted},
};

/// In order of precedence.
const VARIABLE_PREFIXES: [&str; 3] = ["VK_TILEWISE_", "VK_TILEWISE_TILING_", "VK_TILING_"];
/// Android's system properties, which take the place of those variables.
pub const PROPERTY_PREFIXES: [&str; 3] =
    ["debug.tilewise.", "debug.vulkan.tilewise_tiling.", "debug.vulkan.tiling."];

/// Past this, one more complaint says that the rest are left out.
const MOST_WARNINGS_PER_FILE: usize = 50;

/// Where a setting's value came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The variable or system property of this name.
    Variable(String),
    /// A settings file.
    File {
        /// The file.
        path: PathBuf,
        /// Counted from 1.
        line: usize,
    },
    /// The program, through `VK_EXT_layer_settings`.
    Application,
    /// No source set it.
    Default,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) if name.starts_with("debug.") => {
                write!(f, "property {}", printable(name))
            }
            Self::Variable(name) => write!(f, "variable {}", printable(name)),
            Self::File { path, line } => write!(f, "{}:{line}", os::printable_path(path)),
            Self::Application => f.write_str("VK_EXT_layer_settings"),
            Self::Default => f.write_str("default"),
        }
    }
}

impl Serialize for Origin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A setting's value as it was written, and where it was written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Effective {
    /// A [`Key::name`].
    pub key: &'static str,
    /// Without its quotes.
    pub value: String,
    /// The source that won.
    pub origin: Origin,
}

/// What all the sources come to.
#[derive(Clone, Debug, Default)]
pub struct Resolution {
    /// The value of every key.
    pub settings: Settings,
    /// One for each key of the table.
    pub values: Vec<Effective>,
    /// The text of each `TILEWISE-settings` warning.
    pub warnings: Vec<String>,
}

/// One value on its way into [`Settings`].
pub(super) struct Input<'a> {
    pub text: &'a str,
    pub environment: &'a Environment,
    /// The folder of the settings file that it comes from.
    pub file_folder: Option<&'a Path>,
    /// Why items of a list were left out.
    pub skipped: Vec<String>,
    /// Why a stand-in was stored instead of the value, and which.
    pub replaced: Option<(String, &'static str)>,
    /// Whole sentences about a value that was used all the same.
    pub warnings: Vec<String>,
}

impl<'a> Input<'a> {
    pub fn unless_none(&self) -> Option<&'a str> {
        Some(self.text).filter(|text| !text.is_empty() && !text.eq_ignore_ascii_case("none"))
    }
}

/// Reads every source. `application` holds the keys and values of `VK_EXT_layer_settings`.
pub fn resolve(environment: &Environment, application: &[(String, String)]) -> Resolution {
    let mut candidates = Candidates::default();
    candidates.add_variables(environment);
    let mut seen = Vec::new();
    for os::SettingsFile { path, is_named } in environment.settings_files() {
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if seen.contains(&identity) {
            continue;
        }
        seen.push(identity);
        match os::read_decoded(&path) {
            Ok(source) => {
                candidates.add_file(&path, &source.text);
                candidates.warn_of_garbled_values(&path, &source.marked.unwrap_or_default());
            }
            Err(ReadError::Missing) if !is_named => {}
            // A folder that this user may not enter need not hold a settings file at all.
            Err(ReadError::Io(_)) if !is_named && !path.exists() => {}
            Err(error) => candidates.warnings.push(format!(
                "{}: the settings file cannot be read: {error}. Settings from other \
                 sources still apply.",
                os::printable_path(&path)
            )),
        }
    }
    for (key, value) in application {
        candidates.add(&keyword(key), value, Origin::Application);
    }
    candidates.choose(environment)
}

/// What one settings file, held in memory, amounts to by itself.
pub fn resolve_text(source: &str) -> Resolution {
    let mut candidates = Candidates::default();
    candidates.add_file(Path::new(os::SETTINGS_FILE_NAME), source);
    candidates.choose(&Environment::default())
}

/// Every value that a source offers, strongest first.
#[derive(Default)]
struct Candidates {
    values: Vec<Effective>,
    warnings: Vec<String>,
}

impl Candidates {
    fn add(&mut self, key: &str, value: &str, origin: Origin) {
        let names = TABLE.iter().map(|known| known.name);
        let value = unquoted(value).to_owned();
        match names.clone().find(|&name| name == key) {
            Some(_) if value.is_empty() => {}
            Some(key) => self.values.push(Effective { key, value, origin }),
            None => self.warnings.push(format!(
                "{origin}: {} is not a setting{}. It is ignored.",
                quoted(key),
                nearest_hint(key, names)
            )),
        }
    }

    fn add_variables(&mut self, environment: &Environment) {
        let prefixes = [VARIABLE_PREFIXES, PROPERTY_PREFIXES].concat();
        for &prefix in &prefixes {
            for (name, value) in &environment.variables {
                let longest = prefixes.iter().rfind(|prefix| name.starts_with(*prefix));
                if longest != Some(&prefix) || value.is_empty() {
                    continue;
                }
                let (key, origin) =
                    (keyword(&name[prefix.len()..]), Origin::Variable(name.clone()));
                // Another vendor's layer could be called "tiling" too.
                if prefix == "VK_TILING_" && TABLE.iter().all(|known| known.name != key) {
                    continue;
                }
                match value.to_str() {
                    Some(value) => self.add(&key, value, origin),
                    None => {
                        self.warnings.push(format!("{origin}: it is not UTF-8. It is ignored."))
                    }
                }
            }
        }
    }

    fn add_file(&mut self, path: &Path, source: &str) {
        let (earlier_values, earlier_warnings) = (self.values.len(), self.warnings.len());
        for (line, content) in file::lines(source) {
            let origin = Origin::File { path: path.into(), line };
            if self.warnings.len() - earlier_warnings == MOST_WARNINGS_PER_FILE {
                self.warnings.push(format!(
                    "{origin}: there are too many mistakes. The rest of the file is ignored."
                ));
                break;
            }
            match content {
                SettingsLine::Setting { key, value } => {
                    // Within a file the last line for a key wins, as in Khronos's layers.
                    let own = self.values.drain(earlier_values..).filter(|v| v.key != key);
                    let others: Vec<_> = own.collect();
                    self.values.extend(others);
                    self.add(&key, value, origin);
                }
                SettingsLine::WithoutEquals(text) => self.warnings.push(format!(
                    "{origin}: {} has no = between key and value. It is ignored.",
                    quoted(text)
                )),
                SettingsLine::JoinedToAnother(name) => self.warnings.push(format!(
                    "{origin}: {} needs a line of its own. The line is ignored.",
                    quoted(name)
                )),
                SettingsLine::WrongPrefix(name) => self.warnings.push(format!(
                    "{origin}: {} does not start with \"{FILE_PREFIX}.\". It is ignored.",
                    quoted(name)
                )),
            }
        }
    }

    fn warn_of_garbled_values(&mut self, path: &Path, marked: &str) {
        let warnings = file::lines(marked).filter_map(|(line, content)| match content {
            SettingsLine::Setting { key, value } if value.contains(UNKNOWN_LETTER) => {
                let origin = Origin::File { path: path.into(), line };
                Some(format!("{origin}: {}: {UNKNOWN_ENCODING}.", printable(&key)))
            }
            _ => None,
        });
        self.warnings.extend(warnings.take(MOST_WARNINGS_PER_FILE));
    }

    fn choose(self, environment: &Environment) -> Resolution {
        let mut resolution = Resolution { warnings: self.warnings, ..Resolution::default() };
        for key in TABLE {
            let default =
                Effective { key: key.name, value: key.default.into(), origin: Origin::Default };
            let candidates = self.values.iter().filter(|candidate| candidate.key == key.name);
            resolution.apply_first_usable(key, candidates.cloned().chain([default]), environment);
        }
        resolution
    }
}

impl Resolution {
    fn apply_first_usable(
        &mut self,
        key: &Key,
        candidates: impl Iterator<Item = Effective>,
        environment: &Environment,
    ) {
        let mut refused = Vec::new();
        for mut candidate in candidates {
            let place = format!("{}: {}", candidate.origin, key.name);
            let file_folder = match &candidate.origin {
                Origin::File { path, .. } => path.parent(),
                _ => None,
            };
            let text = &candidate.value;
            let mut input = Input {
                text,
                environment,
                file_folder,
                skipped: vec![],
                replaced: None,
                warnings: vec![],
            };
            if let Err(cause) = (key.apply)(&mut self.settings, &mut input) {
                refused.push(format!("{place}: {cause}."));
                continue;
            }
            self.warnings.append(&mut input.warnings);
            let skipped = input.skipped.iter();
            self.warnings.extend(
                skipped.map(|why| format!("{place}: {why}. The rest of the list applies.")),
            );
            if let Some((cause, stand_in)) = input.replaced {
                self.warnings.push(format!("{}: {cause}. Using {stand_in}.", candidate.origin));
                candidate.value = stand_in.into();
            }
            let instead = match (candidate.value.as_str(), &candidate.origin) {
                ("", _) => "It stays unset.".into(),
                (value, Origin::Default) => format!("Using the default, {value}."),
                (value, origin) => format!("Using {} from {origin}.", quoted(value)),
            };
            self.warnings.extend(refused.iter().map(|refusal| format!("{refusal} {instead}")));
            return self.values.push(candidate);
        }
    }
}
