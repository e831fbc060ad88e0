//! Choosing each setting's value: variables override files, and files override the application.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::{Serialize, Serializer};

use super::{Setting, Settings, TABLE, file};
use crate::internal::{
    os::{self, Environment, ReadError},
    text::{UNKNOWN_ENCODING, UNKNOWN_LETTER, keyword, nearest_hint, printable, quoted, unquoted},
};

/// In order of precedence.
const VARIABLE_PREFIXES: [&str; 3] = ["VK_TILEWISE_", "VK_TILEWISE_TILING_", "VK_TILING_"];
/// Android's system properties, which take the place of those variables.
pub const PROPERTY_PREFIXES: [&str; 3] =
    ["debug.tilewise.", "debug.vulkan.tilewise_tiling.", "debug.vulkan.tiling."];

/// After this many warnings, the rest of the file is ignored.
const MAX_WARNINGS_PER_FILE: usize = 50;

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
pub struct SettingValue {
    /// A [`Setting::name`].
    pub key: &'static str,
    /// The value, without its quotes.
    pub value: String,
    /// The source that it came from.
    pub origin: Origin,
}

/// The result of reading all the sources.
#[derive(Clone, Debug, Default)]
pub struct ResolvedSettings {
    /// The value of every key.
    pub settings: Settings,
    /// The text and the origin of each setting's value.
    pub values: Vec<SettingValue>,
    /// The text of each `TILEWISE-settings` warning.
    pub warnings: Vec<String>,
}

/// One value that is being stored in [`Settings`].
pub(super) struct SettingInput<'a> {
    pub key: &'static str,
    /// A setting that uses another value in its place changes this.
    pub text: &'a str,
    pub origin: &'a Origin,
    pub environment: &'a Environment,
    pub warnings: &'a mut Vec<String>,
}

impl<'a> SettingInput<'a> {
    pub fn unless_none(&self) -> Option<&'a str> {
        Some(self.text).filter(|text| !text.is_empty() && !text.eq_ignore_ascii_case("none"))
    }
}

/// Reads every source. `application` holds the keys and values of `VK_EXT_layer_settings`.
pub fn resolve(environment: &Environment, application: &[(String, String)]) -> ResolvedSettings {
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
            // The user may not open the folder, so there may be no settings file in it at all.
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

/// Reads the text of one settings file, and no other source.
pub fn resolve_text(source: &str) -> ResolvedSettings {
    let mut candidates = Candidates::default();
    candidates.add_file(Path::new(os::SETTINGS_FILE_NAME), source);
    candidates.choose(&Environment::default())
}

/// The values from all the sources, in order of precedence.
#[derive(Default)]
struct Candidates {
    values: Vec<SettingValue>,
    warnings: Vec<String>,
}

impl Candidates {
    fn add(&mut self, key: &str, value: &str, origin: Origin) {
        let names = TABLE.iter().map(|known| known.name);
        let value = unquoted(value).to_owned();
        match names.clone().find(|&name| name == key) {
            Some(_) if value.is_empty() => {}
            Some(key) => self.values.push(SettingValue { key, value, origin }),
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
            if self.warnings.len() - earlier_warnings == MAX_WARNINGS_PER_FILE {
                self.warnings.push(format!(
                    "{origin}: there are too many mistakes. The rest of the file is ignored."
                ));
                break;
            }
            match content {
                Ok((key, value)) => {
                    // Within a file the last line for a key wins, as in Khronos's layers.
                    let own = self.values.drain(earlier_values..).filter(|v| v.key != key);
                    let others: Vec<_> = own.collect();
                    self.values.extend(others);
                    self.add(&key, value, origin);
                }
                Err(problem) => {
                    self.warnings.push(format!("{origin}: {problem}. The line is ignored."))
                }
            }
        }
    }

    fn warn_of_garbled_values(&mut self, path: &Path, marked: &str) {
        let warnings = file::lines(marked).filter_map(|(line, content)| match content {
            Ok((key, value)) if value.contains(UNKNOWN_LETTER) => {
                let origin = Origin::File { path: path.into(), line };
                Some(format!("{origin}: {}: {UNKNOWN_ENCODING}.", printable(&key)))
            }
            _ => None,
        });
        self.warnings.extend(warnings.take(MAX_WARNINGS_PER_FILE));
    }

    fn choose(self, environment: &Environment) -> ResolvedSettings {
        let mut resolution =
            ResolvedSettings { warnings: self.warnings, ..ResolvedSettings::default() };
        for key in TABLE {
            let default =
                SettingValue { key: key.name, value: key.default.into(), origin: Origin::Default };
            let candidates = self.values.iter().filter(|candidate| candidate.key == key.name);
            resolution.apply_first_usable(key, candidates.cloned().chain([default]), environment);
        }
        resolution
    }
}

impl ResolvedSettings {
    fn apply_first_usable(
        &mut self,
        key: &Setting,
        candidates: impl Iterator<Item = SettingValue>,
        environment: &Environment,
    ) {
        let mut refused = Vec::new();
        for SettingValue { key: name, value, origin } in candidates {
            let warnings = &mut self.warnings;
            let mut input =
                SettingInput { key: name, text: &value, origin: &origin, environment, warnings };
            if let Err(cause) = (key.apply)(&mut self.settings, &mut input) {
                refused.push(format!("{origin}: {name}: {cause}."));
                continue;
            }
            let value = input.text.to_owned();
            let instead = match (value.as_str(), &origin) {
                ("", _) => "It stays unset.".into(),
                (value, Origin::Default) => format!("Using the default, {value}."),
                (value, origin) => format!("Using {} from {origin}.", quoted(value)),
            };
            self.warnings.extend(refused.iter().map(|refusal| format!("{refusal} {instead}")));
            return self.values.push(SettingValue { key: name, value, origin });
        }
    }
}
