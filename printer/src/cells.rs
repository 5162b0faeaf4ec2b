//! Text on a terminal: how many cells it takes, and what is shown in place of a control character.

use unicode_width::UnicodeWidthStr;

/// Returns whether `text` is all printable ASCII, so that its width is its length. The builder asks
/// this of nearly every text, so it tests up to eight bytes at once.
#[inline(always)]
pub(crate) fn is_simple(text: &str) -> bool {
    const ONES: u64 = u64::MAX / 255;
    // A byte is printable if its top bit is clear, and stays so both when 1 is added (which rules
    // out DEL) and when 32 is taken away (which rules out control characters).
    let faults =
        |word: u64| (word | word.wrapping_add(ONES) | word.wrapping_sub(ONES * 32)) & (ONES * 128);
    let bytes = text.as_bytes();
    // Words that overlap cover any length with few branches, which matters as most texts are short.
    match (bytes.last_chunk::<8>(), bytes.first_chunk::<4>().zip(bytes.last_chunk::<4>())) {
        (Some(last), _) => {
            let of_word = |word: &[u8; 8]| faults(u64::from_le_bytes(*word));
            bytes.as_chunks::<8>().0.iter().fold(of_word(last), |all, word| all | of_word(word))
                == 0
        }
        (None, Some((first, last))) => {
            faults(
                u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last)),
            ) == 0
        }
        (None, None) => bytes.iter().all(|byte| (b' '..=b'~').contains(byte)),
    }
}

/// Returns how many cells one line takes. A control character takes one, as its [`picture`] does.
pub(crate) fn width(line: &str) -> usize {
    if is_simple(line) {
        return line.len();
    }
    line.split(char::is_control).map(|part| part.width() + 1).sum::<usize>() - 1
}

/// Returns the lines of `text` without their ends. Unlike [`str::lines`], it gives an empty last
/// line after a final newline, since that is where the next text goes.
pub(crate) fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let unfinished = text.ends_with('\n').then_some("");
    text.lines().chain(unfinished)
}

/// Returns the visible character that stands for a control character: `␛` for an escape.
pub(crate) fn picture(control: char) -> char {
    match control {
        '\0'..='\x1f' => {
            char::from_u32(0x2400 + u32::from(control)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\x7f' => '␡',
        _ => char::REPLACEMENT_CHARACTER,
    }
}

/// Returns what a terminal is shown in place of `character`, if that character could reorder or end
/// its line: `<U+202E>`.
#[doc(hidden)]
pub fn code_of(character: char) -> Option<String> {
    matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        .then(|| format!("<U+{:04X}>", u32::from(character)))
}

/// Appends `text` with pictures for its control characters, except line ends. Tabs stay too, unless
/// it is `for_terminal`, and then some other characters are shown by their [code](code_of).
pub(crate) fn push_visible(out: &mut String, text: &str, for_terminal: bool) {
    if is_simple(text) {
        return out.push_str(text);
    }
    for (at, character) in text.char_indices() {
        let is_kept = character == '\n'
            || text[at..].starts_with("\r\n")
            || (!for_terminal && character == '\t');
        if for_terminal && let Some(code) = code_of(character) {
            out.push_str(&code);
        } else if character.is_control() && !is_kept {
            out.push(picture(character));
        } else {
            out.push(character);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_one_odd_character_is_seen() {
        for (length, character) in (1..20).flat_map(|length| ('\0'..='é').map(move |c| (length, c)))
        {
            for at in 0..length {
                let text: String =
                    (0..length).map(|index| if index == at { character } else { '~' }).collect();
                assert_eq!(super::is_simple(&text), matches!(character, ' '..='~'), "{text:?}");
            }
        }
    }
}
