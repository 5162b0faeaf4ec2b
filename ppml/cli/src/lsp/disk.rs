//! Remembers how each file was when it was read, so that a change on disk can be noticed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

/// The metadata of a file that changes when the file is written.
#[derive(PartialEq)]
struct Stamp {
    modified: Option<SystemTime>,
    length: u64,
    /// A program can set the time of modification back, as `cp -p` does, but not these.
    #[cfg(unix)]
    inode: u64,
    #[cfg(unix)]
    status_changed: [i64; 2],
}

impl Stamp {
    /// Returns the stamp that the file has now, or `None` if there is no such file.
    fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let metadata = path.metadata().ok()?;
        Some(Self {
            modified: metadata.modified().ok(),
            length: metadata.len(),
            #[cfg(unix)]
            inode: metadata.ino(),
            #[cfg(unix)]
            status_changed: [metadata.ctime(), metadata.ctime_nsec()],
        })
    }
}

/// The stamps of files, by their canonical paths. Clones share them.
#[derive(Clone, Default)]
pub(super) struct Disk(Arc<Mutex<HashMap<PathBuf, Option<Stamp>>>>);

impl Disk {
    fn stamps(&self) -> MutexGuard<'_, HashMap<PathBuf, Option<Stamp>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes how a file is, unless that is known. Call it before the file is read: a stamp that is
    /// taken afterwards could be that of a newer text.
    pub(super) fn note(&self, path: &Path) {
        self.stamps().entry(path.into()).or_insert_with(|| Stamp::of(path));
    }

    /// Notes how a file is now, since all that was read of it is being forgotten.
    pub(super) fn note_again(&self, path: &Path) {
        if let Some(known) = self.stamps().get_mut(path) {
            *known = Stamp::of(path);
        }
    }

    /// Whether a file differs from its stamp. One that was never read counts as having been absent.
    pub(super) fn has_changed(&self, path: &Path) -> bool {
        *self.stamps().entry(path.into()).or_default() != Stamp::of(path)
    }
}
