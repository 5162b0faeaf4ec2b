//! The laws of a formatter, on seeded changes to texts of several languages.

use std::path::Path;

use fastrand::Rng;
use ppml::{Formatter, Grammar, Printer, Source, Style};

const LUA: &str = "local t = { 1, 'two', key = { a = 1, b = {} }, [k] = function(x, ...) return x end }
if a and b or not c then f(t, g(1, 2), function() end) elseif d then else h { x = 1 } end
for i = 1, #t do while x do repeat y = y .. 'z' .. w until y end end
function m.n:o(first, second) end
object:one(1):two 'x':three(a + b * c - d).field = value or {}
return first_value + second_value, run('job', function(a, b) go(a) end)";

const JSON: &str = r#"{"a": [1, 2, 3, {"b": null, "c": []}], "long key": {"d": [[1, 2], [3, 4]], "e": {}}}"#;

/// A formatter, a text, and what starts a comment.
fn languages() -> Vec<(Formatter, Source, &'static str)> {
    let read = |path: &str| Source::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let example = |name: &str| {
        let [grammar, spec] =
            ["grammar", "ppml"].map(|kind| read(&format!("../examples/{name}/{name}.{kind}")));
        Formatter::new(Grammar::compile(&grammar).unwrap(), Printer::compile(&spec).unwrap())
    };
    let builtin = |name| Formatter::builtin(name).unwrap();
    vec![
        (builtin("lua"), Source::new("a.lua", LUA), "--"),
        (builtin("jsonc"), Source::new("a.jsonc", JSON), "//"),
        (builtin("sexp"), read("../examples/program/collatz.sexp"), ";"),
        (builtin("grammar"), read("languages/lua.grammar"), "--"),
        (builtin("ppml"), read("languages/json.ppml"), "--"),
        (builtin("attr"), read("../examples/typed/typed.attr"), "--"),
        (example("recipe"), read("../examples/recipe/messy.txt"), "#"),
        (example("python"), read("tests/python/corners.py"), "#"),
    ]
}

fn style(rng: &mut Rng) -> Style {
    let plain = Style::new(rng.usize(20..100));
    [plain, plain, plain.tabs(4), plain.indent(3)][rng.usize(..4)]
}

#[track_caller]
fn assert_same(ours: &str, wanted: &str, context: &str) {
    let line = ours.lines().zip(wanted.lines()).take_while(|(a, b)| a == b).count();
    let [ours, wanted] =
        [ours, wanted].map(|it| Vec::from_iter(it.lines().skip(line.saturating_sub(3)).take(8)).join("\n"));
    assert!(ours == wanted, "{context}:\n{wanted}\nbecomes:\n{ours}");
}

#[test]
fn a_comment_above_a_line_of_formatted_text_changes_nothing() {
    for (formatter, source, sign) in languages() {
        let mut added = 0;
        for seed in 0..(crate::seeds() / 25).max(60) {
            let rng = &mut Rng::with_seed(seed);
            let (style, odds, mut text) = (style(rng), rng.u32(1..30), String::new());
            let mut goes_on = false;
            for line in formatter.format_with(&source, &style).unwrap().split_inclusive('\n') {
                if !goes_on && !line.trim().is_empty() && rng.u32(..odds) == 0 {
                    text +=
                        &format!("{}{sign} note {added}\n", &line[..line.len() - line.trim_start().len()]);
                    added += 1;
                }
                text += line;
                goes_on = line.ends_with("\\\n");
            }
            let again = formatter.format_with(&Source::new("commented", &text), &style).unwrap();
            assert_same(&again, &text, &format!("{} with seed {seed}", source.name()));
        }
        assert!(added > 20, "{}", source.name());
    }
}

#[test]
fn the_edits_of_a_range_lead_to_the_same_text_and_leave_most_alone() {
    let apply = |text: &str, edits: &[ppml::TextEdit]| {
        let mut text = text.to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span(), edit.text()));
        text
    };
    let mut partial = 0;
    for (formatter, source, _) in languages() {
        for seed in 0..crate::seeds() / 100 {
            let (rng, length) = (&mut Rng::with_seed(seed), source.text().len());
            let (style, start) = (style(rng), rng.usize(..length));
            let whole = formatter.format_with(&source, &style).unwrap();
            let all = formatter.edits(&source, 0..length, &style).unwrap();
            assert_eq!(apply(source.text(), &all), whole);
            let some = formatter.edits(&source, start..start + rng.usize(..40), &style).unwrap();
            assert!(some.iter().all(|edit| all.contains(edit)));
            formatter.format_with(&Source::new("partly", apply(source.text(), &some)), &style).unwrap();
            partial += usize::from(!some.is_empty() && some.len() < all.len() / 2);
        }
    }
    assert!(partial > 20, "{partial}");
}
