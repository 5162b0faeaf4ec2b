//! Phrases that many messages share: quoted names, counts, and hints for a misspelt name.

/// Quotes a user's name or text for a message, and cuts it if it is long.
pub fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(200);
    format!("`{}{}`", &text[..end], if end < text.len() { "…" } else { "" })
}

/// Words `count` things, such as `1 son` or `2 sons`.
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Gives a hint if `text` starts with a character that a word processor has put for a plain one.
pub fn lookalike_hint(text: &str) -> Option<&'static str> {
    match text.chars().next()? {
        '“' | '”' | '„' | '‘' | '’' => {
            Some("this is a typographic quote; type a straight one, \"")
        }
        '–' | '—' | '−' | '…' => {
            Some("this is a typographic dash or ellipsis; type plain `-` or `.`")
        }
        space if space.is_whitespace() && !space.is_ascii() => {
            Some("this is a non-breaking or other special space; type a plain one")
        }
        _ => None,
    }
}

/// Gives a hint for a `name` that is not among the `known` ones: the name that was probably meant,
/// or else a list of them. It is `None` only if none is known.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let known = Vec::from_iter(known);
    closest(name, &known).map(asking_if_meant).or_else(|| listing_choices(known))
}

/// Gives a hint only if `name` looks like a misspelling of one of the `known` names.
pub fn hint_if_misspelt<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    closest(name, &Vec::from_iter(known)).map(asking_if_meant)
}

/// Finds the one of the `known` names that `name` is most likely a misspelling of. One letter in
/// three may be wrong. Of several that are as close, it takes the first in the alphabet.
pub fn closest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let length = name.chars().count();
    let max_distance = name.len() / 3;
    let mut best = None;
    for &other in known {
        // Most are too far by their length alone, which is much faster to see.
        if other.chars().count().abs_diff(length) > max_distance {
            continue;
        }
        let candidate = (strsim::osa_distance(name, other), other);
        if candidate.0 <= max_distance && best.is_none_or(|best| candidate < best) {
            best = Some(candidate);
        }
    }
    best.map(|(_, name)| name)
}

/// Words the hint that the user may have `meant` another name.
pub fn asking_if_meant(meant: &str) -> String {
    format!("did you mean {}?", quoted(meant))
}

/// Words a hint that lists the first of the `known` names, if there are any.
pub fn listing_choices(mut known: Vec<&str>) -> Option<String> {
    const LISTED: usize = 12;
    if known.is_empty() {
        return None;
    }
    known.sort_unstable();
    known.dedup();
    let listed: Vec<_> = known.iter().take(LISTED).map(|name| quoted(name)).collect();
    let more = if known.len() > LISTED { ", …" } else { "" };
    Some(format!("the choices are {}{more}", listed.join(", ")))
}
