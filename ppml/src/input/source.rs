//! Reading a file. Every kind of file comes in through here.

use std::borrow::Cow;
use std::fmt;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::UTF_8;

use super::boundary::NamedBy;
use super::encoding::{
    Assumption, Decoded, Saved, apparent, encoding_named, is_utf_32, stray_byte,
};
use super::{Diagnostic, Place, Result, quoted};

const STRIDE: usize = 256;

/// A text with the name that diagnostics give it. Clones share the text.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    path: Option<PathBuf>,
    text: String,
    saved: Saved,
    /// What it was decoded from, unless that is sound UTF-8.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    bytes: Option<Vec<u8>>,
    /// What reads the files that it refers to.
    opener: Opener,
    /// A project has led to it, and it is no file of that project.
    is_outside: bool,
    /// The first character that was not UTF-8, if the encoding had to be guessed.
    guessed_at: Option<usize>,
    /// The line and column at each multiple of [`STRIDE`] bytes.
    marks: OnceLock<Vec<(usize, usize)>>,
}

/// How files are read.
#[derive(Clone, Default)]
pub(crate) struct Opener {
    pub(crate) assumption: Assumption,
    /// Who has chosen the paths that are opened.
    pub(crate) named_by: NamedBy,
    /// Gets the warning of each file, which may be one that the caller never sees.
    pub(crate) warn: Option<Arc<dyn Fn(Diagnostic) + Send + Sync + std::panic::RefUnwindSafe>>,
    /// Gives the text of a file that an editor has open.
    pub(crate) unsaved: Option<Arc<Unsaved>>,
}

type Unsaved = dyn Fn(&Path) -> Option<String> + Send + Sync + std::panic::RefUnwindSafe;

impl Opener {
    pub(crate) fn open(&self, path: &Path) -> Result<Source> {
        let name = path.display().to_string();
        if let Some(text) = self.unsaved.as_ref().and_then(|unsaved| unsaved(path)) {
            let opener = Self { assumption: Assumption::Forced(UTF_8), ..self.clone() };
            return opener.load(name, Some(path.into()), text.as_bytes(), text.len() as u64);
        }
        if matches!(self.named_by, NamedBy::Project(_)) {
            refuse_special(path)?;
        }
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let decoded = self.decode(&name, file, size)?;
        self.finish(name, Some(path.into()), decoded, self.named_by.leads_outside(path))
    }

    /// Opens `file`, and the files that it refers to, on behalf of whoever has named it.
    #[cfg(feature = "cli")]
    pub(crate) fn open_named(&self, file: &super::NamedFile) -> Result<Source> {
        Self { named_by: file.named_by.clone(), ..self.clone() }.open(&file.path)
    }

    /// `size` is 0 if it is not known.
    pub(crate) fn load(
        &self,
        name: String,
        path: Option<PathBuf>,
        reader: impl Read,
        size: u64,
    ) -> Result<Source> {
        let decoded = self.decode(&name, reader, size)?;
        self.finish(name, path, decoded, false)
    }

    fn decode(&self, name: &str, reader: impl Read, size: u64) -> Result<Decoded> {
        let (limit, mut bytes) = (Source::MAX_SIZE as u64, Vec::new());
        if size <= limit {
            let room = bytes
                .try_reserve_exact(size as usize + 1)
                .map_err(|_| ErrorKind::OutOfMemory.into());
            room.and_then(|()| reader.take(limit + 1).read_to_end(&mut bytes))
                .map_err(|error| unreadable(name, &error))?;
        }
        if size > limit || bytes.len() > Source::MAX_SIZE {
            return Err(too_large(name).into());
        }
        if is_utf_32(&bytes) {
            let error =
                Diagnostic::error(format!("{} seems to be in UTF-32, or no text", quoted(name)));
            return Err(error.hint("save it as UTF-8 or UTF-16").into());
        }
        Ok(Decoded::new(bytes, self.assumption))
    }

    /// Makes a source of a `decoded` text, and reports the faults of its encoding.
    fn finish(
        &self,
        name: String,
        path: Option<PathBuf>,
        decoded: Decoded,
        is_outside: bool,
    ) -> Result<Source> {
        let (broken_at, has_mark) = (decoded.broken_at, decoded.saved.has_mark);
        let encoding = decoded.saved.encoding.name();
        let source = Source::of(name, path, decoded, self.clone(), is_outside);
        if let Some(at) = broken_at {
            let hint = if has_mark {
                "its byte-order mark names that encoding; mend these bytes, or remove the mark if it is wrong"
            } else {
                "it may be cut short, be no text, or be in another encoding"
            };
            return Err(Diagnostic::error(format!(
                "{} is not valid {encoding}",
                quoted(source.name())
            ))
            .at(source.character_if_inside(at), "these bytes are no character")
            .hint(hint)
            .into());
        }
        self.warn.iter().zip(source.warning()).for_each(|(warn, warning)| warn(warning));
        Ok(source)
    }
}

