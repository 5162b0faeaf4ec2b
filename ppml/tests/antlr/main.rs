//! ANTLR itself judges seeded random grammars, with modes, and random texts of them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use ppml::{Grammar, Source};

const GRAMMARS: u64 = 150;
const TEXTS: usize = 40;
const MODES: [&str; 3] = ["DEFAULT_MODE", "M1", "M2"];
const TOKENS_A_MODE: usize = 4;
const RULES: usize = 3;
const CHARACTERS: &str = "aabbc()";

fn pick<'a>(rng: &mut Rng, all: &[&'a str]) -> &'a str {
    all[rng.usize(..all.len())]
}

/// Joins one to `most` results of `make` by `separator`.
fn some(
    rng: &mut Rng,
    most: usize,
    separator: &str,
    mut make: impl FnMut(&mut Rng) -> String,
) -> String {
    Vec::from_iter((0..rng.usize(1..=most)).map(|_| make(rng))).join(separator)
}

/// Returns a sequence that reads something. `atom` makes a part, given how deep that may nest.
fn sequence(rng: &mut Rng, depth: u32, atom: &impl Fn(&mut Rng) -> String) -> String {
    let part = |rng: &mut Rng| {
        if depth > 0 && rng.u32(..4) == 0 {
            format!("({})", some(rng, 3, " | ", |rng| sequence(rng, depth - 1, atom)))
        } else {
            atom(rng)
        }
    };
    let mut text = part(rng) + pick(rng, &["", "", "", "+"]);
    for _ in 0..rng.usize(..3) {
        let _ =
            write!(text, " {}{}", part(rng), pick(rng, &["", "", "?", "*", "+", "??", "*?", "+?"]));
    }
    text
}

fn random_token(rng: &mut Rng) -> String {
    format!("T{}", rng.usize(..MODES.len() * TOKENS_A_MODE))
}

fn random_lexer(rng: &mut Rng) -> String {
    let atoms =
        ["'a'", "'b'", "'c'", "'ab'", "'('", "')'", "[ab]", "~[a(]", "'a'..'c'", ".", "NEST"];
    let mut text = "lexer grammar L;\nfragment NEST : '(' (NEST | .)*? ')';\n".to_owned();
    let mut typeless = Vec::new();
    for (rank, mode) in MODES.iter().enumerate() {
        if rank > 0 {
            let _ = writeln!(text, "mode {mode};");
        }
        for index in 0..TOKENS_A_MODE {
            // The last token of a mode reads what no other does.
            let is_last = index + 1 == TOKENS_A_MODE;
            let pattern = if is_last {
                ".".into()
            } else {
                sequence(rng, 1, &|rng| pick(rng, &atoms).into())
            };
            let name = format!("T{}", rank * TOKENS_A_MODE + index);
            let command = match rng.u32(..14) {
                0 => " -> skip".into(),
                1 => " -> channel(HIDDEN)".into(),
                2 if !is_last => " -> more".into(),
                3 => format!(" -> type({})", random_token(rng)),
                4 | 5 => format!(" -> pushMode({})", pick(rng, &MODES)),
                6 => format!(" -> mode({})", pick(rng, &MODES)),
                7 | 8 if rank > 0 => " -> popMode".into(),
                _ => String::new(),
            };
            let _ = writeln!(text, "{name} : {pattern}{command};");
            if command.contains("type") || command.contains("more") {
                typeless.push(name);
            }
        }
    }
    // A rule with `type` or `more` defines no type, so ANTLR refuses a grammar that gives it as
    // one.
    for name in typeless {
        text = text.replace(&format!(" -> type({name})"), "");
    }
    text
}

