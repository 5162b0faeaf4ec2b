//! Specs, grammar files and attribute files each have two parsers: the real one in `src/syntax/`,
//! and a grammar in `languages/` for the formatter and the editor. The grammar must accept whatever
//! the real parser does, or a file that works could not be formatted.

use std::path::Path;

use fastrand::Rng;
use ppml::{Attributes, Diagnostic, Grammar, Printer, Source};
use regex::Regex;

use crate::repository;

/// A token, and the blanks and comments before it.
#[derive(Clone, Copy)]
struct Token<'a> {
    blank: &'a str,
    text: &'a str,
}

/// Adds the files with that extension in `folder` and below it, and those that its pages show.
fn collect_texts(folder: &Path, extension: &str, texts: &mut Vec<String>) {
    let mut paths = Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    for path in paths {
        if path.is_dir() {
            if !path.ends_with("target") {
                collect_texts(&path, extension, texts);
            }
        } else if path.extension().is_some_and(|own| own == extension) {
            texts.push(std::fs::read_to_string(path).unwrap());
        } else if path.extension().is_some_and(|own| own == "md") {
            for command in std::fs::read_to_string(path).unwrap().split("\n$ ") {
                let (line, output) = command.split_once('\n').unwrap_or_default();
                if line.starts_with("cat ") && line.ends_with(&format!(".{extension}")) {
                    texts.push(output.split("\n```").next().unwrap().to_owned());
                }
            }
        }
    }
}

fn tokens<'a>(text: &'a str, extension: &str) -> Vec<Token<'a>> {
    let long = if extension == "grammar" { r"/(?:[^/\\\n]|\\.)+/" } else { r"<:\S*<.*?>>" };
    let string = r#""""\n(?s:.*?)"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"#;
    let token = format!(r"((?:\s|--.*)*)({long}|{string}|[*.%]*\w+(?:-\w+)*|->|\+\+|[|<>!]=|\S|$)");
    let token = Regex::new(&token).unwrap();
    let all = token.captures_iter(text).map(|groups| groups.extract().1);
    all.map(|[blank, text]| Token { blank, text }).filter(|it| !it.text.is_empty()).collect()
}

/// Shortens a file to its first declaration, one or two others and its last, so that an edit is
/// likely to hit each of them. A declaration starts a line that is hardly indented.
fn shortened<'a>(file: &[Token<'a>], rng: &mut Rng) -> Vec<Token<'a>> {
    let declarations = Vec::from_iter(file.chunk_by(|before, token| {
        let indentation = token.blank.rsplit_once('\n').map(|(_, spaces)| spaces.len());
        let follows_a_whole = [";", "is", "rules"].contains(&before.text);
        let ends_a_function = token.text == "end" && indentation != Some(0);
        !(indentation.is_some_and(|spaces| spaces <= 2) && follows_a_whole) || ends_a_function
    }));
    let [first, middle @ .., last] = &declarations[..] else { return file.to_vec() };
    let mut kept = vec![*first];
    for _ in 0..rng.usize(1..=2) {
        kept.extend(rng.choice(middle));
    }
    kept.push(last);
    kept.concat()
}

/// Makes one edit to `sample`, with tokens from `corpus`.
fn edit<'a>(sample: &mut Vec<Token<'a>>, corpus: &[Token<'a>], rng: &mut Rng) {
    if sample.is_empty() {
        return;
    }
    let at = rng.usize(..sample.len());
    let other = corpus[rng.usize(..corpus.len())];
    match rng.u32(..8) {
        0 => drop(sample.drain(at..sample.len().min(at + rng.usize(1..4)))),
        1 => sample.insert(at, other),
        2 => sample[at].text = other.text,
        3 => sample[at].blank = if sample[at].blank.is_empty() { " " } else { "" },
        4 => sample[at].text = sample[rng.usize(..sample.len())].text,
        _ => recombine(sample, at, corpus, rng),
    }
}

/// Replaces what lies between the token `at` and a later one by what lies between two equal tokens
/// somewhere in `corpus`. Such a change often gives a text that parses.
fn recombine<'a>(sample: &mut Vec<Token<'a>>, at: usize, corpus: &[Token<'a>], rng: &mut Rng) {
    let end = (at + rng.usize(1..8)).min(sample.len() - 1);
    let starts = Vec::from_iter((0..corpus.len()).filter(|&it| corpus[it].text == sample[at].text));
    for _ in 0..10 {
        let Some(&start) = rng.choice(&starts) else { return };
        let donor = &corpus[start + 1..];
        if let Some(length) = donor.iter().take(20).position(|it| it.text == sample[end].text) {
            sample.splice(at + 1..end.max(at + 1), donor[..length].iter().copied());
            return;
        }
    }
}

