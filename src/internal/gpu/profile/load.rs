//! Finding a profile and the ones that it extends, and folding them into one.

use std::path::Path;

use serde_json::{Map, Value};

use super::{
    FORMAT_VERSION, GENERIC, Profile, ProfileError, builtin, builtin_names,
    document::Document,
    fields::{FieldError, JsonObject},
    parse,
};
use crate::internal::{
    os::{self, ReadError},
    text::{keyword, nearest_hint, quoted},
};

/// The longest chain of profiles that extend one another.
pub const MAX_EXTENDS_DEPTH: usize = 32;

impl Profile {
    /// Loads a built-in name or a path. A relative path is tried in each of `folders`.
    pub fn load(reference: &str, folders: &[&Path]) -> Result<Self, ProfileError> {
        fold(chain_from(open(reference, folders)?)?)
    }

    /// Loads a profile that is compiled in.
    pub fn builtin(name: &str) -> Result<Self, ProfileError> {
        Self::load(name, &[])
    }

    /// Loads a profile held in memory, which can extend built-in ones only.
    pub fn from_text(name: &str, source: &str) -> Result<Self, ProfileError> {
        fold(chain_from(Document::parse(name.into(), source)?)?)
    }

    /// The profile named [`GENERIC`].
    pub fn generic() -> Self {
        Self::builtin(GENERIC).expect("the built-in profiles are tested to load")
    }

    /// A hash of the profile with all that it inherits.
    pub fn digest(&self) -> String {
        format!("{:016x}", xxhash_rust::xxh64::xxh64(self.json.to_string().as_bytes(), 0))
    }

    /// The built-in profile of a real device, if there is one.
    pub fn of_device(vendor_id: u32, device_id: u32, device_name: &str) -> Option<Self> {
        let mut all = builtin::naming_vendor(vendor_id).filter_map(|name| Self::builtin(name).ok());
        all.find(|profile| {
            profile.identity.as_ref().is_some_and(|own| own.fits(vendor_id, device_id, device_name))
        })
    }
}

fn open(reference: &str, folders: &[&Path]) -> Result<Document, ProfileError> {
    if let Some((name, source)) = builtin::find(reference) {
        return Document::parse(name.into(), source);
    }
    let mut paths = folders.iter().map(|folder| folder.join(reference));
    let path = paths.clone().find(|path| path.exists()).or_else(|| paths.next());
    let source = path.as_deref().map_or(Err(ReadError::Missing), os::read_decoded);
    let file = os::printable_path(path.as_deref().unwrap_or(reference.as_ref()));
    let fail = |file, cause| ProfileError { file, line: None, field: None, cause };
    match source {
        Ok(source) => {
            let marked =
                source.marked.and_then(|marked| Document::parse(file.clone(), &marked).ok());
            let warnings = marked.map(|marked| marked.unreadable_values()).unwrap_or_default();
            Ok(Document { path, warnings, ..Document::parse(file, &source.text)? })
        }
        Err(ReadError::Missing) if !reference.contains(['/', '\\', '.']) => {
            let hint = nearest_hint(reference, builtin_names());
            Err(fail(
                None,
                format!("{} is neither a built-in profile nor a file{hint}", quoted(reference)),
            ))
        }
        Err(error) => Err(fail(Some(file), format!("it cannot be read: {error}"))),
    }
}

/// The profile and its ancestors, nearest first.
fn chain_from(first: Document) -> Result<Vec<Document>, ProfileError> {
    let real_path = |document: &Document| document.path.as_ref()?.canonicalize().ok();
    let mut chain = vec![first];
    loop {
        let child = &chain[chain.len() - 1];
        let Some(reference) = header(child).map_err(|e| child.error(&e.path, e.cause))? else {
            return Ok(chain);
        };
        let fail = |cause| Err(child.error("extends", cause));
        if chain.len() >= MAX_EXTENDS_DEPTH {
            return fail(format!("profiles nest deeper than the limit of {MAX_EXTENDS_DEPTH}"));
        }
        let folder = child.path.as_deref().and_then(Path::parent);
        let parent = match open(reference, folder.as_slice()) {
            Ok(parent) => parent,
            Err(error) if error.line.is_none() => return fail(error.to_string()),
            Err(error) => return Err(error),
        };
        let parent_file = real_path(&parent);
        if parent_file.is_some() && chain.iter().any(|earlier| real_path(earlier) == parent_file) {
            return fail(format!("extending {} makes a cycle", quoted(reference)));
        }
        chain.push(parent);
    }
}

/// Checks the format version, and gives the name of the profile that this one extends.
fn header(document: &Document) -> Result<Option<&str>, FieldError> {
    let root = JsonObject::root(&document.fields);
    let field = root.required("format_version")?;
    let version = field.integer(1..=u32::MAX)?;
    if version > FORMAT_VERSION {
        return field.fail(format!(
            "version {version} is newer than this Tilewise, which reads up to {FORMAT_VERSION}"
        ));
    }
    root.optional("extends").map(|field| field.text().map(str::trim)).transpose()
}

fn fold(chain: Vec<Document>) -> Result<Profile, ProfileError> {
    let mut fields = Map::new();
    for document in chain.iter().rev() {
        overlay(&mut fields, &document.fields);
    }
    fields.shift_remove("extends");
    let own = &chain[0];
    if !fields.contains_key("name") {
        let stem = own.path.as_deref().and_then(Path::file_stem).map(|stem| stem.to_string_lossy());
        fields.insert("name".into(), stem.as_deref().unwrap_or(&own.file).into());
    }
    borrow_optional_rules(&mut fields)?;

    let mut profile = parse::profile(&fields).map_err(|FieldError { path, cause }| {
        let author = chain.iter().find(|document| document.lines.contains_key(&path));
        author.unwrap_or(own).error(&path, cause)
    })?;
    profile.warnings = chain.into_iter().flat_map(|document| document.warnings).collect();
    Ok(profile)
}

/// Few people know a GPU's merging or workgroup rule, so those default to the generic ones.
fn borrow_optional_rules(fields: &mut Map<String, Value>) -> Result<(), ProfileError> {
    for key in ["merging", "workgroup", "misaligned_cost"] {
        if fields.get(key).is_none_or(Value::is_null) {
            let generic = open(GENERIC, &[])?.fields;
            fields.insert(key.into(), generic.get(key).cloned().unwrap_or_default());
        }
    }
    Ok(())
}

fn overlay(base: &mut Map<String, Value>, child: &Map<String, Value>) {
    base.shift_remove("name");
    base.shift_remove("description");
    // If the child changes a field, the parent's source no longer describes it.
    if let Some(Value::Object(sources)) = base.get_mut("sources") {
        sources.retain(|field, _| !child.contains_key(field));
    }
    // The parent's recorded answers must not hide a rule that the child gives.
    if let Some(Value::Array(entries)) = base.get_mut("recorded") {
        for entry in entries.iter_mut().filter_map(Value::as_object_mut) {
            entry.retain(|key, _| !child.contains_key(if key == "tiles" { "tile" } else { key }));
        }
    }
    for (key, value) in child {
        let rule = |fields: &Map<String, Value>| fields.get("rule")?.as_str().map(keyword);
        match (base.get_mut(key), value) {
            (Some(Value::Object(inherited)), Value::Object(own))
                if rule(own).is_none() || rule(own) == rule(inherited) =>
            {
                inherited.extend(own.clone());
            }
            _ => drop(base.insert(key.clone(), value.clone())),
        }
    }
}
