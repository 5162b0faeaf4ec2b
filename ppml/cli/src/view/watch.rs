//! Notices that files have changed.

use std::path::PathBuf;
use std::time::SystemTime;

/// The time of modification and the length of a file, or `None` while it is missing.
type Stamp = Option<(SystemTime, u64)>;

/// Some files, with how they were when they were last looked at.
pub(super) struct Watch {
    pub(super) paths: Vec<PathBuf>,
    stamps: Vec<Stamp>,
}

impl Watch {
    pub(super) fn new(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut watch = Self { paths: paths.into_iter().collect(), stamps: Vec::new() };
        watch.refresh();
        watch
    }

    /// Takes the files as they are now for unchanged.
    pub(super) fn refresh(&mut self) {
        let stamp =
            |path: &PathBuf| path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok();
        self.stamps = self.paths.iter().map(stamp).collect();
    }

    /// Whether a file has changed since this was last asked, or since the last refresh.
    pub(super) fn has_changed(&mut self) -> bool {
        let before = std::mem::take(&mut self.stamps);
        self.refresh();
        before != self.stamps
    }
}
