//! From a module and an offset to a function, a file and a line.

mod debug_file;
mod pdb;

use std::{borrow::Cow, collections::HashMap, io::Read, path::Path};

use object::{Object, ObjectSymbol, SymbolKind};
use serde_json::Value;
use tilewise_core::internal::{
    findings::StackFrame,
    os::{build_stamp, open_regular},
};

struct Symbol {
    start: u64,
    /// 0 where the format does not say.
    size: u64,
    name: String,
}

struct DebugInfo {
    /// What the debug information adds to an offset.
    base: u64,
    dwarf: Option<addr2line::Loader>,
    pdb: Option<pdb::Database>,
    /// In order of address.
    symbols: Vec<Symbol>,
}

fn read(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular(path).ok()?.read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn functions_of(file: &object::File<'_>) -> Vec<Symbol> {
    let functions = file
        .symbols()
        .chain(file.dynamic_symbols())
        .filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.is_definition());
    let symbols = functions.filter_map(|symbol| {
        Some(Symbol {
            start: symbol.address(),
            size: symbol.size(),
            name: symbol.name().ok()?.into(),
        })
    });
    symbols.collect()
}

impl DebugInfo {
    /// Returns `None` unless the file is still the build that ran. Another would give wrong names.
    fn open(path: &Path, build: &str) -> Option<Self> {
        if build_stamp(&path.metadata().ok()?) != build {
            return None;
        }
        let bytes = read(path)?;
        let file = object::File::parse(&*bytes).ok()?;
        let separate = debug_file::beside(path, &file);
        let debug = separate
            .as_ref()
            .and_then(|(path, bytes)| Some((path.as_path(), object::File::parse(&**bytes).ok()?)));
        let (debug_path, debug_file) =
            debug.as_ref().map_or((path, &file), |(path, file)| (path, file));

        let mut symbols = functions_of(&file);
        symbols.extend(debug.iter().flat_map(|(_, file)| functions_of(file)));
        symbols.sort_by_key(|symbol| symbol.start);
        let shared = debug_file::shared_part(debug_path, debug_file);
        Some(Self {
            base: file.relative_address_base(),
            dwarf: addr2line::Loader::new_with_sup(debug_path, shared).ok(),
            pdb: pdb::Database::of(path, &file),
            symbols,
        })
    }

    fn symbol_at(&self, address: u64) -> Option<String> {
        let symbol = self.symbols[..self.symbols.partition_point(|symbol| symbol.start <= address)]
            .last()?;
        // A stripped file keeps only its exports, and the nearest of those is another function.
        let holds_it = address - symbol.start < symbol.size || (symbol.size == 0 && self.base != 0);
        let name = demangled(&symbol.name);
        // The compiler's copies, such as `draw.constprop.0`, come and go between builds.
        let name = name.split(" [clone").next()?;
        holds_it.then(|| {
            if name.contains([':', '(']) { name } else { name.split('.').next().unwrap_or(name) }
                .into()
        })
    }

    fn in_dwarf(&self, address: u64, unnamed: &StackFrame) -> Option<Vec<StackFrame>> {
        let (mut found, mut frames) = (self.dwarf.as_ref()?.find_frames(address).ok()?, Vec::new());
        while let Some(addr2line::Frame { function, location, .. }) = found.next().ok()? {
            frames.push(StackFrame {
                function: function.and_then(|name| Some(name.demangle().ok()?.into())),
                file: location.as_ref().and_then(|location| Some(location.file?.into())),
                line: location.and_then(|location| location.line),
                ..unnamed.clone()
            });
        }
        (!frames.is_empty()).then_some(frames)
    }

    /// One frame for each function that was inlined at this address, innermost first.
    fn named(&self, unnamed: &StackFrame) -> Vec<StackFrame> {
        // The call is the instruction before the one that it returns to.
        let offset = unnamed.offset.saturating_sub(1);
        let address = self.base.wrapping_add(offset);
        let in_pdb = self.pdb.as_ref().and_then(|pdb| pdb.frames_at(offset, unnamed));
        let found = in_pdb.or_else(|| self.in_dwarf(address, unnamed));
        let mut frames = found.unwrap_or_else(|| vec![unnamed.clone()]);
        if let Some(StackFrame { function: missing @ None, .. }) = frames.last_mut() {
            *missing = self.symbol_at(address);
        }
        frames
    }
}

/// The modules that have been opened, by path and build.
#[derive(Default)]
pub struct Symbols {
    modules: HashMap<(String, String), Option<DebugInfo>>,
    known: HashMap<StackFrame, Vec<StackFrame>>,
}

impl Symbols {
    /// Names what can be named. A frame that has a name already keeps it.
    pub fn resolve(&mut self, stack: &mut Vec<StackFrame>) {
        *stack = stack.iter().flat_map(|frame| self.frames_at(frame)).collect();
    }

    fn frames_at(&mut self, frame: &StackFrame) -> Vec<StackFrame> {
        let Some(build) =
            frame.build.as_ref().filter(|_| frame.function.is_none() && frame.line.is_none())
        else {
            return vec![frame.clone()];
        };
        let named = self.known.entry(frame.clone()).or_insert_with(|| {
            let module = self.modules.entry((frame.module.clone(), build.clone()));
            match module.or_insert_with(|| DebugInfo::open(Path::new(&frame.module), build)) {
                Some(module) => module.named(frame),
                None => vec![frame.clone()],
            }
        });
        named.clone()
    }

    /// The lines of a findings file, with the names put into each stack.
    pub fn resolve_lines(&mut self, findings: &[u8]) -> Vec<u8> {
        let mut resolved = |line: &[u8]| {
            let text = str::from_utf8(line).ok().filter(|text| text.contains(r#""stack":["#))?;
            let mut json: Value = serde_json::from_str(text).ok()?;
            let mut stack = serde_json::from_value(json.get_mut("stack")?.take()).ok()?;
            self.resolve(&mut stack);
            json["stack"] = serde_json::to_value(stack).ok()?;
            Some(format!("{json}\n").into_bytes())
        };
        let lines = findings.split_inclusive(|&byte| byte == b'\n');
        lines.flat_map(|line| resolved(line).unwrap_or_else(|| line.into())).collect()
    }
}

/// Mangled names start with an underscore. A short C name such as `w` would be read as a C++ type.
fn demangled(symbol: &str) -> Cow<'_, str> {
    if symbol.starts_with('_') {
        addr2line::demangle_auto(symbol.into(), None)
    } else {
        symbol.into()
    }
}

#[cfg(test)]
mod tests {
    use super::demangled;

    #[test]
    fn only_a_mangled_name_is_demangled() {
        assert_eq!(["w", "Pi", "_Z4drawi"].map(demangled), ["w", "Pi", "draw(int)"]);
    }
}
