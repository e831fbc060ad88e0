//! The debug information of Microsoft's tools.

use std::{fs::File, path::Path};

use object::Object;
use pdb_addr2line::{ContextPdbData, pdb::PDB};
use tilewise_core::internal::os::open_regular;

use super::Place;

pub struct Database(ContextPdbData<'static, 'static, File>);

impl Database {
    /// The one that the module names, where it was built or beside the module.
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

    pub(super) fn places(&self, offset: u64) -> Option<Vec<Place>> {
        let context = self.0.make_context().ok()?;
        let frames = context.find_frames(offset.try_into().ok()?).ok()??.frames.into_iter();
        Some(
            frames
                .map(|frame| Place {
                    function: frame.function,
                    file: frame.file.map(Into::into),
                    line: frame.line,
                })
                .collect(),
        )
    }
}
