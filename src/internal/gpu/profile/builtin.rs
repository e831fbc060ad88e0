//! The profiles that are compiled in.

macro_rules! embed {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../../../json/profiles/", $name, ".json")))),*]
    };
}

const BUILTIN: &[(&str, &str)] = embed![
    "adreno-618" "adreno-630" "adreno-650" "adreno-660"
    "adreno-730" "adreno-740" "adreno-750" "adreno-830"
    "mali-g52" "mali-g610" "mali-g720" "mali-g725"
    "videocore-6" "videocore-7"
    "apple-m1"
    "powervr-gx6250" "powervr-bxs"
    "maleoon" "generic" "stress"
];

/// In the order in which they are listed to users.
pub fn builtin_names() -> impl Iterator<Item = &'static str> {
    BUILTIN.iter().map(|&(name, _)| name)
}

/// The name and JSON of a built-in profile, however the name's case and hyphen were typed.
pub(super) fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let is_hyphen = |c: char| c.is_whitespace() || matches!(c, '_' | '\u{2010}'..='\u{2015}');
    let name = name.trim().to_lowercase().replace(is_hyphen, "-");
    BUILTIN.iter().copied().find(|&(known, _)| known == name)
}

/// The profiles that may be of this vendor. Reading them all would slow the creation of a device.
pub(super) fn naming_vendor(vendor_id: u32) -> impl Iterator<Item = &'static str> {
    let field = format!("\"vendor_id\": \"{vendor_id:#x}\"");
    BUILTIN.iter().filter(move |(_, source)| source.contains(&field)).map(|&(name, _)| name)
}
