//! From a file's bytes to its text, and back to the same bytes.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, quoted};

const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();
/// A stray byte among UTF-8 is read as the private character that is this much above it.
const STRAY_BASE: u32 = 0x10_fe00;

/// What a file with no byte-order mark is read as.
#[derive(Clone, Copy, Default)]
pub enum Assumption {
    /// UTF-16 or UTF-8 if it looks so. Or else, with a warning, UTF-8 with stray bytes or
    /// Windows-1252.
    #[default]
    Guess,
    /// The same, with this in place of the last two.
    Fallback(&'static Encoding),
    /// This encoding, whatever the bytes look like.
    Forced(&'static Encoding),
}

/// The encoding that web browsers know by `label`.
pub fn encoding_named(label: &str) -> Result<&'static Encoding, Diagnostic> {
    let mut spellings =
        [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")].into_iter();
    spellings.find_map(|it| Encoding::for_label(it.as_bytes())).filter(|&it| it != REPLACEMENT).ok_or_else(
        || {
            Diagnostic::error(format!("there is no encoding {}", quoted(label))).with_hint(
                "some are utf-8, utf-16le, latin1, windows-1251, koi8-r, shift_jis, euc-kr, gbk and big5",
            )
        },
    )
}

/// How a text was saved.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    pub(super) encoding: &'static Encoding,
    pub(super) has_mark: bool,
    /// It is UTF-8, but for some bytes that [`stray_byte`] gives back.
    has_strays: bool,
    /// Encoding the text gives its bytes again. Some encodings have two spellings of a character.
    pub(super) is_faithful: bool,
}

pub(super) struct Decoded {
    pub(super) text: String,
    pub(super) saved: Saved,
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

/// The encoding that `bytes` are tried in first, and the length of their byte-order mark.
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

/// The byte that `character` stands for in a text with stray bytes.
pub(super) fn stray_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(STRAY_BASE)?).ok().filter(|byte| !byte.is_ascii())
}

impl Decoded {
    pub(super) fn plain(text: String, has_mark: bool) -> Self {
        Self {
            text,
            saved: Saved::new(UTF_8, has_mark),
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

    /// The first `valid` of the `bytes` are UTF-8. Either guess gives each byte back as it was.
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
        let saved = Saved { has_strays: true, ..Saved::new(UTF_8, false) };
        Self { guessed_at: Some(valid), ..Self::of(text, bytes, saved) }
    }

    /// `mark` is the length of the byte-order mark.
    fn transcoded(bytes: Vec<u8>, encoding: &'static Encoding, mark: usize) -> Self {
        let (text, is_broken) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let broken_at = is_broken.then(|| {
            let (mut decoder, mut front) = (
                encoding.new_decoder_without_bom_handling(),
                String::with_capacity(text.len() + 4),
            );
            let (outcome, _) =
                decoder.decode_to_string_without_replacement(&bytes[mark..], &mut front, true);
            if matches!(outcome, DecoderResult::Malformed(..)) { front.len() } else { 0 }
        });
        Self { broken_at, ..Self::of(text.into(), bytes, Saved::new(encoding, mark > 0)) }
    }

    fn of(text: String, bytes: Vec<u8>, mut saved: Saved) -> Self {
        saved.is_faithful = saved.encode(&text).is_some_and(|again| again == bytes);
        Self { text, saved, bytes: Some(bytes), guessed_at: None, broken_at: None }
    }
}

/// Whether `bytes` have as many characters of several bytes as they have faults, and none that
/// stands for a stray byte.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let characters = || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let faults = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    characters().filter(|it| !it.is_ascii()).count() >= faults
        && !characters().any(|it| stray_byte(it).is_some())
}

impl Saved {
    fn new(encoding: &'static Encoding, has_mark: bool) -> Self {
        Self { encoding, has_mark, has_strays: false, is_faithful: true }
    }

    /// `None` if the encoding lacks one of the characters.
    pub(super) fn encode(self, text: &str) -> Option<Cow<'_, [u8]>> {
        let units = self.has_mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
        Some(match self.encoding {
            encoding if encoding == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
            _ if self.has_strays => with_stray_bytes(text).into(),
            encoding => match encoding.encode(text) {
                (_, _, true) => return None,
                (bytes, ..) if self.has_mark => [UTF_8_MARK, &bytes].concat().into(),
                (bytes, ..) => bytes,
            },
        })
    }
}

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
