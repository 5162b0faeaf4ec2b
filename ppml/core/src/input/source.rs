//! A text with its name, its encoding, and the way to the files that it refers to.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::UTF_8;

use super::encoding::{Assumption, Decoded, FileEncoding, apparent, encoding_named, stray_byte};
use super::opener::too_large;
use super::original::Original;
use super::{Diagnostic, Files, LineIndex, Opener, Place, Result, quoted};

/// A text with the name that diagnostics give it. Clones share the text.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    path: Option<PathBuf>,
    text: String,
    saved: FileEncoding,
    /// The bytes that the text was decoded from, unless they are valid UTF-8.
    bytes: Option<Vec<u8>>,
    /// The opener that reads the files which this one refers to.
    opener: Opener,
    /// A project has led to this file, which is no file of that project.
    is_outside: bool,
    /// The first character that was not UTF-8, if the encoding had to be guessed.
    guessed_at: Option<usize>,
    lines: OnceLock<LineIndex>,
    /// Set if this is a copy of another source with `\n` for line ends.
    original: OnceLock<Original>,
}

impl Source {
    /// The most bytes that a text may have.
    pub(crate) const MAX_SIZE: usize = (1 << 30) - 1;

    /// Makes a source of a text in memory. A byte-order mark at its start is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::of(name.into(), None, Decoded::without_mark(text.into()), Opener::default(), false)
    }

    /// Makes a source of a text in memory that stands for the file at `path`, which need not exist.
    /// What it refers to, as by `extends`, is looked for beside that file.
    pub fn with_path(path: impl AsRef<Path>, text: impl Into<String>) -> Self {
        let path = path.as_ref();
        let decoded = Decoded::without_mark(text.into());
        Self::of(path.display().to_string(), Some(path.into()), decoded, Opener::default(), false)
    }

    /// Makes a source that keeps its first character even if that is a byte-order mark, since the
    /// text may be a part of another.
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
        Opener::default().load(name.into(), None, reader)
    }

    /// Reads the file at `path` of `files`, and decodes it as [`read`](Self::read) does. The files
    /// that it refers to, as by `extends`, are then looked for in `files` too.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn read_from(files: Arc<dyn Files>, path: impl AsRef<Path>) -> Result<Self> {
        Opener { files: Some(files), ..Opener::default() }.open(path.as_ref())
    }

    pub(super) fn of(
        name: String,
        path: Option<PathBuf>,
        decoded: Decoded,
        opener: Opener,
        is_outside: bool,
    ) -> Self {
        let Decoded { text, saved, bytes, guessed_at, .. } = decoded;
        Self(Arc::new(Contents {
            name,
            path,
            text,
            saved,
            bytes,
            opener,
            is_outside,
            guessed_at,
            lines: OnceLock::new(),
            original: OnceLock::new(),
        }))
    }

    /// Reads a file that this one refers to, with the same options.
    pub(crate) fn open(&self, path: &Path) -> Result<Self> {
        self.0.opener.refuse_special(path)?;
        self.0.opener.open(path)
    }

    /// Whether a project's settings, imports or links have led to it, although it is no file of
    /// that project.
    pub(crate) fn is_outside(&self) -> bool {
        self.0.is_outside
    }

    /// Returns the place of the character at `at`, for a fault of encoding. A file outside the
    /// project gets no place, so that none of its text is quoted.
    pub(super) fn character_if_inside(&self, at: usize) -> Option<Place> {
        if self.is_outside() { None } else { Some(self.character(at)) }
    }

    /// Returns the place of the one character that starts at the byte `at`.
    pub(crate) fn character(&self, at: usize) -> Place {
        Place::new(self, at..self.text().ceil_char_boundary(at + 1))
    }

    /// The name that diagnostics give the source.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The decoded text.
    #[inline]
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Finds the file called `name` in this source's own folder.
    pub(crate) fn sibling(&self, name: &str) -> Option<PathBuf> {
        let path = self.path()?.with_file_name(name);
        // A pipe of that name is found too, so that opening it can say why it is refused.
        let opener = &self.0.opener;
        let exists = opener.files().is_file(&path) || opener.refuse_special(&path).is_err();
        exists.then_some(path)
    }

    /// The line and the column of the byte at `offset` of the [text](Self::text), both from 1, as a
    /// diagnostic shows them. The column counts characters. LF, CRLF and CR end a line. An offset
    /// past the end counts as the end.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        self.lines().line_and_column(self.text(), offset)
    }

    pub(crate) fn lines(&self) -> &LineIndex {
        self.0.lines.get_or_init(|| LineIndex::new(self.text()))
    }

    /// Returns the warning for the user, if the encoding had to be guessed.
    pub fn warning(&self) -> Option<Diagnostic> {
        let at = self.0.guessed_at?;
        let name = quoted(self.name());
        let place = self.character_if_inside(at);
        if let Some(byte) = self.text()[at..].chars().next().and_then(stray_byte) {
            let message = format!("{name} is UTF-8, but for the stray byte 0x{byte:02X}");
            let hint = "it is kept as it is; type the character again, or name the encoding with \
                        `--encoding`";
            return Some(
                Diagnostic::warning(message).at(place, "the first such byte").with_hint(hint),
            );
        }
        let message = format!("{name} is not UTF-8, so it was read as Windows-1252");
        let hint = "save the file as UTF-8, or name its encoding with `--encoding`";
        Some(Diagnostic::warning(message).at(place, "the first such character").with_hint(hint))
    }

    /// Whether the encoding was guessed, so that the characters beyond ASCII may be wrong.
    pub(crate) fn is_guessed(&self) -> bool {
        self.0.guessed_at.is_some()
    }

    /// The bytes that the source was read from, with any byte-order mark. For a text from memory,
    /// they are that text in the source's encoding.
    ///
    /// They serve where the file counts and not its [text](Self::text): to see that it has not
    /// changed before it is overwritten, or to make a diff that applies to it.
    pub fn bytes(&self) -> Cow<'_, [u8]> {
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
            Diagnostic::error(message).with_hint("save the file as UTF-8 first").into()
        })
    }

    /// Whether `bytes` would be decoded as `text`, if they were written to this source's file and
    /// read again.
    pub(crate) fn would_read(&self, bytes: &[u8], text: &str) -> bool {
        let assumption = self.0.opener.assumption;
        (apparent(bytes, assumption) == (UTF_8, 0) && bytes == text.as_bytes())
            || Decoded::new(bytes.into(), assumption).text == text
    }

    /// Makes a source of another `text`, under the same name, path and encoding.
    #[must_use]
    pub fn with_text(&self, text: String) -> Self {
        let Contents { name, path, saved, opener, is_outside, .. } = &*self.0;
        Self::of(
            name.clone(),
            path.clone(),
            Decoded { saved: *saved, ..Decoded::plain(text, false) },
            opener.clone(),
            *is_outside,
        )
    }

    /// Makes a copy for a grammar to read, whose places lead back to this source. `text` must be
    /// this source's text with `\n` for some lone CRs, and for every CRLF or for none.
    pub(crate) fn with_line_feeds(&self, text: String) -> Self {
        let copy = self.with_text(text);
        copy.0.original.get_or_init(|| Original::new(self, copy.text()));
        copy
    }

    /// Returns the way back to the source that this is a copy of, if it is one.
    pub(super) fn original(&self) -> Option<&Original> {
        self.0.original.get()
    }

    pub(super) fn saved(&self) -> FileEncoding {
        self.0.saved
    }

    /// Estimates how many tokens the text has, for reserving room. Growing a list step by step
    /// would touch more memory.
    pub(crate) fn likely_tokens(&self) -> usize {
        (self.text().len() / 4).min(1 << 20)
    }

    /// Whether the two are clones of one source.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The path that the source was read from or stands for, as it was given. What the source
    /// refers to is looked for beside it. `None` for a text from [`new`](Self::new) or
    /// [`from_reader`](Self::from_reader), such as a built-in file or standard input.
    pub fn path(&self) -> Option<&Path> {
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
