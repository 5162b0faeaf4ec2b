//! Makes a source of a file: reads it, decodes it, and words what goes wrong. Every kind of file
//! comes in through here.

use std::io::{self, ErrorKind, Read};
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::UTF_8;

use super::boundary::NamedBy;
use super::encoding::{Assumption, Decoded, is_utf_32};
use super::files::read_limited;
use super::{Diagnostic, Disk, Files, Result, Source, quoted};

/// How files are read. A source keeps its opener, to read the files that it refers to alike.
#[derive(Clone, Default)]
pub struct Opener {
    /// Where the files are, if not on the disk.
    pub files: Option<Arc<dyn Files>>,
    /// What a file with no byte-order mark is read as.
    pub assumption: Assumption,
    /// Who has chosen the paths that are opened.
    pub named_by: NamedBy,
    /// Gets the warning of each file, which may be one that the caller never sees.
    pub warn: Option<Arc<dyn Fn(Diagnostic) + Send + Sync + RefUnwindSafe>>,
}

impl Opener {
    pub(crate) fn files(&self) -> &dyn Files {
        self.files.as_deref().unwrap_or(&Disk)
    }

    /// Reads the file at `path`.
    pub fn open(&self, path: &Path) -> Result<Source> {
        let name = path.display().to_string();
        if matches!(self.named_by, NamedBy::Project(_)) {
            self.refuse_special(path)?;
        }
        let bytes = self.files().read(path).map_err(|error| unreadable(&name, &error))?;
        let assumption =
            if self.files().is_utf_8(path) { Assumption::Forced(UTF_8) } else { self.assumption };
        let decoded = decode(&name, bytes, assumption)?;
        self.finish(name, Some(path.into()), decoded, self.named_by.leads_outside(path))
    }

    /// Reads all of `reader`, as the file at `path` if there is one.
    pub fn load(&self, name: String, path: Option<PathBuf>, reader: impl Read) -> Result<Source> {
        let bytes = read_limited(reader, 0).map_err(|error| unreadable(&name, &error))?;
        let decoded = decode(&name, bytes, self.assumption)?;
        self.finish(name, path, decoded, false)
    }

    /// Refuses a device or a pipe, which the user has not named. Reading one might never end.
    pub(super) fn refuse_special(&self, path: &Path) -> Result<()> {
        let is_special = path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        if is_special && !self.files().is_file(path) {
            let name = quoted(&path.display().to_string());
            let error = Diagnostic::error(format!("cannot read {name}: it is no regular file"));
            let hint = "a device or a pipe is read only if the command line names it";
            return Err(error.with_hint(hint).into());
        }
        Ok(())
    }

    /// Makes a source of a `decoded` text, and reports the faults of its encoding.
    fn finish(
        &self,
        name: String,
        path: Option<PathBuf>,
        decoded: Decoded,
        is_outside: bool,
    ) -> Result<Source> {
        let Decoded { broken_at, saved, .. } = decoded;
        let source = Source::of(name, path, decoded, self.clone(), is_outside);
        if let Some(at) = broken_at {
            let hint = if saved.has_mark {
                "its byte-order mark names that encoding; mend these bytes, or remove the mark if \
                 it is wrong"
            } else {
                "it may be cut short, be no text, or be in another encoding"
            };
            let name = quoted(source.name());
            let encoding = saved.encoding.name();
            return Err(Diagnostic::error(format!("{name} is not valid {encoding}"))
                .at(source.character_if_inside(at), "these bytes are no character")
                .with_hint(hint)
                .into());
        }
        if let (Some(warn), Some(warning)) = (&self.warn, source.warning()) {
            warn(warning);
        }
        Ok(source)
    }
}

/// Decodes the `bytes` of the file called `name`, unless they are too many or in UTF-32.
fn decode(name: &str, bytes: Vec<u8>, assumption: Assumption) -> Result<Decoded> {
    if bytes.len() > Source::MAX_SIZE {
        return Err(too_large(name).into());
    }
    if is_utf_32(&bytes) {
        let error =
            Diagnostic::error(format!("{} seems to be in UTF-32, or no text", quoted(name)));
        return Err(error.with_hint("save it as UTF-8 or UTF-16").into());
    }
    Ok(Decoded::new(bytes, assumption))
}

pub(super) fn too_large(name: &str) -> Diagnostic {
    Diagnostic::error(format!("{} is too large", quoted(name)))
        .with_hint("a file must be under 1 GiB; split it")
}

/// Words the `error` that reading the file called `name` gave, with a hint for its cause.
fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    let (cause, hint) = match error.kind() {
        ErrorKind::FileTooLarge => return too_large(name),
        ErrorKind::NotFound => {
            ("there is no such file".into(), "check the name, and the folder that you are in")
        }
        ErrorKind::IsADirectory => ("it is a folder".into(), "name a file in it"),
        ErrorKind::OutOfMemory => {
            ("it does not fit in memory".into(), "split it, or allow more memory")
        }
        _ => (error.to_string(), "check that the file may be read"),
    };
    Diagnostic::error(format!("cannot read {}: {cause}", quoted(name))).with_hint(hint)
}
