//! The last check of a formatter's output. It looks at the encoded file, and at no token or tree.
//!
//! The check of the trees is blind to what happens before a text is parsed and after it is printed:
//! decoding, trimming and encoding. Printable ASCII goes through those unharmed, so this one counts
//! all other characters.

use rustc_hash::FxHashMap;

use crate::input::{Diagnostic, Source, quoted};

/// A character that is neither printable ASCII nor an ASCII blank.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Unit {
    character: char,
    /// The character after it, if the two may be halves of one character in the file's true
    /// encoding.
    second_half: Option<char>,
}

impl Unit {
    fn without_second_half(self) -> Self {
        Self { second_half: None, ..self }
    }
}

/// Fails if saving `text` in place of `source` would lose, add or split a character. Those that are
/// `spare`, as signs or blanks of the language, may come and go, unless the encoding is only a
/// guess.
pub(super) fn same_bytes(
    source: &Source,
    text: &str,
    is_spare: impl Fn(char) -> bool,
) -> Result<(), Diagnostic> {
    // With no bytes there is nothing to save, and whoever asks for them is told why.
    let Ok(bytes) = source.encode(text) else { return Ok(()) };
    let (name, is_guessed) = (quoted(source.name()), source.is_guessed());
    let hint = if is_guessed {
        "nothing was written; name the file's encoding with `--encoding`, or save it as UTF-8"
    } else {
        "nothing was written; check that the file is text, and that the grammar reads all of it"
    };
    if !source.would_read(&bytes, text) {
        let message = format!("once formatted, {name} would be taken to have another encoding");
        return Err(Diagnostic::error(message).with_hint(hint));
    }
    let [before, after] = [source.text(), text].map(|text| units(text, is_guessed));
    if before.clone().map(|(_, unit)| unit).eq(after.clone().map(|(_, unit)| unit)) {
        return Ok(());
    }
    // A spec may move a comment past a token, so only the numbers must agree. Each unit is counted
    // by itself and with its second half, to notice a space between the two.
    let mut lost = FxHashMap::<Unit, isize>::default();
    for (units, change) in [(before.clone(), 1), (after, -1)] {
        for (_, unit) in units {
            *lost.entry(unit.without_second_half()).or_default() += change;
            if unit.second_half.is_some() {
                *lost.entry(unit).or_default() += change;
            }
        }
    }
    lost.retain(|unit, &mut count| {
        let differs = count > 0 || (count < 0 && unit.second_half.is_none());
        differs && (is_guessed || !is_spare(unit.character))
    });
    if lost.is_empty() {
        return Ok(());
    }
    let is_at_fault = |(_, unit): &(usize, Unit)| {
        lost.contains_key(unit) || lost.contains_key(&unit.without_second_half())
    };
    let place =
        units(source.text(), is_guessed).find(is_at_fault).map(|(at, _)| source.character(at));
    let error =
        Diagnostic::error(format!("formatting {name} would change bytes that may be no blanks"));
    Err(error.at(place, "this character, or a later one like it").with_hint(hint))
}

/// Returns the units of `text`, each with its offset. `is_guessed` tells that its encoding is
/// unsure.
fn units(text: &str, is_guessed: bool) -> impl Iterator<Item = (usize, Unit)> + Clone {
    let mut end = 0;
    std::iter::from_fn(move || {
        let at = end + plain_length(&text.as_bytes()[end..]);
        let first = text[at..].chars().next()?;
        end = at + first.len_utf8();
        // In UTF-16 a zero is half of a character. In Shift-JIS, GBK and Big5, a second half is `@`
        // or above.
        let is_half =
            |next: &char| first == '\0' || (is_guessed && !first.is_ascii() && *next >= '@');
        let second_half = text[end..].chars().next().filter(is_half);
        Some((at, Unit { character: first, second_half }))
    })
}

/// Returns how many of the first `bytes` are printable ASCII or ASCII blanks.
fn plain_length(bytes: &[u8]) -> usize {
    let is_plain = |byte: &u8| {
        (byte.wrapping_sub(b' ') <= b'~' - b' ') | (byte.wrapping_sub(b'\t') <= b'\r' - b'\t')
    };
    if !bytes.first().is_some_and(is_plain) {
        return 0;
    }
    // With no early exit inside a block, it is tested in a few vector instructions.
    let blocks = bytes.as_chunks::<64>().0.iter();
    let passed = 64
        * blocks.take_while(|block| block.iter().fold(true, |all, it| all & is_plain(it))).count();
    passed + bytes[passed..].iter().take_while(|byte| is_plain(byte)).count()
}

#[cfg(test)]
mod tests {
    use crate::Source;

    fn passes(bytes: &[u8], edit: impl Fn(&str) -> String) -> bool {
        let source = Source::from_reader("a", bytes).unwrap();
        super::same_bytes(&source, &edit(source.text()), |it| it == '→').is_ok()
    }

    #[test]
    fn a_character_that_is_lost_anywhere_is_missed() {
        for (at, character) in
            (2..200).flat_map(|at| ["\u{a0}", "\x01", "\x7f", "é"].map(|it| (at, it)))
        {
            let mut text = "a \t\r\n~".repeat(40);
            text.insert_str(at, character);
            assert!(passes(text.as_bytes(), |text| text.replace(' ', "\n")));
            assert!(!passes(text.as_bytes(), |text| text.replace(character, " ")));
            assert!(!passes(text.as_bytes(), |text| text.replace(character, &character.repeat(2))));
        }
    }

    #[test]
    fn what_may_move_and_what_may_go() {
        assert!(passes("é → ü".as_bytes(), |_| "ü -> é".into()));
        assert!(passes(b"\xe9 ]", |text| text.replace(' ', "")));
        assert!(!passes(b"\x83]", |text| text.replace(']', " ]")));
        assert!(!passes(b"\xe2\x86\x92 \xff", |text| text.replace('→', "->")));
        assert!(!passes(b"\xc3 \xa0", |text| text.replace(' ', "")));
        assert!(!passes(" \u{feff}a".as_bytes(), |text| text.replace(' ', "")));
    }
}
