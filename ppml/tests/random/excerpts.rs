//! Holds the repair of a long text around an edit to the repair of all of it.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use fastrand::Rng;
use ppml::{Diagnostic, Forest, Grammar, Source, Workspace};

/// A parse of a text that may be broken.
struct Outcome {
    errors: Vec<String>,
    trees: String,
    /// Each node's operator and place.
    nodes: Vec<(String, Range<usize>)>,
    /// What the repair has put in and left out, each with its place, in the order of the text.
    repairs: Vec<(String, Range<usize>)>,
}

impl Outcome {
    fn new((forest, errors): &(Forest, Vec<Diagnostic>)) -> Self {
        let mut pending = Vec::from_iter(forest.trees());
        let (mut nodes, mut repairs) = (Vec::new(), Vec::new());
        while let Some(tree) = pending.pop() {
            nodes.extend(tree.operator().map(str::to_owned).zip(tree.span()));
            pending.extend(tree.sons());
            for (name, value) in tree.annotations() {
                if name == "missing" || name == "skipped" {
                    repairs
                        .push((format!("{name} {}", value.text().unwrap()), value.span().unwrap()));
                }
            }
        }
        repairs.sort_by_key(|(what, span)| (span.start, span.end, what.clone()));
        let errors = errors.iter().map(Diagnostic::to_string).collect();
        Self { errors, trees: forest.to_string(), nodes, repairs }
    }

    /// Checks what the manual promises of the repair of an excerpt, against that of the `whole`
    /// text: it finds errors in the same texts, and its trees differ only if it has made another
    /// repair. Says whether the two have made the same repair of a broken text.
    #[track_caller]
    fn agrees_with(&self, whole: &Self, context: &str) -> bool {
        assert_eq!(self.errors.is_empty(), whole.errors.is_empty(), "{context}");
        let is_same_repair = self.errors == whole.errors && self.repairs == whole.repairs;
        if is_same_repair || whole.errors.is_empty() {
            assert!(self.trees == whole.trees && self.nodes == whole.nodes, "{context}");
        }
        is_same_repair && !whole.errors.is_empty()
    }

    /// Whether it has each node of `sound` that is off the line `old`, which has become `new`.
    fn keeps(&self, sound: &Self, old: &Range<usize>, new: &Range<usize>) -> bool {
        let own = HashSet::<_>::from_iter(&self.nodes);
        let moved =
            |offset: usize| if offset > old.end { offset + new.end - old.end } else { offset };
        let mut apart =
            sound.nodes.iter().filter(|(_, span)| span.end < old.start || span.start > old.end);
        apart.all(|(operator, span)| {
            own.contains(&(operator.clone(), moved(span.start)..moved(span.end)))
        })
    }
}

