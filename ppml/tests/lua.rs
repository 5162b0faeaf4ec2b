//! The built-in Lua formatter and its names on real programs, judged by Lua's own compiler.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use ppml::{Formatter, Source, Workspace};

#[path = "cli/damage.rs"]
mod damage;

fn corpus() -> Vec<Source> {
    let listed =
        Command::new("dpkg").args(["-L", "lua-penlight", "lua-check"]).output().unwrap().stdout;
    let listed = String::from_utf8(listed).unwrap();
    let files = listed
        .lines()
        .filter(|file| file.ends_with(".lua") && !std::path::Path::new(file).is_symlink());
    let sources: Vec<_> = files.map(|file| Source::read(file).unwrap()).collect();
    assert!(sources.len() > 80);
    sources
}

fn bytecode(text: &str) -> Vec<String> {
    compiled(text).unwrap_or_else(|| panic!("luac refuses {text}"))
}

/// With constants, locals and upvalues, and without addresses and line numbers.
fn compiled(text: &str) -> Option<Vec<String>> {
    let mut luac = Command::new("luac5.4")
        .args(["-l", "-l", "-p", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    luac.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = luac.wait_with_output().unwrap();
    let plain = |line: &str| {
        let is_noise = |&(index, word): &(usize, &str)| {
            word.starts_with("0x")
                || word.starts_with("<stdin:")
                || (index == 2 && word.starts_with('['))
        };
        line.split(['\t', ' '])
            .enumerate()
            .filter(|it| !is_noise(it))
            .map(|it| it.1)
            .collect::<Vec<_>>()
            .join(" ")
    };
    output
        .status
        .success()
        .then(|| String::from_utf8_lossy(&output.stdout).lines().map(plain).collect())
}

/// The tokens and comments of a Lua text, by a scanner that shares nothing with the grammar.
fn scan(text: &str) -> Vec<(usize, &str)> {
    let long = |rest: &str| {
        let level = rest.strip_prefix('[')?.bytes().take_while(|&it| it == b'=').count();
        rest[1 + level..]
            .starts_with('[')
            .then(|| rest.find(&format!("]{}]", "=".repeat(level))).unwrap() + level + 2)
    };
    let (mut found, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let mut escaped = false;
        let length = match first {
            '-' if rest.starts_with("--") => {
                long(&rest[2..]).map_or(rest.lines().next().unwrap().len(), |it| it + 2)
            }
            '"' | '\'' => {
                rest[1..]
                    .find(|it| (!escaped && it == first, escaped = !escaped && it == '\\').0)
                    .unwrap()
                    + 2
            }
            '0'..='9' => {
                let goes_on = |pair: &[u8]| {
                    pair[1].is_ascii_alphanumeric()
                        || pair[1] == b'.'
                        || matches!(pair, [b'e' | b'E' | b'p', b'+' | b'-'])
                };
                1 + rest.as_bytes().windows(2).take_while(|pair| goes_on(pair)).count()
            }
            _ if first.is_alphabetic() || first == '_' => {
                rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len())
            }
            '.' if rest[1..].starts_with(char::is_numeric) => {
                rest[1..].find(|it: char| !it.is_alphanumeric()).unwrap() + 1
            }
            _ => long(rest)
                .or_else(|| {
                    ["...", "..", "==", "~=", "<=", ">=", "<<", ">>", "//", "::"]
                        .iter()
                        .find(|it| rest.starts_with(**it))
                        .map(|it| it.len())
                })
                .unwrap_or(1),
        };
        found.push((text.len() - rest.len(), rest[..length].trim_end()));
        rest = rest[length..].trim_start();
    }
    found
}

/// Separators may come and go. All else stays in its order, so each comment is between the same
/// tokens. The lines of a comment may move together.
fn essence(text: &str) -> Vec<&str> {
    let pieces =
        scan(text).into_iter().map(|(_, piece)| piece).filter(|piece| !matches!(*piece, "," | ";"));
    let lines = |piece| {
        if str::starts_with(piece, "--") {
            piece.lines().map(str::trim_start).collect()
        } else {
            vec![piece]
        }
    };
    pieces.flat_map(lines).collect()
}

fn check(lua: &Formatter, source: &Source, width: usize) {
    let (text, context) =
        (lua.format(source, width).unwrap(), format!("{} at {width}", source.name()));
    assert!(bytecode(&text) == bytecode(source.text()), "{context}");
    let (ours, theirs) = (essence(&text), essence(source.text()));
    assert_eq!(ours.iter().zip(&theirs).find(|(a, b)| a != b), None, "{context}");
    assert_eq!(ours.len(), theirs.len(), "{context}");
    let again = lua.format(&Source::new("again", &text), width).unwrap();
    assert_same(&text, &again, &context);
}

#[track_caller]
fn assert_same(text: &str, again: &str, context: &str) {
    if let Some(line) = text.lines().zip(again.lines()).position(|(a, b)| a != b) {
        let [first, second] = [text, again].map(|it| {
            it.lines().skip(line.saturating_sub(2)).take(7).collect::<Vec<_>>().join("\n")
        });
        panic!("a second run changes {context}:\n{first}\ninto:\n{second}");
    }
    assert!(text == again, "{context}");
}

#[test]
#[ignore = "needs the Debian packages lua5.4, lua-penlight and lua-check"]
fn real_programs_stay_the_same() {
    let lua = Formatter::builtin("lua").unwrap();
    corpus()
        .iter()
        .for_each(|source| [40, 80, 120].into_iter().for_each(|width| check(&lua, source, width)));
}

#[test]
#[ignore = "needs the Debian packages lua5.4, lua-penlight and lua-check"]
fn so_do_they_with_comments_between_any_tokens() {
    let (lua, corpus) = (Formatter::builtin("lua").unwrap(), corpus());
    for seed in 0..std::env::var("PPML_SEEDS").map_or(200, |count| count.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let (original, odds) = (corpus[rng.usize(..corpus.len())].text(), rng.u32(3..40));
        let (mut text, mut done) = (String::new(), 0);
        for (at, _) in
            scan(original).into_iter().filter(|_| rng.u32(..odds) == 0).collect::<Vec<_>>()
        {
            let forms = [
                " -- #\n",
                "\n-- #\n",
                " --[[#]] ",
                "\n--[[#]] ",
                " --[[#]]\n",
                "\n\n--[=[#\n]]]=]\n\n",
                " --[[#\n]] ",
            ];
            text.extend([
                &original[std::mem::replace(&mut done, at)..at],
                &forms[rng.usize(..forms.len())].replace('#', &format!("c{at}")),
            ]);
        }
        check(
            &lua,
            &Source::new(format!("seed {seed}"), text + &original[done..]),
            [40, 80, 120][rng.usize(..3)],
        );
    }
}

#[test]
#[ignore = "needs the Debian packages lua-penlight and lua-check"]
fn a_comment_above_any_formatted_line_moves_no_other() {
    let (lua, mut added) = (Formatter::builtin("lua").unwrap(), 0);
    for (source, seed) in corpus().iter().zip(0..) {
        for (width, odds) in [(40, 1), (40, 7), (60, 3), (80, 2), (100, 5)] {
            let (rng, formatted) = (&mut Rng::with_seed(seed), lua.format(source, width).unwrap());
            let (mut text, mut done) = (String::new(), 0);
            for (at, _) in scan(&formatted) {
                let start = formatted[..at].rfind('\n').map_or(0, |end| end + 1);
                if start > 0 && formatted[start..at].trim().is_empty() && rng.u32(..odds) == 0 {
                    text += &format!("{}-- note {added}\n", &formatted[done..at]);
                    (done, added) = (start, added + 1);
                }
            }
            text += &formatted[done..];
            let again = lua.format(&Source::new("commented", &text), width).unwrap();
            assert_same(&text, &again, &format!("{} at {width}, with comments", source.name()));
        }
    }
    assert!(added > 10_000, "{added}");
}

/// Tokens are glued at random, so that many run together, or are malformed.
#[test]
#[ignore = "needs the Debian package lua5.4"]
fn a_text_is_read_if_and_only_if_lua_reads_it() {
    let lua = Formatter::builtin("lua").unwrap();
    let signs = [
        "1", "0x", "e", "f", "p", ".", ".", "..", "-", "+", " ", " ", "a", "or", "=", "~", "<",
        ">", "/", "[", "]", "[[", "]]", "--", "\r", "\n", "'a'",
    ];
    let escapes = [
        "\\", "\\", "\\x", "\\u{", "\\z", "}", "2", "5", "6", "f", "q", "8000000", "\r", "\n", " ",
    ];
    let mut read = 0;
    for seed in 0..std::env::var("PPML_SEEDS").map_or(3000, |count| count.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let (parts, quote) = if seed % 2 == 0 { (&signs[..], "") } else { (&escapes[..], "'") };
        let middle: String =
            (0..rng.usize(1..6)).map(|_| parts[rng.usize(..parts.len())]).collect();
        let text = format!("x={quote}{middle}{quote}\n");
        let formatted = lua.format(&Source::new("text", &text), 80).ok();
        let wanted = compiled(&text);
        assert_eq!(formatted.as_deref().and_then(compiled), wanted, "{text:?}");
        // The grammar cannot tell this from an escaped LF CR. Such a string stays as wrong as it
        // was.
        assert!(formatted.is_some() == wanted.is_some() || text.contains("\\\r\n\r"), "{text:?}");
        read += usize::from(formatted.is_some());
    }
    assert!(read > 300);
}

/// How often each name is looked for in `_ENV`, by `luac`.
fn globals(text: &str) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for line in bytecode(text).iter().filter(|line| line.contains("ETTABUP")) {
        let name = line.split_once("; _ENV \"").and_then(|it| it.1.split('"').next());
        name.into_iter().for_each(|name| *counts.entry(name.into()).or_default() += 1);
    }
    counts
}

#[test]
#[ignore = "needs the Debian packages lua5.4, lua-penlight and lua-check"]
fn the_names_left_global_are_those_of_luac() {
    let (lua, mut count) = (Workspace::builtin("lua", ["."]).unwrap(), 0);
    for source in corpus() {
        let mut ours = BTreeMap::new();
        for (span, _) in lua.references(source.name()).into_iter().filter(|it| it.1.is_none()) {
            *ours.entry(source.text()[span].to_owned()).or_default() += 1;
            count += 1;
        }
        // That is the table of the globals itself. None of these files has a local of its name.
        ours.remove("_ENV");
        assert_eq!(ours, globals(source.text()), "{}", source.name());
    }
    assert!(count > 1000, "{count}");
}

#[test]
#[ignore = "needs the Debian packages lua-penlight and lua-check"]
fn damage_brings_no_other_reports() {
    let files = Vec::from_iter(corpus().iter().map(|it| (it.name().into(), it.text().into())));
    damage::invents_little(Workspace::builtin("lua", ["."]).unwrap(), &files, "--");
}
