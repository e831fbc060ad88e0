//! The debug information of Microsoft's tools.

use std::{fs::File, path::Path};

use object::Object;
use pdb_addr2line::{ContextPdbData, pdb::PDB};
use tilewise_core::internal::{findings::StackFrame, os::open_regular};

pub struct Database(ContextPdbData<'static, 'static, File>);

impl Database {
    /// Opens the file that the module names. It may be beside the module, or where it was built.
    pub fn of(module: &Path, file: &object::File<'_>) -> Option<Self> {
        let link = file.pdb_info().ok()??;
        let built = String::from_utf8_lossy(link.path());
        let beside = module.with_file_name(built.rsplit(['/', '\\']).next()?);
        [&beside, Path::new(&*built)].into_iter().find_map(|path| {
            let mut database = PDB::open(open_regular(path).ok()?).ok()?;
            let belongs = database.pdb_information().ok()?.guid.to_bytes_le() == link.guid();
            ContextPdbData::try_from_pdb(belongs.then_some(database)?).ok().map(Self)
        })
    }

    pub fn frames_at(&self, offset: u64, unnamed: &StackFrame) -> Option<Vec<StackFrame>> {
        let context = self.0.make_context().ok()?;
        let found = context.find_frames(offset.try_into().ok()?).ok()??;
        let frames =
            found.frames.into_iter().map(|pdb_addr2line::Frame { function, file, line }| {
                StackFrame { function, file: file.map(Into::into), line, ..unnamed.clone() }
            });
        Some(frames.collect())
    }
}
