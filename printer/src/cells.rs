//! Text on a terminal: how many cells it takes, and what is shown in place of a control character.

use unicode_width::UnicodeWidthStr;

/// Whether each byte is one printable cell.
#[inline]
pub(crate) fn is_simple(text: &str) -> bool {
    text.bytes().fold(true, |simple, byte| simple & (b' '..=b'~').contains(&byte))
}

/// The cells of one line. A control character takes one, as its [`picture`] does.
pub(crate) fn width(line: &str) -> usize {
    line.split(char::is_control).map(|part| part.width() + 1).sum::<usize>() - 1
}

/// The lines of `text`, without their ends.
pub(crate) fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    let unfinished = text.ends_with('\n').then_some("");
    text.lines().chain(unfinished)
}

/// The visible character that stands for a control character: `␛` for an escape.
pub(crate) fn picture(control: char) -> char {
    match control {
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(control)).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f' => '␡',
        _ => char::REPLACEMENT_CHARACTER,
    }
}

/// Appends `text` with pictures for its control characters, except line ends and, if asked, tabs.
pub(crate) fn push_visible(out: &mut String, text: &str, keep_tabs: bool) {
    if is_simple(text) {
        return out.push_str(text);
    }
    for (at, character) in text.char_indices() {
        let kept = character == '\n' || text[at..].starts_with("\r\n") || (keep_tabs && character == '\t');
        out.push(if character.is_control() && !kept { picture(character) } else { character });
    }
}