#[test]
fn a_line_that_is_being_typed_has_the_only_error() {
    let lua = "local function f(a)\n  return a\nend\n\n".repeat(100);
    let json = "  [1, 2],\n".repeat(300);
    for (language, before, typed, after) in [
        ("lua", lua.clone(), "while ready do print(count + 1, { 'a' }) end", format!("\n{lua}")),
        ("lua", format!("{lua}do\n  "), "local t = f(a)[2]", format!("\n  g()\nend\n{lua}")),
        ("json", format!("[\n{json}  "), r#"{"a": [1, null]},"#, format!("\n{json}  0\n]")),
    ] {
        let grammar = Grammar::builtin(language).unwrap();
        let earlier = grammar.parse(&Source::new("a", before.clone() + &after)).unwrap();
        let mut broken = 0;
        for length in 1..typed.len() {
            let source = Source::new("a", [&before, &typed[..length], &after].concat());
            let errors = grammar.parse_after(Some(&earlier), &source, true).1;
            let places = Vec::from_iter(errors.iter().map(|error| error.place().unwrap().1.start));
            let line = before.len()..=before.len() + length;
            assert!(
                places.len() < 2 && places.iter().all(|it| line.contains(it)),
                "{length}: {errors:#?}"
            );
            broken += places.len();
        }
        assert!(broken > typed.len() / 2, "{typed}");
    }
}

/// Lua of over 2 kB. If it is to `close` a comment, the later half of its functions have a `]]`.
fn functions(close: bool) -> String {
    let half = |result: &str| format!("local function f(a)\n  return {result}\nend\n\n").repeat(50);
    half("a[1]") + &half(if close { "a[a[1]]" } else { "a[1]" })
}

#[test]
fn a_comment_or_string_that_runs_on_is_one_error_where_it_starts() {
    let grammar = Grammar::builtin("lua").unwrap();
    let lua = functions(true);
    let text = lua.repeat(2);
    let sound = grammar.parse_after(None, &Source::new("a", text.as_str()), true);
    for (start, typed) in [(0, "--[["), (0, "--[[ some\n\nmore words\n"), (4, "x = [[ a\n")] {
        let source = Source::new("a", [&lua, typed, &lua].concat());
        let near = grammar.parse_after(Some(&sound.0), &source, true);
        assert_eq!(near.1.len(), 1, "{typed}: {:#?}", near.1);
        assert_eq!(
            near.1[0].message(),
            "this is closed only further down, and the text then has errors"
        );
        assert_eq!(near.1[0].place().unwrap().1.start, lua.len() + start, "{typed}");
        let (old, new) = (lua.len() - 1..lua.len(), lua.len() - 1..lua.len() + typed.len());
        assert!(Outcome::new(&near).keeps(&Outcome::new(&sound), &old, &new), "{typed}");
    }

    // If nothing closes it, the repair is that of the whole text.
    let lua = functions(false);
    let earlier = grammar.parse(&Source::new("a", lua.repeat(2))).unwrap();
    let source = Source::new("a", [&lua, "--[[ a\n", &lua].concat());
    let [whole, near] =
        [None, Some(&earlier)].map(|it| Outcome::new(&grammar.parse_after(it, &source, true)));
    assert!(near.agrees_with(&whole, "unclosed"));
}

/// The message for a comment that runs on shows that an excerpt was repaired, and not the whole
/// text.
#[test]
fn an_edit_far_from_an_older_mistake_is_repaired_as_an_excerpt_too() {
    let lua = functions(true);
    let mut workspace = Workspace::builtin("lua", ["."]).unwrap();
    let mut errors = |[first, second]: [&str; 2]| {
        workspace.set("a.lua", [&lua, first, &lua, second, &lua].concat());
        let errors = workspace.check("a.lua").into_iter().filter(Diagnostic::is_error);
        Vec::from_iter(errors.map(|it| it.message().split(',').next().unwrap().to_owned()))
    };
    let (open, unfinished) = ("this is closed only further down", "a `)` is missing here");
    // The first text is broken already, so there is no sound one to go by.
    assert_eq!(errors(["f(1\n", ""]), [unfinished]);
    assert_eq!(errors(["f(1\n", "--[[\n"]), [unfinished, open]);
    assert_eq!(errors(["f(1)\n", "--[[\n"]), [open]);
    assert_eq!(errors(["f(1)\n", "--[[\n\nsome words\n"]), [open]);
    assert_eq!(errors(["f(1)\n", "--[[\n\nsome words ]]\n"]), [""; 0]);
}

/// `text` with a few bytes at a random place replaced, and those bytes.
fn randomly_edited(text: &str, random: &mut Rng) -> (Source, Range<usize>) {
    let start = text.floor_char_boundary(random.usize(..text.len()));
    let end = text.floor_char_boundary(start + random.usize(..6));
    let typed = random
        .choice(["", "(", "}", "\"", ",", "x y", " if ", " end ", "--[[", "'''", "\n"])
        .unwrap();
    (Source::new("a", [&text[..start], typed, &text[end..]].concat()), start..end)
}

#[test]
fn an_excerpt_is_repaired_as_well_as_the_whole_text() {
    let read = |path: &str| Source::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let repeated =
        |item: &str| String::from_iter((0..60).map(|rank| item.replace('N', &rank.to_string())));
    let lua = repeated(
        "-- é N\nlocal function fN(a)\n  if a then\n    return { N, 'text', [[long]] }\n  end\nend\n\n",
    );
    let json = repeated(
        "    {\n      \"name\": \"é N\",\n      \"sizes\": [1, 2, N],\n      \"next\": null\n    },\n",
    );
    let python = repeated(
        "    def fN(self, a):\n        if a:  # é\n            return [N, 'text']\n        g(a)\n\n",
    );
    let languages = [
        (Grammar::builtin("lua").unwrap(), lua),
        (Grammar::builtin("json").unwrap(), format!("{{\n  \"all\": [\n{json}    0\n  ]\n}}\n")),
        (
            Grammar::compile(&read("../examples/python/python.grammar")).unwrap(),
            format!("class A:\n{python}"),
        ),
    ];
    for (grammar, text) in languages {
        let earlier = grammar.parse_after(None, &Source::new("a", text.as_str()), true);
        let (sound, seeds) = (Outcome::new(&earlier), super::seeds() / 15);
        let (mut alike_after_sound, mut alike_after_broken) = (0, 0);
        for seed in 0..seeds {
            let mut random = Rng::with_seed(seed);
            let context = format!("{} {seed}", grammar.name());
            let (source, Range { start, end }) = randomly_edited(&text, &mut random);
            let repaired = grammar.parse_after(Some(&earlier.0), &source, true);
            let near = Outcome::new(&repaired);
            let whole = Outcome::new(&grammar.parse_after(None, &source, true));
            alike_after_sound += u64::from(near.agrees_with(&whole, &context));

            // Knowing the edit can lead to another repair, which must lose no more of the other
            // lines.
            let old =
                text[..start].rfind('\n').unwrap_or(0)..end + text[end..].find('\n').unwrap_or(0);
            let new = old.start..old.end + source.text().len() - text.len();
            assert!(
                near.keeps(&sound, &old, &new) || !whole.keeps(&sound, &old, &new),
                "{context}"
            );

            // A second edit starts from the repaired trees.
            let (source, _) = randomly_edited(source.text(), &mut random);
            let near = Outcome::new(&grammar.parse_after(Some(&repaired.0), &source, true));
            let whole = Outcome::new(&grammar.parse_after(None, &source, true));
            alike_after_broken += u64::from(near.agrees_with(&whole, &format!("{context}, again")));
        }
        // These only show that the trees were compared often.
        assert!(
            alike_after_sound > seeds / 3 && alike_after_broken > seeds / 3,
            "{}: {alike_after_sound} and {alike_after_broken} of {seeds}",
            grammar.name()
        );
    }
}
