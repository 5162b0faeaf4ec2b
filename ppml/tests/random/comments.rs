//! The laws of a formatter, on seeded changes to texts of several languages.

use std::path::Path;

use fastrand::Rng;
use ppml::{Formatter, Grammar, Printer, Source, Style};

const LUA: &str =
    "local t = { 1, 'two', key = { a = 1, b = {} }, [k] = function(x, ...) return x end }
if a and b or not c then f(t, g(1, 2), function() end) elseif d then else h { x = 1 } end
for i = 1, #t do while x do repeat y = y .. 'z' .. w until y end end
function m.n:o(first, second) end
object:one(1):two 'x':three(a + b * c - d).field = value or {}
return first_value + second_value, run('job', function(a, b) go(a) end)";

const JSON: &str =
    r#"{"a": [1, 2, 3, {"b": null, "c": []}], "long key": {"d": [[1, 2], [3, 4]], "e": {}}}"#;

const OFFSIDE: &str = r#"grammar bindings is
  blank = /[ \t]+/;
  comment = /--[^\n]*/;
  word = /[a-z]+/;
  file = aligned(binding) -> file;
  binding = offside(word "=" sum ("where" (aligned(binding) -> block))?) -> bind;
  sum = operand %left "+" -> plus;
  operand = word -> name | "(" sum ")" -> group | "[" separated1(sum, ",") "]" -> list;
end"#;

const OFFSIDE_SPEC: &str = r#"
  *op[**all] where *op in {"file", "block"} -> [<v> (**all)];
  bind[*name, *value, **more] -> [<v 2> [<h 1> *name "=" *value] ([<h 1> "where" **more])];
  plus(*a, *b) -> [<hv 1, 0> *a [<h 1> "+" *b]];
  group(*x) -> [<h> "(" *x ")"];
  list[*first, **rest] -> [<h> "[" [<hov> *first (<h> "," **rest)] "]"];
  name *n -> *n;"#;

const BINDINGS: &str = "area  = (width + margin) + [one, two, (three)]
  where width = [a,b]
        margin = (c)
other = area+area
";

/// A language with its written spec, and a text of it.
struct Language {
    grammar: Source,
    spec: Source,
    text: Source,
    /// What starts a comment that ends with its line.
    sign: &'static str,
    /// The two ends of a comment that may be in the middle of a line, if it has such.
    fences: Option<[&'static str; 2]>,
}

impl Language {
    fn grammar(&self) -> Grammar {
        Grammar::compile(&self.grammar).unwrap()
    }

    fn written(&self) -> Formatter {
        Formatter::new(self.grammar(), Printer::compile(&self.spec).unwrap())
    }