/// Whether the real parser finds no error of syntax in `source`.
fn real_parser_accepts(extension: &str, source: &Source) -> bool {
    let error = match extension {
        "ppml" => Printer::compile(source).err(),
        "grammar" => Grammar::compile(source).err(),
        _ => Attributes::compile(source).err(),
    };
    error.is_none_or(|error| !error.diagnostics().iter().any(Diagnostic::is_syntax))
}

/// Holds `grammar` against the real parser on seeded samples. Returns the share in percent that the
/// real parser accepts, and those of these that the grammar refuses.
fn compare(extension: &str, grammar: &Grammar, seeds: u64) -> (u64, Vec<String>) {
    let mut texts = Vec::new();
    for folder in ["docs", "examples", "ppml/core/languages"] {
        collect_texts(&repository().join(folder), extension, &mut texts);
    }
    let files = Vec::from_iter(texts.iter().map(|text| tokens(text, extension)));
    let corpus = files.concat();
    let mut accepted = 0;
    let mut gaps = Vec::new();
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let mut sample = shortened(&files[rng.usize(..files.len())], rng);
        for _ in 0..rng.usize(1..=2) {
            edit(&mut sample, &corpus, rng);
        }
        // Comments are left out, since they would make up most of a failing sample.
        let space = rng.choice([" ", " ", "\n", "\t", "\x0c"]).unwrap();
        let blank = |token: &Token<'_>| if token.blank.is_empty() { "" } else { space };
        let text = String::from_iter(sample.iter().flat_map(|token| [blank(token), token.text]));
        let source = Source::new("sample", text.as_str());
        if real_parser_accepts(extension, &source) {
            accepted += 1;
            if !grammar.accepts(&source) {
                gaps.push(format!("seed {seed}: {text:?}"));
            }
        }
    }
    (100 * accepted / seeds, gaps)
}

fn grammar_file(extension: &str) -> Source {
    Source::read(repository().join(format!("ppml/core/languages/{extension}.grammar"))).unwrap()
}

#[track_caller]
fn has_no_gap(extension: &str) {
    let seeds = std::env::var("PPML_SEEDS").map_or(600, |count| count.parse().unwrap());
    let grammar = Grammar::compile(&grammar_file(extension)).unwrap();
    let (share, gaps) = compare(extension, &grammar, seeds);
    println!("{extension}: the real parser accepts {share}% of {seeds} samples");
    assert!(gaps.is_empty(), "{extension}.grammar refuses:\n{}", gaps.join("\n"));
    assert!((20..95).contains(&share), "the real parser accepts {share}% of the samples");
}

#[test]
fn the_grammar_of_specs_has_no_gap() {
    has_no_gap("ppml");
}

#[test]
fn the_grammar_of_grammars_has_no_gap() {
    has_no_gap("grammar");
}

#[test]
fn the_grammar_of_attribute_files_has_no_gap() {
    has_no_gap("attr");
}

#[test]
fn a_gap_with_no_son_is_left_to_the_compiler() {
    let grammar = Grammar::compile(&grammar_file("ppml")).unwrap();
    let source = Source::new("spec", "a(*x) -> [<hv> *x <0, 0>];");
    assert!(real_parser_accepts("ppml", &source) && grammar.accepts(&source));
}

#[test]
fn a_dash_after_a_keyword_is_read_alike() {
    let grammar = Grammar::compile(&grammar_file("ppml")).unwrap();
    for text in [
        "function f is f(*x) = if *x and-3 then-1 else case-2 of _ -> 1 end end; end",
        "a() -> if true then-1 end;",
        "constant end-1 = 2; if-1 = 3; a() -> [<h end-1> end-1 if-1];",
        "end-1(*x) -> *x;",
    ] {
        let source = Source::new("sample", text);
        assert!(real_parser_accepts("ppml", &source) && grammar.accepts(&source), "{text}");
    }
}

/// The samples do show a gap, here that of a grammar which forgets the empty alternative.
#[test]
fn a_gap_is_found() {
    let text = grammar_file("grammar").text().replace("(item* -> sequence)", "(item+ -> sequence)");
    let narrowed = Grammar::compile(&Source::new("narrowed.grammar", text)).unwrap();
    assert!(!compare("grammar", &narrowed, 500).1.is_empty());
}
