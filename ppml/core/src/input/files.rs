//! Where files come from: the disk, or whatever a program puts in its place.

use std::collections::BTreeMap;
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

    fn is_utf_8(&self, _path: &Path) -> bool {
        true
    }
}
