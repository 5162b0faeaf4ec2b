//! Notices that files have changed.

use std::path::PathBuf;
use std::time::SystemTime;

/// `None` while the file is missing.
type Stamp = Option<(SystemTime, u64)>;

pub(super) struct Watch {
    pub(super) paths: Vec<PathBuf>,
    stamps: Vec<Stamp>,
}

impl Watch {
    pub(super) fn new(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut watch = Self { paths: paths.into_iter().collect(), stamps: Vec::new() };
        watch.has_changed();
        watch
    }

    /// Since this was last asked.
    pub(super) fn has_changed(&mut self) -> bool {
        let stamp =
            |path: &PathBuf| path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok();
        let before = std::mem::replace(&mut self.stamps, self.paths.iter().map(stamp).collect());
        before != self.stamps
    }
}