    fn derived(&self) -> Formatter {
        Formatter::new(self.grammar(), Printer::compile(&self.grammar().derived_spec()).unwrap())
    }
}

fn languages() -> Vec<Language> {
    let read = |path: &str| Source::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let language = |stem: &str, text, sign, fences| {
        let [grammar, spec] = ["grammar", "ppml"].map(|kind| read(&format!("{stem}.{kind}")));
        Language { grammar, spec, text, sign, fences }
    };
    let stars = Some(["/*", "*/"]);
    vec![
        language("core/languages/lua", Source::new("a.lua", LUA), "--", Some(["--[[", "]]"])),
        language("core/languages/jsonc", Source::new("a.jsonc", JSON), "//", stars),
        language(
            "core/languages/sexp",
            read("../examples/program/collatz.sexp"),
            ";",
            Some(["#|", "|#"]),
        ),
        language("core/languages/grammar", read("core/languages/lua.grammar"), "--", None),
        language("core/languages/ppml", read("core/languages/json.ppml"), "--", None),
        language("core/languages/attr", read("../examples/typed/typed.attr"), "--", None),
        language("../examples/recipe/recipe", read("../examples/recipe/messy.txt"), "#", None),
        language("../examples/python/python", read("tests/python/corners.py"), "#", None),
        language(
            "../examples/protobuf/protobuf",
            read("../examples/protobuf/shop/order.proto"),
            "//",
            stars,
        ),
        language(
            "../examples/terraform/terraform",
            read("../examples/terraform/site/main.tf"),
            "#",
            stars,
        ),
        Language {
            grammar: Source::new("bindings.grammar", OFFSIDE),
            spec: Source::new("bindings.ppml", OFFSIDE_SPEC),
            text: Source::new("a.bindings", BINDINGS),
            sign: "--",
            fences: None,
        },
    ]
}

fn style(rng: &mut Rng) -> Style {
    let plain = Style::new(rng.usize(20..100));
    [plain, plain, plain.tabs(4), plain.indent(3)][rng.usize(..4)]
}

#[track_caller]
fn assert_same(ours: &str, wanted: &str, context: &str) {
    if ours == wanted {
        return;
    }
    let line = ours.lines().zip(wanted.lines()).take_while(|(a, b)| a == b).count();
    let [ours, wanted] = [ours, wanted]
        .map(|it| Vec::from_iter(it.lines().skip(line.saturating_sub(3)).take(8)).join("\n"));
    panic!("{context}:\n{wanted}\nbecomes:\n{ours}");
}

#[test]
fn a_comment_above_a_line_of_formatted_text_changes_nothing() {
    // Under that setting, a comment above a closing bracket goes inside the brackets.
    let keeps_comments = |it: &Language| !it.spec.text().contains("indent-by-brackets");
    for language in languages().into_iter().filter(keeps_comments) {
        let (formatter, source, sign, mut added) =
            (language.written(), language.text, language.sign, 0);
        for seed in 0..(crate::seeds() / 25).max(60) {
            let rng = &mut Rng::with_seed(seed);
            let (style, odds, mut text) = (style(rng), rng.u32(1..30), String::new());
            let mut goes_on = false;
            for line in formatter.format_with(&source, &style).unwrap().split_inclusive('\n') {
                if !goes_on && !line.trim().is_empty() && rng.u32(..odds) == 0 {
                    text += &format!(
                        "{}{sign} note {added}\n",
                        &line[..line.len() - line.trim_start().len()]
                    );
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

/// The text of `language`, with comments that say some of the `words` at random places between its
/// tokens.
fn commented(language: &Language, grammar: &Grammar, words: &[&str], rng: &mut Rng) -> String {
    let pieces = grammar.pieces(&language.text).unwrap().1;
    // Most are near each other, so that they meet in one construct.
    let (first, count) = (rng.usize(..pieces.len()), rng.usize(5..120));
    let mut places = Vec::new();
    for _ in 0..rng.usize(1..12) {
        let span = &pieces[(first + rng.usize(..count)) % pieces.len()].0;
        places.push(if rng.bool() { span.start } else { span.end });
    }
    places.sort_unstable();
    let mut text = language.text.text().to_owned();
    for &at in places.iter().rev() {
        let word = words[rng.usize(..words.len())];
        let line = &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
        let own_margin = &line[..line.len() - line.trim_start().len()];
        let mut margin =
            || if rng.bool() { own_margin.to_owned() } else { " ".repeat(rng.usize(..10)) };
        let (above, below) = (margin(), margin());
        let comment = match language.fences.filter(|_| rng.bool()) {
            Some([open, close]) if rng.u32(..4) == 0 => {
                format!("{open} {word}\n{above} more {close}")
            }
            Some([open, close]) => format!("{open} {word} {close}{}", [" ", "\n"][rng.usize(..2)]),
            None if text[at..].starts_with('\n') => format!("{} {word}", language.sign),
            None => {
                format!("{} {word}{}{below}", language.sign, ["\n", "\n", "\n\n"][rng.usize(..3)])
            }
        };
        let lead = [" ".to_owned(), " ".to_owned(), format!("\n{above}"), format!("\n\n{above}")];
        let new = [&text[..at], &lead[rng.usize(..lead.len())], &comment, &text[at..]].concat();
        if grammar.accepts(&Source::new("commented", &new)) {
            text = new;
        }
    }
    text
}

/// Checks that no text with such comments is refused, and that a second run changes none.
fn settles(words: &[&str]) {
    for language in languages() {
        let (grammar, mut changed, seeds) = (language.grammar(), 0, (crate::seeds() / 12).max(50));
        let formatters = [("written", language.written()), ("derived", language.derived())];
        for seed in 0..seeds {
            let rng = &mut Rng::with_seed(seed);
            let (style, text) = (style(rng), commented(&language, &grammar, words, rng));
            for (kind, formatter) in &formatters {
                let context =
                    format!("the {kind} spec of {} with seed {seed}", language.text.name());
                let format = |text: &str| {
                    let formatted = formatter.format_with(&Source::new("commented", text), &style);
                    formatted.unwrap_or_else(|error| panic!("{context}: {error}"))
                };
                let once = format(&text);
                assert_same(&format(&once), &once, &context);
                changed += u64::from(once != text);
            }
        }
        // A formatter that changed nothing would be stable too.
        assert!(changed > seeds * 3 / 2, "{}: {changed} of {}", language.text.name(), 2 * seeds);
    }
}

#[test]
fn a_second_run_changes_nothing_wherever_comments_are() {
    settles(&["note", "a note that is long enough to pass the width of a narrow page", "noqa"]);
}

#[test]
fn nor_does_it_wherever_directives_are() {
    settles(&["fmt: off", "fmt: on", "fmt: skip", "fmt: skip", "note"]);
}

#[test]
fn the_edits_of_a_range_lead_to_the_same_text_and_leave_most_alone() {
    let apply = |text: &str, edits: &[ppml::TextEdit]| {
        let mut text = text.to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span(), edit.text()));
        text
    };
    let mut partial = 0;
    for language in languages() {
        let (formatter, source) = (language.written(), language.text);
        for seed in 0..crate::seeds() / 100 {
            let (rng, length) = (&mut Rng::with_seed(seed), source.text().len());
            let (style, start) = (style(rng), rng.usize(..length));
            let whole = formatter.format_with(&source, &style).unwrap();
            let all = formatter.edits(&source, 0..length, &style).unwrap();
            assert_eq!(apply(source.text(), &all), whole);
            let some = formatter.edits(&source, start..start + rng.usize(..40), &style).unwrap();
            assert!(some.iter().all(|edit| all.contains(edit)));
            formatter
                .format_with(&Source::new("partly", apply(source.text(), &some)), &style)
                .unwrap();
            partial += usize::from(!some.is_empty() && some.len() < all.len() / 2);
        }
    }
    assert!(partial > 20, "{partial}");
}
