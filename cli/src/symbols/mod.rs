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

/// One function of those that an address is in. There are several where calls were inlined.
#[derive(Clone, Default)]
struct Place {
    function: Option<String>,
    file: Option<String>,
    line: Option<u32>,
}

struct Symbol {
    start: u64,
    /// 0 where the format does not say.
    size: u64,
    name: String,
}

struct Module {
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

impl Module {
    /// `None` unless the file is still the build that ran: another's names would be wrong.
    fn open(path: &Path, build: &str) -> Option<Self> {
        let bytes = path
            .metadata()
            .ok()
            .filter(|file| build_stamp(file) == build)
            .and_then(|_| read(path))?;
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
        Some(Self {
            base: file.relative_address_base(),
            dwarf: addr2line::Loader::new_with_sup(
                debug_path,
                debug_file::shared_part(debug_path, debug_file),
            )
            .ok(),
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

    fn in_dwarf(&self, address: u64) -> Option<Vec<Place>> {
        let (mut frames, mut places) =
            (self.dwarf.as_ref()?.find_frames(address).ok()?, Vec::new());
        while let Some(addr2line::Frame { function, location, .. }) = frames.next().ok()? {
            places.push(Place {
                function: function.and_then(|name| Some(name.demangle().ok()?.into())),
                file: location.as_ref().and_then(|location| Some(location.file?.into())),
                line: location.and_then(|location| location.line),
            });
        }
        (!places.is_empty()).then_some(places)
    }

    /// Innermost first.
    fn places(&self, return_offset: u64) -> Vec<Place> {
        // The call is the instruction before the one that it returns to.
        let offset = return_offset.saturating_sub(1);
        let address = self.base.wrapping_add(offset);
        let found =
            self.pdb.as_ref().and_then(|pdb| pdb.places(offset)).or_else(|| self.in_dwarf(address));
        let mut places = found.unwrap_or_else(|| vec![Place::default()]);
        if let Some(Place { function: unnamed @ None, .. }) = places.last_mut() {
            *unnamed = self.symbol_at(address);
        }
        places
    }
}

/// The modules that have been opened, by path and build.
#[derive(Default)]
pub struct Symbols {
    modules: HashMap<(String, String), Option<Module>>,
    known: HashMap<StackFrame, Vec<Place>>,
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
        let places = self.known.entry(frame.clone()).or_insert_with(|| {
            let module = self.modules.entry((frame.module.clone(), build.clone()));
            let module = module.or_insert_with(|| Module::open(Path::new(&frame.module), build));
            module
                .as_ref()
                .map_or_else(|| vec![Place::default()], |module| module.places(frame.offset))
        });
        let named = places.iter().cloned().map(|Place { function, file, line }| {
            let mut named = frame.clone();
            (named.function, named.file, named.line) = (function, file, line);
            named
        });
        named.collect()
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
