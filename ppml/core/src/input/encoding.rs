//! Decodes a file's bytes to a text, in such a way that the text can be encoded back to the same
//! bytes.
//!
//! A formatter must not spoil what it cannot read. So a file that is not valid UTF-8 is read by a
//! guess that loses nothing:
//!
//! - If it is mostly UTF-8, each *stray* byte becomes a private character. The byte `E9` is read as
//!   U+10FEE9, and is written as `E9` again.
//! - Otherwise it is read as Windows-1252, in which every byte is a character.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, quoted};

const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();
/// A stray byte among UTF-8 is read as the private character that is this much above it.
const STRAY_BASE: u32 = 0x10_fe00;

/// What a file with no byte-order mark is read as.
#[derive(Clone, Copy, Default)]
pub enum Assumption {
    /// UTF-16 or UTF-8 if the bytes look so. Otherwise, with a warning, UTF-8 with stray bytes or
    /// Windows-1252.
    #[default]
    Guess,
    /// UTF-16 or UTF-8 if the bytes look so, and otherwise this encoding.
    Fallback(&'static Encoding),
    /// This encoding, whatever the bytes look like.
    Forced(&'static Encoding),
}

/// Finds the encoding that web browsers know by `label`. It may also be spelled with `_` for `-`,
/// or with one of those too many, as in `utf_8` and `latin-1`.
pub fn encoding_named(label: &str) -> Result<&'static Encoding, Diagnostic> {
    let spellings = [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    let found = spellings.iter().find_map(|it: &String| Encoding::for_label(it.as_bytes()));
    // `REPLACEMENT` stands for the encodings that browsers refuse to decode.
    found.filter(|&it| it != REPLACEMENT).ok_or_else(|| {
        Diagnostic::error(format!("there is no encoding {}", quoted(label))).with_hint(
            "some are utf-8, utf-16le, latin1, windows-1251, koi8-r, shift_jis, euc-kr, \
             gbk and big5",
        )
    })
}

/// How a text was saved, which is all that it takes to write another text in the same way.
#[derive(Clone, Copy)]
pub(super) struct FileEncoding {
    pub(super) encoding: &'static Encoding,
    /// The file starts with a byte-order mark.
    pub(super) has_mark: bool,
    /// The file is UTF-8, but for some bytes that [`stray_byte`] gives back.
    has_strays: bool,
    /// Encoding the text gives its bytes again. Some encodings have two spellings of a character.
    pub(super) is_faithful: bool,
}

/// A file's text, with what was learnt in decoding it.
pub(super) struct Decoded {
    pub(super) text: String,
    pub(super) saved: FileEncoding,
    /// The file's bytes, unless it is sound UTF-8.
    pub(super) bytes: Option<Vec<u8>>,
    /// The first character that was not UTF-8, if the encoding had to be guessed.
    pub(super) guessed_at: Option<usize>,
    /// The first character that stands for bytes that the encoding does not have.
    pub(super) broken_at: Option<usize>,
}

/// Whether `bytes` start as a text in UTF-32 does, which would pass for UTF-16.
pub(super) fn is_utf_32(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0xff, 0xfe, 0, 0, ..]
            | [0, 0, 0xfe, 0xff, ..]
            | [1..=255, 0, 0, 0, ..]
            | [0, 0, 0, 1..=255, ..]
    )
}

/// Returns the encoding that `bytes` are tried in first, and the length of their byte-order mark.
pub(super) fn apparent(bytes: &[u8], assumption: Assumption) -> (&'static Encoding, usize) {
    let unmarked = match (assumption, bytes) {
        (Assumption::Forced(encoding), _) => encoding,
        // Our files start with ASCII, so a zero byte beside the first character is UTF-16 with no
        // mark.
        (_, [1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, ..]) => UTF_16BE,
        _ => UTF_8,
    };
    Encoding::for_bom(bytes).unwrap_or((unmarked, 0))
}

/// Returns the byte that `character` stands for in a text with stray bytes, if it stands for one.
pub(super) fn stray_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(STRAY_BASE)?).ok().filter(|byte| !byte.is_ascii())
}

impl Decoded {
    /// Takes a `text` that was valid UTF-8. `has_mark` says whether a byte-order mark came before
    /// it.
    pub(super) fn plain(text: String, has_mark: bool) -> Self {
        Self {
            text,
            saved: FileEncoding::new(UTF_8, has_mark),
            bytes: None,
            guessed_at: None,
            broken_at: None,
        }
    }

    /// Takes a `text` from memory, and drops its byte-order mark.
    pub(super) fn without_mark(mut text: String) -> Self {
        let has_mark = text.starts_with('\u{feff}');
        if has_mark {
            text.remove(0);
        }
        Self::plain(text, has_mark)
    }