impl Source {
    /// The most bytes that a text may have.
    pub(crate) const MAX_SIZE: usize = (1 << 30) - 1;

    /// A text from memory. A byte-order mark at its start is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        let has_mark = text.starts_with('\u{feff}');
        has_mark.then(|| text.remove(0));
        Self::of(name.into(), None, Decoded::plain(text, has_mark), Opener::default(), false)
    }

    /// A text that keeps its first character, whatever that is. It may be a part of another.
    pub(crate) fn verbatim(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::of(name.into(), None, Decoded::plain(text.into(), false), Opener::default(), false)
    }

    /// Reads a file in UTF-8 or UTF-16. Any other has a [`warning`](Self::warning). If most of it
    /// is UTF-8, each stray byte is read as the private character U+10FE00 plus its value. If not,
    /// it is read as Windows-1252.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is 1 GiB or more, is in UTF-32, or is not valid in the encoding
    /// that its byte-order mark names, or in UTF-16 if it looks so.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Opener::default().open(path.as_ref())
    }

    /// Reads a file in the `encoding` of that name, such as `koi8-r` or `shift_jis`, unless it has
    /// a byte-order mark.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), and if there is no such encoding or the file is not valid in it.
    pub fn read_as(path: impl AsRef<Path>, encoding: &str) -> Result<Self> {
        Opener { assumption: Assumption::Forced(encoding_named(encoding)?), ..Opener::default() }
            .open(path.as_ref())
    }

    /// Reads all of `reader`, and decodes it as [`read`](Self::read) does.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self> {
        Opener::default().load(name.into(), None, reader, 0)
    }

    fn of(
        name: String,
        path: Option<PathBuf>,
        Decoded { text, saved, bytes, guessed_at, .. }: Decoded,
        opener: Opener,
        is_outside: bool,
    ) -> Self {
        Self(Arc::new(Contents {
            name,
            path,
            text,
            saved,
            bytes,
            opener,
            is_outside,
            guessed_at,
            marks: OnceLock::new(),
        }))
    }

    /// Reads a file that this one refers to, with the same options.
    pub(crate) fn open(&self, path: &Path) -> Result<Self> {
        refuse_special(path)?;
        self.0.opener.open(path)
    }

    /// Whether a project's settings, imports or links have led to it, although it is no file of
    /// that project.
    pub(crate) fn is_outside(&self) -> bool {
        self.0.is_outside
    }

    /// The place of a fault of encoding. That is found before the file is known to be what the
    /// project takes it for, so one outside the project is not quoted.
    fn character_if_inside(&self, at: usize) -> Option<Place> {
        if self.is_outside() { None } else { Some(self.character(at)) }
    }

    pub(crate) fn character(&self, at: usize) -> Place {
        Place::new(self, at..self.text().ceil_char_boundary(at + 1))
    }

    /// Its text, which is copied only if a clone is left.
    pub(crate) fn into_text(self) -> String {
        Arc::try_unwrap(self.0).map_or_else(|shared| shared.text.clone(), |own| own.text)
    }

    /// The name that diagnostics give it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The decoded text.
    #[inline]
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The file of that name in the folder of its own, if there is one.
    pub(crate) fn sibling(&self, name: &str) -> Option<PathBuf> {
        self.path().map(|path| path.with_file_name(name)).filter(|path| path.exists())
    }

    /// The line and the column of a byte, both from 1. The column counts characters. LF, CRLF and
    /// CR end a line.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let bytes = self.text().as_bytes();
        let pass = |(line, column), at: usize| match bytes[at] {
            b'\r' if bytes.get(at + 1) == Some(&b'\n') => (line, column + 1),
            b'\r' | b'\n' => (line + 1, 1),
            byte => (line, column + usize::from(byte & 0xC0 != 0x80)),
        };
        let marks = self.0.marks.get_or_init(|| {
            let mut marks = vec![(1, 1)];
            for index in 0..bytes.len() / STRIDE {
                marks.push((index * STRIDE..(index + 1) * STRIDE).fold(marks[index], pass));
            }
            marks
        });
        let offset = offset.min(bytes.len());
        (offset / STRIDE * STRIDE..offset).fold(marks[offset / STRIDE], pass)
    }

    /// What to tell the user if the encoding had to be guessed.
    pub fn warning(&self) -> Option<Diagnostic> {
        let at = self.0.guessed_at?;
        let (name, place) = (quoted(self.name()), self.character_if_inside(at));
        Some(match self.text()[at..].chars().next().and_then(stray_byte) {
            Some(byte) => Diagnostic::warning(format!(
                "{name} is UTF-8, but for the stray byte 0x{byte:02X}"
            ))
            .at(place, "the first such byte")
            .hint("it is kept as it is; type the character again, or name the encoding with `--encoding`"),
            None => Diagnostic::warning(format!("{name} is not UTF-8, so it was read as Windows-1252"))
                .at(place, "the first such character")
                .hint("save the file as UTF-8, or name its encoding with `--encoding`"),
        })
    }

    /// Whether nothing but a guess says what its bytes beyond ASCII are.
    pub(crate) fn is_guessed(&self) -> bool {
        self.0.guessed_at.is_some()
    }

    /// The bytes that it was read from.
    #[cfg(feature = "cli")]
    pub(crate) fn bytes(&self) -> Cow<'_, [u8]> {
        match &self.0.bytes {
            Some(bytes) => bytes.into(),
            None => self.0.saved.encode(self.text()).unwrap_or_default(),
        }
    }

    /// The bytes of `text` in the encoding that this source came in, with its byte-order mark if it
    /// had one.
    ///
    /// # Errors
    ///
    /// If that encoding lacks one of the characters, or would not give this source's own bytes
    /// again.
    pub fn encode<'t>(&self, text: &'t str) -> Result<Cow<'t, [u8]>> {
        let saved = self.0.saved;
        saved.encode(text).filter(|_| saved.is_faithful).ok_or_else(|| {
            let fault = if saved.is_faithful {
                "lacks a character"
            } else {
                "would spell a character otherwise"
            };
            let message =
                format!("{} is in {}, which {fault}", quoted(self.name()), saved.encoding.name());
            Diagnostic::error(message).hint("save the file as UTF-8 first").into()
        })
    }

    /// Whether `bytes` would be read as `text`, if they were its file.
    pub(crate) fn would_read(&self, bytes: &[u8], text: &str) -> bool {
        let assumption = self.0.opener.assumption;
        (apparent(bytes, assumption) == (UTF_8, 0) && bytes == text.as_bytes())
            || Decoded::new(bytes.into(), assumption).text == text
    }

    /// Another text under the same name, path and encoding.
    pub(crate) fn with_text(&self, text: String) -> Self {
        let Contents { name, path, saved, opener, is_outside, .. } = &*self.0;
        Self::of(
            name.clone(),
            path.clone(),
            Decoded { saved: *saved, ..Decoded::plain(text, false) },
            opener.clone(),
            *is_outside,
        )
    }

    /// The same text, as if it had been read from `path`.
    pub(crate) fn at_path(self, path: &Path) -> Self {
        let saved = self.0.saved;
        let decoded = Decoded { saved, ..Decoded::plain(self.into_text(), false) };
        Self::of(path.display().to_string(), Some(path.into()), decoded, Opener::default(), false)
    }

    /// How many items to make room for. Growing step by step would touch more memory.
    pub(crate) fn likely_tokens(&self) -> usize {
        (self.text().len() / 4).min(1 << 20)
    }

    /// Whether the two are clones of one source.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Where the file is, if it is one.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Refuses a text that is too long for 30-bit offsets.
    pub(crate) fn check_size(&self) -> Result<()> {
        if self.text().len() > Self::MAX_SIZE { Err(too_large(self.name()).into()) } else { Ok(()) }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}

/// Refuses a device or a pipe that the user has not named. Reading one might never end.
fn refuse_special(path: &Path) -> Result<()> {
    if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        let name = quoted(&path.display().to_string());
        let error = Diagnostic::error(format!("cannot read {name}: it is no regular file"));
        return Err(error
            .hint("a device or a pipe is read only if the command line names it")
            .into());
    }
    Ok(())
}

fn too_large(name: &str) -> Diagnostic {
    Diagnostic::error(format!("{} is too large", quoted(name)))
        .hint("a file must be under 1 GiB; split it")
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    let (cause, hint) = match error.kind() {
        ErrorKind::NotFound => {
            ("there is no such file".into(), "check the name, and the folder that you are in")
        }
        ErrorKind::IsADirectory => ("it is a folder".into(), "name a file in it"),
        ErrorKind::OutOfMemory => {
            ("it does not fit in memory".into(), "split it, or allow more memory")
        }
        _ => (error.to_string(), "check that the file may be read"),
    };
    Diagnostic::error(format!("cannot read {}: {cause}", quoted(name))).hint(hint)
}
