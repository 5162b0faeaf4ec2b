//! The files as the editor has them: its unsaved texts, and the disk for all others.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ppml_core::Files;

use super::disk::Disk;
use super::uri::canonical;

/// Reads the files of a project, and notes each, so that a later change of it is seen.
pub(super) struct EditorFiles {
    stamps: Disk,
    unsaved: HashMap<PathBuf, String>,
    read: Mutex<BTreeSet<PathBuf>>,
}

impl EditorFiles {
    pub(super) fn new(stamps: Disk, unsaved: HashMap<PathBuf, String>) -> Self {
        Self { stamps, unsaved, read: Mutex::default() }
    }

    /// Gives the paths that were read since the last call.
    pub(super) fn take_paths(&self) -> Vec<PathBuf> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        Vec::from_iter(std::mem::take(&mut *read))
    }

    fn unsaved_text(&self, path: &Path) -> Option<&String> {
        if self.unsaved.is_empty() { None } else { self.unsaved.get(&canonical(path)) }
    }
}

impl Files for EditorFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // The stamp is taken first, so that a change during the reading is not missed.
        self.stamps.note(&canonical(path));
        self.read.lock().unwrap_or_else(PoisonError::into_inner).insert(canonical(path));
        match self.unsaved_text(path) {
            Some(text) => Ok(text.clone().into_bytes()),
            None => ppml_core::Disk.read(path),
        }
    }

    fn is_file(&self, path: &Path) -> bool {
        self.unsaved_text(path).is_some() || ppml_core::Disk.is_file(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        // The stamp of a folder changes when a file is added to it or removed.
        self.stamps.note(&canonical(folder));
        ppml_core::Disk.list(folder)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        ppml_core::Disk.canonical(path)
    }

    fn is_utf_8(&self, path: &Path) -> bool {
        self.unsaved_text(path).is_some()
    }
}
