//! Stack frames as SARIF's locations.

use std::{
    collections::HashMap,
    fmt::Write,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
};

use indexmap::IndexSet;
use serde_json::{Value, json};
use tilewise_core::internal::{findings::StackFrame, os::open_regular};

/// What relative URIs start from, which is the working folder.
const ROOT: &str = "%SRCROOT%";
/// Folders in which projects keep other people's code.
const DEPENDENCIES: [&str; 9] = [
    "third_party",
    "thirdparty",
    "3rdparty",
    "external",
    "vendor",
    "_deps",
    ".cargo",
    "node_modules",
    "site-packages",
];

/// Splits a path and resolves `.` and `..`, which compilers write for an out-of-tree build.
fn segments(path: &str) -> Vec<String> {
    let mut kept = Vec::new();
    for segment in path.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => drop(kept.pop()),
            _ => kept.push(segment.into()),
        }
    }
    kept
}

/// A colon stays only in an absolute URI, since in a relative one it would end a scheme.
fn encoded(segments: &[String], keeps_colons: bool) -> String {
    let mut uri = String::new();
    for byte in segments.join("/").bytes() {
        if byte.is_ascii_alphanumeric()
            || b"/-._~".contains(&byte)
            || (byte == b':' && keeps_colons)
        {
            uri.push(byte.into());
        } else {
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}

fn source_of(frame: &StackFrame) -> Option<(&str, u32)> {
    frame.file.as_deref().filter(|file| !file.is_empty()).zip(frame.line.filter(|&line| line > 0))
}

/// The columns of a line's text, as SARIF counts them: from 1, and up to the one after the last.
#[derive(Clone, Copy)]
struct Columns {
    start: usize,
    end: usize,
}

impl Columns {
    /// For a line that cannot be read.
    const FIRST: Self = Self { start: 1, end: 2 };

    fn of(line: &str) -> Self {
        let indent = line.chars().take_while(|c| c.is_whitespace()).count();
        let length = line.trim_end().chars().count();
        Self { start: indent.min(length) + 1, end: length + 1 }
    }
}

pub struct Locations<'a> {
    folder: &'a Path,
    /// Those of each line of each source file that has been read.
    columns: HashMap<String, Vec<Columns>>,
    /// The binaries that addresses are relative to, in the order of the run's `addresses`.
    modules: IndexSet<String>,
}

impl<'a> Locations<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, columns: HashMap::new(), modules: IndexSet::new() }
    }

    fn root(&self) -> Vec<String> {
        segments(&self.folder.to_string_lossy())
    }

    /// GitHub cannot show a file through a link, so a path that really ends in the folder is resolved.
    fn absolute(&self, file: &str) -> Vec<String> {
        let is_absolute = file.starts_with(['/', '\\']) || file.get(1..2) == Some(":");
        let path = if is_absolute { file.into() } else { self.folder.join(file) };
        let real = path.canonicalize().ok().filter(|real| real.starts_with(self.folder));
        segments(&real.unwrap_or(path).to_string_lossy())
    }

    /// A path may lead through a build folder that is gone.
    fn path_of(&self, file: &str) -> PathBuf {
        let all = self.absolute(file);
        all.strip_prefix(&self.root()[..])
            .map_or(file.into(), |inside| self.folder.join(inside.join("/")))
    }

    fn artifact(&self, file: &str) -> Value {
        let all = self.absolute(file);
        match all.strip_prefix(&self.root()[..]).filter(|inside| !inside.is_empty()) {
            Some(inside) => json!({ "uri": encoded(inside, false), "uriBaseId": ROOT }),
            None => json!({ "uri": format!("file:///{}", encoded(&all, true)) }),
        }
    }

    fn is_the_projects(&self, file: &str) -> bool {
        let is_own = |inside: &[String]| {
            !inside.iter().any(|folder| DEPENDENCIES.contains(&folder.to_lowercase().as_str()))
        };
        let all = self.absolute(file);
        all.strip_prefix(&self.root()[..]).is_some_and(is_own) && self.path_of(file).exists()
    }

    /// The frame to annotate. An engine's or a library's frames give way to the project's own.
    pub fn primary<'s>(&self, stack: &'s [StackFrame]) -> Option<&'s StackFrame> {
        let is_own = |frame: &&StackFrame| {
            source_of(frame).is_some_and(|(file, _)| self.is_the_projects(file))
        };
        let in_source = || stack.iter().find(|frame| source_of(frame).is_some());
        stack.iter().find(is_own).or_else(in_source).or(stack.first())
    }

    fn columns(&mut self, file: &str, line: u32) -> Columns {
        let path = self.path_of(file);
        let all = self.columns.entry(file.into()).or_insert_with(|| {
            let Ok(source) = open_regular(&path) else { return Vec::new() };
            let lines = BufReader::new(source).split(b'\n').map_while(Result::ok);
            lines.map(|line| Columns::of(&String::from_utf8_lossy(&line))).collect()
        });
        all.get(line as usize - 1).copied().unwrap_or(Columns::FIRST)
    }

    fn on_line(&self, file: &str, line: u32, Columns { start, end }: Columns) -> Value {
        let region =
            json!({ "startLine": line, "startColumn": start, "endLine": line, "endColumn": end });
        json!({ "physicalLocation": { "artifactLocation": self.artifact(file), "region": region } })
    }

    /// GitHub requires a file and a line, even of a binary.
    pub fn of_binary(&self, path: &str) -> Value {
        self.on_line(if path.is_empty() { "unknown" } else { path }, 1, Columns::FIRST)
    }

    pub fn of_frame(&mut self, frame: &StackFrame) -> Value {
        let mut location = if let Some((file, line)) = source_of(frame) {
            let columns = self.columns(file, line);
            self.on_line(file, line, columns)
        } else {
            let (module, _) = self.modules.insert_full(frame.module.clone());
            let mut location = self.of_binary(&frame.module);
            location["physicalLocation"]["address"] = json!({
                "parentIndex": module,
                "offsetFromParent": frame.offset,
                "relativeAddress": frame.offset,
            });
            location
        };
        if let Some(function) = &frame.function {
            location["logicalLocations"] =
                json!([{ "fullyQualifiedName": function, "kind": "function" }]);
        }
        location
    }

    /// Adds to the run what its locations refer to.
    pub fn describe_in(self, run: &mut Value) {
        let root = format!("file:///{}", encoded(&self.root(), true));
        let slash = if root.ends_with('/') { "" } else { "/" };
        run["originalUriBaseIds"] = json!({ ROOT: { "uri": root + slash } });
        run["columnKind"] = "unicodeCodePoints".into();
        if !self.modules.is_empty() {
            let modules = self.modules.iter().map(|name| json!({ "name": name, "kind": "module" }));
            run["addresses"] = modules.collect();
        }
    }
}
