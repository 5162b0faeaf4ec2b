//! What parses can be formatted, and formatting that changes nothing. The last byte picks a
//! language and a width.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use ppml::{Formatter, Grammar, Printer, Source};
use ppml_fuzz::{is_sampled, reported};

static LANGUAGES: LazyLock<[Formatter; 11]> = LazyLock::new(|| {
    ["json", "sexp", "smt2", "lua", "ppml", "grammar", "attr", "recipe", "jsonc", "jsonl", "kicad"]
        .map(|name| if name == "recipe" { recipe() } else { Formatter::builtin(name).unwrap() })
});

/// Returns a formatter for the example that has indented blocks, which no built-in language has.
fn recipe() -> Formatter {
    let grammar = Source::new("grammar", include_str!("../../examples/recipe/recipe.grammar"));
    let spec = Source::new("spec", include_str!("../../examples/recipe/recipe.ppml"));
    Formatter::new(Grammar::compile(&grammar).unwrap(), Printer::compile(&spec).unwrap())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some((&choice, bytes)) = bytes.split_last() else { return Corpus::Reject };
    let formatter = &LANGUAGES[usize::from(choice % 11)];
    let width = [30, 1, 80][usize::from(choice / 11 % 3)];
    let Some(text) = reported(Source::from_reader("input", bytes)) else { return Corpus::Reject };
    assert_eq!(text.encode(text.text()).unwrap(), bytes);
    if !formatter.grammar().accepts(&text) {
        // A repair is slow, so only a few broken texts are asked for their errors.
        if is_sampled(&text) {
            assert!(reported(formatter.grammar().parse(&text)).is_none());
        }
        return Corpus::Reject;
    }
    check(formatter, &text, bytes, width);
    Corpus::Keep
});

/// Checks that `text`, which parses and was decoded from `bytes`, is formatted to a stable result.
fn check(formatter: &Formatter, text: &Source, bytes: &[u8], width: usize) {
    let grammar = formatter.grammar();
    // Two bars that a line break makes into one quoted symbol are rightly refused.
    let may_be_refused = grammar.name() == "sexp" && text.text().contains('|');
    // So is a text whose bytes may belong together in another encoding.
    let is_doubtful =
        text.warning().is_some() || text.text().contains('\u{feff}') || bytes.contains(&0);
    // And one with a lone CR in a comment, which ends that for some readers.
    let has_lone_return = text.text().replace("\r\n", "").contains('\r');
    let once = match formatter.format(text, width) {
        Err(_) if may_be_refused || is_doubtful => return,
        Err(error) if has_lone_return && error.to_string().contains("a lone CR") => return,
        outcome => outcome.unwrap(),
    };
    // With a byte-order mark of our own, one at the start of the output stays a part of the text.
    let again = Source::new("output", format!("\u{feff}{once}"));
    assert_eq!(formatter.format(&again, width).unwrap(), once, "{grammar:?} at {width}");
}
