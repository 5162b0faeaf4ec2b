//! Reading and decoding a file. Every kind of file comes in through here.

use std::borrow::Cow;
use std::fmt;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Place, Result, quoted};

const STRIDE: usize = 256;

/// A text with the name that diagnostics give it. Clones share the text.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    path: Option<PathBuf>,
    text: String,
    encoding: &'static Encoding,
    has_mark: bool,
    /// The first character that was not UTF-8, if the encoding had to be guessed.
    guessed_at: Option<usize>,
    /// The line and column at each multiple of [`STRIDE`] bytes.
    marks: OnceLock<Vec<(usize, usize)>>,
}

impl Source {
    /// The most bytes that a text may have.
    pub(crate) const MAX_SIZE: usize = (1 << 30) - 1;

    /// A text from memory. A byte-order mark at its start is dropped.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::decode(name.into(), None, text.into().into_bytes(), Some(UTF_8))
    }

    /// Reads a file in UTF-8 or UTF-16, or else in Windows-1252 with a [`warning`](Self::warning).
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is 1 GiB or more.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Self::load(name, Some(path.into()), file, size)
    }

    /// Reads all of `reader`, and decodes it as [`read`](Self::read) does.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read).
    pub fn from_reader(name: impl Into<String>, reader: impl Read) -> Result<Self> {
        Self::load(name.into(), None, reader, 0)
    }

    fn load(name: String, path: Option<PathBuf>, reader: impl Read, size: u64) -> Result<Self> {
        let limit = Self::MAX_SIZE as u64;
        let mut bytes = Vec::new();
        if size <= limit {
            bytes.reserve_exact(size as usize + 1);
            reader.take(limit + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&name, &error))?;
        }
        if size > limit || bytes.len() > Self::MAX_SIZE {
            return Err(too_large(&name).into());
        }
        Ok(Self::decode(name, path, bytes, None))
    }

    fn decode(
        name: String,
        path: Option<PathBuf>,
        mut bytes: Vec<u8>,
        known: Option<&'static Encoding>,
    ) -> Self {
        let (marked, mark) = Encoding::for_bom(&bytes).unzip();
        bytes.drain(..mark.unwrap_or(0));
        // Our files start with ASCII, so a zero byte beside the first character is UTF-16 with no mark.
        let encoding = marked.or(known).unwrap_or(match bytes[..] {
            [1..=255, 0, ..] => UTF_16LE,
            [0, 1..=255, ..] => UTF_16BE,
            _ => UTF_8,
        });
        let transcode = |encoding: &'static Encoding, bytes: &[u8]| {
            Cow::into_owned(encoding.decode_without_bom_handling(bytes).0)
        };
        let (text, guessed_at) = if encoding == UTF_8 {
            String::from_utf8(bytes).map_or_else(
                |error| {
                    let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                    (transcode(WINDOWS_1252, error.as_bytes()), Some(transcode(WINDOWS_1252, valid).len()))
                },
                |text| (text, None),
            )
        } else {
            (transcode(encoding, &bytes), None)
        };
        let encoding = if guessed_at.is_some() { WINDOWS_1252 } else { encoding };
        Self(Arc::new(Contents {
            name,
            path,
            text,
            encoding,
            has_mark: mark.is_some(),
            guessed_at,
            marks: OnceLock::new(),
        }))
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

    /// The line and the column of a byte, both from 1. The column counts characters. LF, CRLF and CR end a line.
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
        let message = format!("{} is not UTF-8, so it was read as Windows-1252", quoted(self.name()));
        let place = Place::new(self, at..self.text().ceil_char_boundary(at + 1));
        Some(
            Diagnostic::warning(message).at(place, "the first such character").hint("save the file as UTF-8"),
        )
    }

    /// The bytes of `text` in the encoding that this source came in, with its byte-order mark if it had one.
    ///
    /// # Errors
    ///
    /// If that encoding lacks one of the characters.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let marked = self.0.has_mark.then_some("\u{feff}").into_iter().chain([text]);
        let units = marked.clone().flat_map(str::encode_utf16);
        Ok(match self.0.encoding {
            encoding if encoding == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
            encoding if encoding == UTF_8 => marked.collect::<String>().into_bytes(),
            encoding => match encoding.encode(text) {
                (bytes, _, false) => bytes.into(),
                _ => {
                    let message =
                        format!("{} is in {}, which lacks a character", quoted(self.name()), encoding.name());
                    return Err(Diagnostic::error(message).hint("save the file as UTF-8 first").into());
                }
            },
        })
    }

    /// Another text under the same name, path and encoding.
    pub(crate) fn with_text(&self, text: String) -> Self {
        let Contents { name, path, encoding, has_mark, .. } = &*self.0;
        let (name, path, encoding, has_mark) = (name.clone(), path.clone(), *encoding, *has_mark);
        Self(Arc::new(Contents {
            name,
            path,
            text,
            encoding,
            has_mark,
            guessed_at: None,
            marks: OnceLock::new(),
        }))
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

fn too_large(name: &str) -> Diagnostic {
    Diagnostic::error(format!("{} is too large", quoted(name))).hint("a file must be under 1 GiB; split it")
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    let (cause, hint) = match error.kind() {
        ErrorKind::NotFound => {
            ("there is no such file".into(), "check the name, and the folder that you are in")
        }
        ErrorKind::IsADirectory => ("it is a folder".into(), "name a file in it"),
        _ => (error.to_string(), "check that the file may be read"),
    };
    Diagnostic::error(format!("cannot read {}: {cause}", quoted(name))).hint(hint)
}
