//! The programs that were built to call functions, so that a second round of calls builds nothing.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use ambit_domain::{Error, ObjectId, Result, limits};
use ambit_infra::files::children;

/// They are held in memory, where the code that is called cannot reach them.
#[derive(Default)]
pub(super) struct BuiltPrograms(HashMap<ObjectId, Vec<(OsString, Vec<u8>)>>);

impl BuiltPrograms {
    /// Keeps what `folder` holds besides the files in `given`, unless `tree` has its programs already.
    pub(super) fn keep(&mut self, tree: ObjectId, folder: &Path, given: &[(String, String)]) {
        if self.0.contains_key(&tree) {
            return;
        }
        let mut files = children(folder);
        files.retain(|file| !given.iter().any(|(name, _)| file.ends_with(name)));
        let read = |file: &std::path::PathBuf| {
            let found = file.symlink_metadata().ok()?;
            let fits = found.is_file() && found.len() <= limits::DOCUMENT_BYTES as u64;
            Some((file.file_name().filter(|_| fits)?.to_owned(), fs::read(file).ok()?))
        };
        let programs: Option<Vec<_>> = files.iter().map(read).collect();
        self.0.extend(
            programs.filter(|programs| !programs.is_empty()).map(|programs| (tree, programs)),
        );
    }

    /// Returns whether there were any for `tree`.
    pub(super) fn restore(&self, tree: ObjectId, folder: &Path) -> Result<bool> {
        let Some(programs) = self.0.get(&tree) else { return Ok(false) };
        for (name, bytes) in programs {
            let file = folder.join(name);
            fs::write(&file, bytes)
                .and_then(|()| fs::set_permissions(&file, Permissions::from_mode(0o700)))
                .map_err(|cause| Error::io("write", &file, cause))?;
        }
        Ok(true)
    }
}
