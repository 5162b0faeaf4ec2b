//! Names the usual mistakes in texts of the built-in languages, most of which are habits from a
//! related one.

use once_cell::sync::OnceCell;
use ppml_combinators::ParseError;
use regex_automata::nfa::thompson::pikevm::PikeVM;

use crate::input::{Diagnostic, Place, Source};

/// How many bytes before an error, and after it, are looked at.
const REACH: [usize; 2] = [200, 4000];

struct Mistake {
    languages: &'static [&'static str],
    /// A regex for the text around the error, which is at `‸`. Its one named group that matches is
    /// the place to show.
    around: &'static str,
    message: &'static str,
    hint: &'static str,
}

const JSON: &[&str] = &["json", "jsonc", "jsonl"];

/// The first that fits is named.
const MISTAKES: &[Mistake] = &[
    Mistake {
        languages: &["json", "jsonl"],
        around: r"‸(?<a>//|/\*)",
        message: "plain JSON has no comments",
        hint: "remove it, or format JSON with comments by `--lang jsonc`",
    },
    Mistake {
        languages: &["json", "jsonl"],
        around: r"(?<a>,)\s*‸[\]}]",
        message: "plain JSON has no comma after the last item",
        hint: "remove this trailing comma, or format JSON that allows it by `--lang jsonc`",
    },
    Mistake {
        languages: JSON,
        around: r"‸(?<a>[+-]?(NaN|Infinity))",
        message: "JSON has no `NaN` or `Infinity`",
        hint: "write `null` or a string; Python's `json.dump` refuses them with `allow_nan=False`",
    },
    Mistake {
        languages: JSON,
        around: r"‸(?<a>')|[{,]\s*‸(?<b>[A-Za-z_$][A-Za-z0-9_$]*)\s*:",
        message: "a string or a key of JSON needs double quotes",
        hint: "write it as \"name\"",
    },
    Mistake {
        languages: &["jsonl"],
        around: r"‸(?<a>\n)",
        message: "this value does not end on its line",
        hint: "JSON Lines has a whole value on each line; format one of several lines by `--lang json`",
    },
    Mistake {
        languages: &["lua"],
        around: r"(?:[^A-Za-z0-9_.]|\.\.)(?<a>\.?[0-9](?:[A-Za-z0-9_.]|[eEpP][+-])*‸[A-Za-z0-9_.]+)",
        message: "this number is malformed",
        hint: "put a space between a number and a word or a `..` after it",
    },
    Mistake {
        languages: &["lua"],
        around: concat!(
            r#"‸(?:"(?:[^"\\\n]|\\(?s:.))*?|'(?:[^'\\\n]|\\(?s:.))*?)"#,
            r#"(?<a>\\(?:[^abfnrtvxuz0-9\\"'\r\n]|x[0-9a-fA-F]?[^0-9a-fA-F]|25[6-9]|2[6-9][0-9]|[3-9][0-9][0-9]"#,
            r"|u(?:[^{]|\{\}|\{[0-9a-fA-F]*[^0-9a-fA-F}]|\{0*(?:[1-7][0-9a-fA-F]{8}|[89a-fA-F][0-9a-fA-F]{7}))))",
        ),
        message: "this escape is not valid in Lua",
        hint: "write `\\\\` for a backslash; `\\x` takes two hexadecimal digits, and a decimal escape is at most 255",
    },
    Mistake {
        languages: &["lua"],
        around: concat!(
            r"(?:local|for|function)\s[^=\n]*‸(?<a>[:<])|function\s*(?:\([^\n]*)?‸(?<b>[:<])",
            r"|(?<c>(?:export|type)\s+‸)[A-Za-z_]|(?<d>::)\s*[A-Za-z_]*\s*‸",
        ),
        message: "this looks like a type, which Lua does not have",
        hint: "Luau and Teal have types, but `lua` reads Lua 5.4; such a dialect needs a grammar of its own",
    },
    Mistake {
        languages: &["lua"],
        around: r"‸(?<a>(?:[-+*/%^]|//|\.\.)=|`)|(?<b>\.‸\.=)|(?<c>continue)\s*‸",
        message: "this looks like Luau, which is not Lua",
        hint: "Lua has no `+=`, no `continue` and no string between backquotes",
    },
    Mistake {
        languages: &["sexp"],
        around: r#"‸[^\s()";]*(?<a>\\[(;"])"#,
        message: "Lisp reads this backslash as an escape, and Scheme does not",
        hint: "write the symbol between bars, or put a space after the backslash",
    },
    Mistake {
        languages: &["sexp"],
        around: r"‸(?<a>#<<)",
        message: "a here string cannot be formatted",
        hint: "write it as a string between quotes",
    },
    Mistake {
        languages: &["sexp"],
        around: r"‸[\[\]{}'`,@]+(?<a>#\|)",
        message: "dialects disagree on whether this `#|` starts a comment",
        hint: "put a space before it",
    },
    Mistake {
        languages: &["sexp"],
        around: r"(?<a>#;)\s*‸",
        message: "this `#;` has no expression after it to comment out",
        hint: "remove it, or put a space between `#` and `;`",
    },
];

const SECOND_VALUE: Mistake = Mistake {
    languages: JSON,
    around: r#"(?:[\]}"]\s*|\s)‸(?<a>[\[{"0-9-]|true|false|null)"#,
    message: "a second value follows the first",
    hint: "put them in an array, or have one a line and format that by `--lang jsonl`",
};

/// The usual mistakes of one language.
pub(super) struct Known(Vec<(&'static Mistake, &'static PikeVM)>);

impl Known {
    pub(super) fn new(language: &str) -> Self {
        static REGEXES: [OnceCell<PikeVM>; MISTAKES.len() + 1] = [const { OnceCell::new() }; _];
        let all = MISTAKES.iter().chain([&SECOND_VALUE]).zip(&REGEXES);
        let own = all.filter(|(mistake, _)| mistake.languages.contains(&language));
        let compile =
            |it: &Mistake| PikeVM::new(it.around).expect("the regexes of mistakes are sound");
        Self(own.map(|(it, regex)| (it, regex.get_or_init(|| compile(it)))).collect())
    }

    /// The one that is likely to be behind `error`.
    pub(super) fn behind(&self, source: &Source, error: &ParseError) -> Option<Diagnostic> {
        const CARET: char = '‸';
        let (text, at) = (source.text(), error.stuck_at());
        let (from, to) = (
            text.ceil_char_boundary(at.saturating_sub(REACH[0])),
            text.floor_char_boundary(at + REACH[1]),
        );
        // The text's own carets give way to another sign of the same length.
        let [before, after] = [from..at, at..to].map(|part| text[part].replace(CARET, "…"));
        let around = format!("{before}{CARET}{after}");
        let offset =
            |index: usize| from + index - if index > before.len() { CARET.len_utf8() } else { 0 };
        let is_whole = error.expected().iter().any(|expected| expected == "the end of the input");
        self.0.iter().filter(|it| is_whole || it.0.message != SECOND_VALUE.message).find_map(
            |(mistake, regex)| {
                let mut groups = regex.create_captures();
                regex.captures(&mut regex.create_cache(), around.as_str(), &mut groups);
                let names = groups.group_info().pattern_names(groups.pattern()?).flatten();
                let span = { names }.find_map(|name| groups.get_group_by_name(name))?;
                let place = Place::new(source, offset(span.start)..offset(span.end));
                Some(Diagnostic::error(mistake.message).at(place, "").with_hint(mistake.hint))
            },
        )
    }
}
