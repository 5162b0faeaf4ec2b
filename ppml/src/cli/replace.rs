//! Replaces a file so that it is never half-written.

use std::io::{self, Write};
use std::path::Path;

use crate::input::quoted;
use crate::{Diagnostic, Result};

/// Gives the file at `path`, or the one that it links to, these contents. Its permissions stay.
pub(super) fn replace(path: &Path, contents: &[u8]) -> Result<()> {
    try_replace(path, contents).map_err(|error| {
        Diagnostic::error(format!("cannot write {}: {error}", quoted(&path.display().to_string())))
            .hint("the file is as it was; check that it and its folder may be written, and that the disk has room")
            .into()
    })
}

fn try_replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other(if metadata.is_file() {
            "it is read-only"
        } else {
            "it is no regular file"
        }));
    }
    let mut new = tempfile::Builder::new().prefix(".ppml-").tempfile_in(path.parent().unwrap_or(&path))?;
    new.as_file_mut().write_all(contents)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser may give a file away. Anyone else's copy stays their own.
        let _ = fchown(new.as_file(), Some(metadata.uid()), Some(metadata.gid()));
    }
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}