    /// Decodes the `bytes` of a file. This never fails: faults are recorded in the result.
    pub(super) fn new(bytes: Vec<u8>, assumption: Assumption) -> Self {
        let (encoding, mark) = apparent(&bytes, assumption);
        if encoding != UTF_8 {
            return Self::transcoded(bytes, encoding, mark);
        }
        match (String::from_utf8(bytes), assumption) {
            (Ok(mut text), _) => {
                text.drain(..mark);
                Self::plain(text, mark > 0)
            }
            (Err(error), _) if mark > 0 => Self::transcoded(error.into_bytes(), UTF_8, mark),
            (Err(error), Assumption::Fallback(other) | Assumption::Forced(other)) => {
                Self::transcoded(error.into_bytes(), other, 0)
            }
            (Err(error), Assumption::Guess) => {
                let valid = error.utf8_error().valid_up_to();
                Self::guessed(error.into_bytes(), valid)
            }
        }
    }

    /// Decodes `bytes` of which only the first `valid` are UTF-8, as UTF-8 with stray bytes or as
    /// Windows-1252. Either guess gives each byte back as it was.
    fn guessed(bytes: Vec<u8>, valid: usize) -> Self {
        if !is_mostly_utf_8(&bytes) {
            let guessed_at =
                Some(WINDOWS_1252.decode_without_bom_handling(&bytes[..valid]).0.len());
            return Self { guessed_at, ..Self::transcoded(bytes, WINDOWS_1252, 0) };
        }
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(
                chunk.invalid().iter().filter_map(|&it| char::from_u32(STRAY_BASE + u32::from(it))),
            );
        }
        let saved = FileEncoding { has_strays: true, ..FileEncoding::new(UTF_8, false) };
        Self { guessed_at: Some(valid), ..Self::of(text, bytes, saved) }
    }

    /// Decodes `bytes` in a known `encoding`, after a byte-order mark of `mark` bytes.
    fn transcoded(bytes: Vec<u8>, encoding: &'static Encoding, mark: usize) -> Self {
        let (text, is_broken) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let broken_at = is_broken.then(|| {
            // Decode again, and stop at the first fault, to learn where in the text that is.
            let mut decoder = encoding.new_decoder_without_bom_handling();
            let mut front = String::with_capacity(text.len() + 4);
            let (outcome, _) =
                decoder.decode_to_string_without_replacement(&bytes[mark..], &mut front, true);
            if matches!(outcome, DecoderResult::Malformed(..)) { front.len() } else { 0 }
        });
        Self { broken_at, ..Self::of(text.into(), bytes, FileEncoding::new(encoding, mark > 0)) }
    }

    /// Pairs a `text` with the `bytes` that it was decoded from, and finds out whether encoding it
    /// gives those again.
    fn of(text: String, bytes: Vec<u8>, mut saved: FileEncoding) -> Self {
        saved.is_faithful = saved.encode(&text).is_some_and(|again| again == bytes);
        Self { text, saved, bytes: Some(bytes), guessed_at: None, broken_at: None }
    }
}

/// Whether `bytes` are better read as UTF-8 with stray bytes than as Windows-1252. They must have
/// at least as many characters beyond ASCII as faults, and none of the private characters that
/// stand for stray bytes.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let characters = || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let faults = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    characters().filter(|it| !it.is_ascii()).count() >= faults
        && !characters().any(|it| stray_byte(it).is_some())
}

impl FileEncoding {
    fn new(encoding: &'static Encoding, has_mark: bool) -> Self {
        Self { encoding, has_mark, has_strays: false, is_faithful: true }
    }

    /// Returns the bytes of `text` in this encoding, with the byte-order mark if there was one. It
    /// is `None` if the encoding lacks one of the characters.
    pub(super) fn encode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        // `encoding_rs` decodes UTF-16, but does not encode it.
        if self.encoding == UTF_16LE || self.encoding == UTF_16BE {
            let mark = if self.has_mark { "\u{feff}" } else { "" };
            let units = mark.encode_utf16().chain(text.encode_utf16());
            return Some(if self.encoding == UTF_16LE {
                units.flat_map(u16::to_le_bytes).collect()
            } else {
                units.flat_map(u16::to_be_bytes).collect()
            });
        }
        if self.has_strays {
            return Some(with_stray_bytes(text).into());
        }
        let (bytes, _, lacks_a_character) = self.encoding.encode(text);
        if lacks_a_character {
            return None;
        }
        Some(if self.has_mark { [UTF_8_MARK, &bytes].concat().into() } else { bytes })
    }
}

/// Encodes `text` as UTF-8, but writes each character that stands for a stray byte as that byte.
fn with_stray_bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match stray_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}
