//! From a file's bytes to its text, and back to the same bytes.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, quoted};

const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();

/// What a file with no byte-order mark is read as.
#[derive(Clone, Copy, Default)]
pub(crate) enum Assumption {
    /// UTF-16 or UTF-8 if it looks so, or else Windows-1252 with a warning.
    #[default]
    Guess,
    /// The same, with this in place of Windows-1252.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Fallback(&'static Encoding),
    Forced(&'static Encoding),
}

/// The encoding that web browsers know by `label`.
pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding, Diagnostic> {
    let mut spellings = [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")].into_iter();
    spellings.find_map(|it| Encoding::for_label(it.as_bytes())).filter(|&it| it != REPLACEMENT).ok_or_else(
        || {
            Diagnostic::error(format!("there is no encoding {}", quoted(label))).hint(
                "some are utf-8, utf-16le, latin1, windows-1251, koi8-r, shift_jis, euc-kr, gbk and big5",
            )
        },
    )
}

/// How a text was saved.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    pub(super) encoding: &'static Encoding,
    has_mark: bool,
    /// Encoding the text gives its bytes again. Some encodings have two spellings of a character.
    pub(super) is_faithful: bool,
}

pub(super) struct Decoded {
    pub(super) text: String,
    pub(super) saved: Saved,
    /// The first character that was not UTF-8, if the encoding had to be guessed.
    pub(super) guessed_at: Option<usize>,
    /// The first character that stands for bytes that the encoding does not have.
    pub(super) broken_at: Option<usize>,
}

impl Decoded {
    pub(super) fn plain(text: String, has_mark: bool) -> Self {
        Self {
            text,
            saved: Saved { encoding: UTF_8, has_mark, is_faithful: true },
            guessed_at: None,
            broken_at: None,
        }
    }

    pub(super) fn new(mut bytes: Vec<u8>, assumption: Assumption) -> Self {
        let (marked, mark) = Encoding::for_bom(&bytes).unzip();
        bytes.drain(..mark.unwrap_or(0));
        let encoding = marked.unwrap_or(match (assumption, &bytes[..]) {
            (Assumption::Forced(encoding), _) => encoding,
            // Our files start with ASCII, so a zero byte beside the first character is UTF-16 with no mark.
            (_, [1..=255, 0, ..]) => UTF_16LE,
            (_, [0, 1..=255, ..]) => UTF_16BE,
            _ => UTF_8,
        });
        if encoding != UTF_8 {
            return Self::transcoded(&bytes, encoding, mark.is_some());
        }
        let error = match String::from_utf8(bytes) {
            Ok(text) => return Self::plain(text, mark.is_some()),
            Err(error) => error,
        };
        let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
        match assumption {
            Assumption::Fallback(other) | Assumption::Forced(other) => {
                Self::transcoded(bytes, other, mark.is_some())
            }
            Assumption::Guess => Self {
                guessed_at: Some(WINDOWS_1252.decode_without_bom_handling(&bytes[..valid]).0.len()),
                ..Self::transcoded(bytes, WINDOWS_1252, mark.is_some())
            },
        }
    }

    fn transcoded(bytes: &[u8], encoding: &'static Encoding, has_mark: bool) -> Self {
        let (text, is_broken) = encoding.decode_without_bom_handling(bytes);
        let broken_at = is_broken.then(|| {
            let (mut decoder, mut front) =
                (encoding.new_decoder_without_bom_handling(), String::with_capacity(text.len() + 4));
            let (outcome, _) = decoder.decode_to_string_without_replacement(bytes, &mut front, true);
            if matches!(outcome, DecoderResult::Malformed(..)) { front.len() } else { 0 }
        });
        let is_faithful = encoding.output_encoding() != encoding || encoding.encode(&text).0 == bytes;
        Self {
            text: text.into(),
            saved: Saved { encoding, has_mark, is_faithful },
            guessed_at: None,
            broken_at,
        }
    }
}

impl Saved {
    /// `None` if the encoding lacks one of the characters.
    pub(super) fn encode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        let units = self.has_mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
        Some(match self.encoding {
            encoding if encoding == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
            encoding => match encoding.encode(text) {
                (_, _, true) => return None,
                (bytes, ..) if self.has_mark => [UTF_8_MARK, &bytes].concat().into(),
                (bytes, ..) => bytes,
            },
        })
    }
}
