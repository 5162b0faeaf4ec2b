//! What parses can be formatted, and formatting that changes nothing. The last byte picks a
//! language and a width.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use ppml::{Formatter, Grammar, Printer, Source};
use ppml_fuzz::{mostly_sound, reported};

static LANGUAGES: LazyLock<[(Grammar, Formatter); 11]> = LazyLock::new(|| {
    ["json", "sexp", "smt2", "lua", "ppml", "grammar", "attr", "recipe", "jsonc", "jsonl", "kicad"]
        .map(|name| match name {
            "recipe" => recipe(),
            _ => (Grammar::builtin(name).unwrap(), Formatter::builtin(name).unwrap()),
        })
});

/// No built-in language has indented blocks.
fn recipe() -> (Grammar, Formatter) {
    let source = Source::new("grammar", include_str!("../../examples/recipe/recipe.grammar"));
    let spec = Source::new("spec", include_str!("../../examples/recipe/recipe.ppml"));
    let grammar = || Grammar::compile(&source).unwrap();
    (grammar(), Formatter::new(grammar(), Printer::compile(&spec).unwrap()))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some((&choice, bytes)) = bytes.split_last() else { return Corpus::Reject };
    let ((grammar, formatter), width) =
        (&LANGUAGES[usize::from(choice % 11)], [30, 1, 80][usize::from(choice / 11 % 3)]);
    let Some(text) = reported(Source::from_reader("input", bytes)) else { return Corpus::Reject };
    assert_eq!(text.encode(text.text()).unwrap(), bytes);
    mostly_sound(grammar, &text, || check(grammar, formatter, &text, bytes, width))
});

fn check(grammar: &Grammar, formatter: &Formatter, text: &Source, bytes: &[u8], width: usize) {
    // Two bars that a line break makes into one quoted symbol are rightly refused.
    let may_be_refused = grammar.name() == "sexp" && text.text().contains('|');
    // So is a text whose bytes may belong together in another encoding.
    let is_doubtful =
        text.warning().is_some() || text.text().contains('\u{feff}') || bytes.contains(&0);
    // And one with a lone CR in a comment, which ends that for some readers.
    let has_lone_return = text.text().replace("\r\n", "").contains('\r');
    if reported(grammar.parse(text)).is_some() {
        let once = match formatter.format(text, width) {
            Err(_) if may_be_refused || is_doubtful => return,
            Err(error) if has_lone_return && error.to_string().contains("a lone CR") => return,
            outcome => outcome.unwrap(),
        };
        let again = Source::new("output", format!("\u{feff}{once}"));
        assert_eq!(formatter.format(&again, width).unwrap(), once, "{grammar:?} at {width}");
    }
}
