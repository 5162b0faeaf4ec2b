//! Holds the reader of tree files to a plain one that goes by regexes, on random texts. Some are
//! large enough to be read in halves.

use std::sync::LazyLock;

use fastrand::Rng;
use ppml::{Forest, Source};
use regex::Regex;

/// A blank, a bracket, a string, a symbol between bars with what ends it, or any other word.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let barred = r#"(\|([^|() \t]([^|()]*[^|() \t])?)?\|)(\z|[\s()";])"#;
    Regex::new(&format!(r#"\A(?:\s|;[^\r\n]*|[()]|"(?:[^"\\]|\\(?s:.))*"|{barred}|[^\s()";]+)"#))
        .unwrap()
});

/// Returns the tokens of `text`, or the start of the message for its first fault. Annotations are
/// not checked.
fn tokens(mut text: &str) -> Result<Vec<&str>, &'static str> {
    let (mut tokens, mut depth) = (Vec::new(), 0_usize);
    while !text.is_empty() {
        let mut token = TOKEN.find(text).ok_or("this string is never closed")?.as_str();
        if token.starts_with('|')
            && let Some(barred) = TOKEN.captures(text).unwrap().get(1)
        {
            token = barred.as_str();
        }
        text = &text[token.len()..];
        match token {
            "(" => depth += 1,
            ")" => depth = depth.checked_sub(1).ok_or("this `)` closes nothing")?,
            _ if token.starts_with(|it: char| it == ';' || it.is_whitespace()) => continue,
            _ => {}
        }
        tokens.push(token);
    }
    if depth > 0 { Err("this `(` is never closed") } else { Ok(tokens) }
}

/// Writes `tokens` as trees are displayed, each on its line.
fn written(tokens: &[&str]) -> String {
    let (mut text, mut depth, mut before) = (String::new(), 0, "(");
    for &token in tokens {
        if before != "(" && token != ")" && depth > 0 {
            text += " ";
        }
        text += token;
        depth += i32::from(token == "(") - i32::from(token == ")");
        if depth == 0 {
            text += "\n";
        }
        before = token;
    }
    text
}

/// Returns a text with at least so many `bytes`. Unless it `may_fail`, its brackets match.
fn text(rng: &mut Rng, bytes: usize, may_fail: bool) -> String {
    let pieces = [
        " ",
        " ",
        " ",
        "\n",
        "\r\n",
        "\t",
        "\u{a0}",
        "\u{b}",
        "                 ",
        "a",
        "ab",
        "12",
        "-1.5",
        "a-rather-long-symbol",
        "é",
        "#!$'",
        "\0",
        " |a b| ",
        "|-",
        " | ",
        "\"\"",
        "\"a (b\"",
        "\"a string of some length; \\\" (\\\\\"",
        "\"\n(\"",
        "; a (comment\n",
        ";\r",
        "\\",
    ];
    let (mut text, mut depth) = (String::from("x "), 0);
    while text.len() < bytes {
        match rng.u32(..if may_fail { 102 } else { 100 }) {
            0..20 => {
                text += "(";
                depth += 1;
            }
            20..40 if depth > 0 => {
                text += ")";
                depth -= 1;
            }
            100.. => text += ["(", ")", "\""][rng.usize(..3)],
            _ => text += pieces[rng.usize(..pieces.len())],
        }
    }
    text + &")".repeat(depth)
}

/// Checks one text, and returns whether it is sound.
fn compare(text: &str, seed: u64) -> bool {
    let found = Forest::parse(&Source::new("tree", text))
        .map(|forest| String::from_iter(forest.trees().map(|tree| format!("{tree}\n"))));
    let found = found.map_err(|error| error.diagnostics()[0].message().to_owned());
    let wanted = tokens(text).map(|tokens| written(&tokens)).map_err(String::from);
    assert_eq!(found, wanted, "seed {seed}: {text:?}");
    wanted.is_ok()
}

#[test]
fn short_texts() {
    let seeds = 10 * super::seeds();
    let sound =
        (0..seeds).filter(|&seed| compare(&text(&mut Rng::with_seed(seed), 150, true), seed));
    assert!((seeds / 4..seeds * 3 / 4).contains(&(sound.count() as u64)));
}

/// Each kind of place at which the second half can start, and each kind of fault in it.
#[test]
fn large_texts_are_read_as_small_ones_are() {
    let padding = " ".repeat(1 << 20);
    let read = |text: &str| {
        let forest = Forest::parse(&Source::new("tree", text));
        let message = |error: ppml::Error| error.diagnostics()[0].message().to_owned();
        forest.map(|forest| forest.to_string()).map_err(message)
    };
    let mut sound = 0;
    for seed in 0..super::seeds() / 4 {
        let rng = &mut Rng::with_seed(seed);
        let mut small = text(rng, 60, seed % 4 == 0);
        for _ in 0..rng.usize(..3) {
            let at = small.floor_char_boundary(rng.usize(..=small.len()));
            let notes = [" (^note (n 1)) ", " (^note n) ", " (^note n) ", " (^note) "];
            small.insert_str(at, notes[rng.usize(..notes.len())]);
        }
        let found = read(&format!("{padding}{small}{padding}"));
        assert_eq!(found, read(&small), "seed {seed}: {small:?}");
        sound += u64::from(found.is_ok());
    }
    assert!(sound > super::seeds() / 16, "only {sound} texts were sound");
}