fn random_parser(rng: &mut Rng) -> String {
    let terminal = |rng: &mut Rng| match rng.u32(..8) {
        0 => ".".into(),
        1 | 2 => format!("~{}", random_token(rng)),
        3 | 4 => format!("T{}", rng.usize(..TOKENS_A_MODE)),
        _ => random_token(rng),
    };
    let start = pick(rng, &["r0*", "(r0 | .)*", "(e | .)*"]);
    let mut text = format!("parser grammar P;\noptions {{ tokenVocab = L; }}\ns : {start} EOF;\n");
    for rank in 0..RULES {
        let atom = |rng: &mut Rng| match rng.usize(rank + 1..RULES + 4) {
            later if later < RULES => format!("r{later}"),
            _ => terminal(rng),
        };
        let _ = writeln!(text, "r{rank} : {};", some(rng, 3, " | ", |rng| sequence(rng, 1, &atom)));
    }
    // Each operator has a token of its own, as in real grammars.
    let mut signs = Vec::from_iter(0..TOKENS_A_MODE + 2);
    rng.shuffle(&mut signs);
    let forms = ["e # e", "e # e", "<assoc=right> e # e", "# e", "e #"];
    let operators =
        signs[..4].iter().map(|sign| pick(rng, &forms).replace('#', &format!("T{sign}")));
    let operators = Vec::from_iter(operators).join(" | ");
    let others = Vec::from_iter(signs[..4].iter().map(|sign| format!("T{sign}"))).join(" | ");
    text + &format!("e : {operators} | ~({others});\n")
}

/// Returns the line that `Judge.java` prints for `text`, as we read that.
fn verdict(grammar: &Grammar, text: &str) -> String {
    let source = Source::new("text", text);
    let Ok(forest) = grammar.parse_without_repair(&source) else { return "refused".into() };
    let mut line = String::new();
    for (span, _) in grammar.pieces(&source).unwrap().1.into_iter().filter(|piece| piece.1) {
        let _ = write!(line, "{}-{} ", span.start, span.end);
    }
    for node in forest.nodes() {
        let (name, span) = (node.operator().unwrap(), node.span().unwrap());
        if !span.is_empty() && !name.starts_with("comment") {
            let _ = write!(line, "{name}:{}-{} ", span.start, span.end);
        }
    }
    line
}

/// Returns the answers of `Judge.java` to the questions in a file.
fn judged(questions: &Path) -> String {
    let tools =
        PathBuf::from(std::env::var_os("PPML_TOOLS").expect("PPML_TOOLS names conda's bin"));
    let output = Command::new(tools.join("java"))
        .args(["-XX:TieredStopAtLevel=1", "-cp"])
        .arg(tools.join("../lib/antlr4.jar"))
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/antlr/Judge.java"))
        .stdin(std::fs::File::open(questions).unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs ANTLR and Java: micromamba create -c conda-forge antlr, with its bin in PPML_TOOLS"]
fn random_grammars_have_the_tokens_and_the_trees_of_antlr() {
    let root = tempfile::tempdir().unwrap();
    let folders = Vec::from_iter((0..GRAMMARS).map(|seed| root.path().join(seed.to_string())));
    let mut questions = String::new();
    for (seed, folder) in (0..).zip(&folders) {
        let rng = &mut Rng::with_seed(seed);
        std::fs::create_dir(folder).unwrap();
        std::fs::write(folder.join("L.g4"), random_lexer(rng)).unwrap();
        std::fs::write(folder.join("P.g4"), random_parser(rng)).unwrap();
        let character = |rng: &mut Rng| CHARACTERS[rng.usize(..CHARACTERS.len())..][..1].to_owned();
        for rank in 0..TEXTS {
            std::fs::write(folder.join(rank.to_string()), some(rng, 16, "", character)).unwrap();
            let _ = writeln!(questions, "{0}/P.g4\t{0}/L.g4\ts\t{0}/{rank}", folder.display());
        }
    }
    std::fs::write(root.path().join("questions"), questions).unwrap();
    let theirs = judged(&root.path().join("questions"));
    let mut theirs = theirs.lines();
    let (mut accepted, mut refused, mut differences) = (0, 0, Vec::new());
    for folder in &folders {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
        let rules = read("L.g4") + &read("P.g4");
        let grammar = Grammar::compile(&Source::read(folder.join("P.g4")).unwrap());
        let grammar = grammar.unwrap_or_else(|error| panic!("{rules}{error}"));
        for rank in 0..TEXTS {
            let text = &read(&rank.to_string());
            let (wanted, found) = (theirs.next().unwrap(), verdict(&grammar, text));
            if wanted != "failed" && wanted != found {
                differences.push(format!("{rules}{text}\nANTLR: {wanted}\nppml:  {found}\n"));
            }
            accepted += usize::from(wanted.contains(':'));
            refused += usize::from(wanted == "refused");
        }
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences[0]);
    assert!(accepted > 2000 && refused > 300, "{accepted} accepted, {refused} refused");
}
