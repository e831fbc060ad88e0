//! Finding debug information that was split off, in the places where GDB looks.

use std::path::{Component, Path, PathBuf};

use object::Object;

use super::read;

const SYSTEM_FOLDER: &str = "/usr/lib/debug";

fn by_build_id(id: &[u8]) -> Option<PathBuf> {
    let digits: String = id.iter().map(|byte| format!("{byte:02x}")).collect();
    let (first, rest) = digits.split_at_checked(2)?;
    Some(Path::new(SYSTEM_FOLDER).join(format!(".build-id/{first}/{rest}.debug")))
}

/// The debug file that belongs to exactly this build of the module, with its contents.
pub fn beside(module: &Path, file: &object::File<'_>) -> Option<(PathBuf, Vec<u8>)> {
    let (id, link) = (file.build_id().ok().flatten(), file.gnu_debuglink().ok().flatten());
    let module = module.canonicalize().ok()?;
    let folder = module.parent()?;
    let mirrored = Path::new(SYSTEM_FOLDER)
        .components()
        .chain(folder.components().filter(|part| matches!(part, Component::Normal(_))));
    let folders = [folder.into(), folder.join(".debug"), mirrored.collect()];
    let linked = link.into_iter().flat_map(|(name, _)| {
        folders.iter().map(|folder| folder.join(&*String::from_utf8_lossy(name)))
    });
    let mut candidates = id
        .and_then(by_build_id)
        .into_iter()
        .chain(linked)
        .chain([module.with_added_extension("debug")]);

    let belongs = |bytes: &Vec<u8>| match id {
        Some(_) => object::File::parse(&**bytes)
            .is_ok_and(|debug| debug.build_id().ok().flatten() == id && debug.has_debug_symbols()),
        None => link.is_some_and(|(_, checksum)| crc32fast::hash(bytes) == checksum),
    };
    candidates.find_map(|path| read(&path).filter(belongs).map(|bytes| (path, bytes)))
}

/// The file that `dwz` moves a package's common debug information to.
pub fn shared_part(path: &Path, file: &object::File<'_>) -> Option<PathBuf> {
    let (name, id) = file.gnu_debugaltlink().ok()??;
    let named = path.parent()?.join(&*String::from_utf8_lossy(name));
    [named].into_iter().chain(by_build_id(id)).find(|path| path.is_file())
}
