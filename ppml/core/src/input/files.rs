//! Where files come from: the disk, or whatever a program puts in its place.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::panic::RefUnwindSafe;
use std::path::{Component, Path, PathBuf};

use super::Source;

/// The files that the library reads: the grammars that a grammar extends, the printers that a spec
/// extends, the grammar of a quotation, and what the files of a [`Workspace`](crate::Workspace)
/// import.
///
/// [`Disk`] is the usual one. [`Memory`] holds texts, as for a language that is built into a
/// program.
pub trait Files: Send + Sync + RefUnwindSafe {
    /// The bytes of the file at `path`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there is no such file, or else why it cannot be read.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Whether there is a file at `path`.
    fn is_file(&self, path: &Path) -> bool {
        self.read(path).is_ok()
    }

    /// The names of the files and folders in `folder`, in any order. An import such as `./*.tf`
    /// needs them, and so does the completion of a path.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there is no such folder, or else why it cannot be read. By
    /// default no folder can.
    fn list(&self, _folder: &Path) -> io::Result<Vec<OsString>> {
        Err(ErrorKind::Unsupported.into())
    }

    /// The one path that all spellings of `path` have in common. The file need not exist. By
    /// default, `.` is dropped and `..` is resolved.
    fn canonical(&self, path: &Path) -> PathBuf {
        let mut plain = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => {
                    plain.pop();
                }
                _ => plain.push(part),
            }
        }
        plain
    }

    /// Whether the file at `path` is known to be UTF-8, as the unsaved text of an editor is. By
    /// default its encoding is found as [`Source::read`] says.
    fn is_utf_8(&self, _path: &Path) -> bool {
        false
    }
}

/// The files of the operating system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        read_limited(file, size)
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Path::new(".").join(folder).read_dir()?.map(|entry| Ok(entry?.file_name())).collect()
    }

    /// The absolute path with no `..` and no link in it, as far as its folders exist.
    fn canonical(&self, path: &Path) -> PathBuf {
        Path::new(".").join(path).canonicalize().unwrap_or_else(|_| absolute(path))
    }
}

/// Gives the absolute path of `file` with no `..` or link in its folders, which need not exist. If
/// `file` itself is a link, that is not followed.
pub fn absolute(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.into());
    for folder in file.ancestors().skip(1) {
        if let (Ok(mut whole), Ok(rest)) = (folder.canonicalize(), file.strip_prefix(folder)) {
            for part in rest {
                if part == ".." {
                    whole.pop();
                } else {
                    whole.push(part);
                }
            }
            return whole;
        }
    }
    file
}

/// Reads all of `reader`, unless that is more than a source may hold. `size` is 0 if it is unknown.
pub(super) fn read_limited(reader: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let limit = Source::MAX_SIZE as u64;
    if size > limit {
        return Err(ErrorKind::FileTooLarge.into());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize + 1).map_err(|_| ErrorKind::OutOfMemory)?;
    reader.take(limit + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Files that are texts in memory. The disk is never looked at.
///
/// ```
/// use std::sync::Arc;
/// use ppml::{Grammar, Memory, Source};
///
/// let files = Memory::new()
///     .with("words.grammar", r"grammar words is word = /\w+/; end")
///     .with("list.grammar", "grammar list extends words is list = word* -> list; end");
/// let grammar = Grammar::compile(&Source::read_from(Arc::new(files), "list.grammar")?)?;
/// let forest = grammar.starting_at("list")?.parse(&Source::new("text", "a b"))?;
/// assert_eq!(forest.to_string(), "(list \"a\" \"b\")\n");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Memory {
    texts: BTreeMap<PathBuf, String>,
}

impl Memory {
    /// Makes an empty set of files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the file at `path`, or replaces it.
    #[must_use]
    pub fn with(mut self, path: impl AsRef<Path>, text: impl Into<String>) -> Self {
        self.texts.insert(self.canonical(path.as_ref()), text.into());
        self
    }
}

impl Files for Memory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = self.texts.get(&self.canonical(path)).ok_or(ErrorKind::NotFound)?;
        Ok(text.clone().into_bytes())
    }

    fn is_file(&self, path: &Path) -> bool {
        self.texts.contains_key(&self.canonical(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let folder = self.canonical(folder);
        let mut names = BTreeSet::new();
        // The paths that are in a folder follow that folder's own, with no other between them.
        for (path, _) in self.texts.range(folder.clone()..) {
            let Ok(inside) = path.strip_prefix(&folder) else { break };
            if let Some(Component::Normal(name)) = inside.components().next() {
                names.insert(name.to_owned());
            }
        }
        if names.is_empty() { Err(ErrorKind::NotFound.into()) } else { Ok(Vec::from_iter(names)) }
    }

    fn is_utf_8(&self, _path: &Path) -> bool {
        true
    }
}
