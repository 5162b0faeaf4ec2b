//! Holds the trees, the refusals and the formatter against ANTLR, on a collection of grammars.
//!
//! ANTLR's interpreter reads three texts for each example: the example, a copy that has lost or
//! doubled one token, and what our formatter makes of it.

use std::collections::{BTreeMap, HashMap};
use std::error::Error;
use std::io::{BufRead, BufReader, Lines, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use fastrand::Rng;
use ppml::{Forest, Formatter, Grammar, Printer, Source};

use super::collection::{Entry, entries};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const JUDGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../ppml/tests/antlr/Judge.java");
const USAGE: &str = "usage: bench/compare antlr-trees FOLDER [EXAMPLES-A-GRAMMAR]";
const WIDTH: usize = 100;

/// Prints how many examples had each outcome, for grammars with code and without. Standard error
/// names each example whose outcome is bad.
///
/// # Errors
///
/// If ANTLR is missing.
pub fn compare(arguments: &[String]) -> Result {
    let (root, most) = match arguments {
        [root] => (root, usize::MAX),
        [root, most] => (root, most.parse()?),
        _ => return Err(USAGE.into()),
    };
    let mut judge = Judge::start()?;
    let mut counts = BTreeMap::new();
    for mut entry in entries(Path::new(root)) {
        Rng::with_seed(0).shuffle(&mut entry.examples);
        entry.examples.truncate(most);
        let subject = match Subject::load(&entry) {
            Ok(subject) => subject,
            Err(error) => {
                eprintln!("# {}: {error}", entry.parser.display());
                *counts.entry(("all", "BAD-grammar-not-loaded")).or_insert(0) += 1;
                continue;
            }
        };
        let group = if subject.has_code { "with-code" } else { "without-code" };
        *counts.entry((group, "grammars")).or_insert(0) += 1;
        for example in &entry.examples {
            for outcome in subject.outcomes(example, &mut judge)? {
                if outcome.starts_with("BAD") {
                    eprintln!("# {}: {outcome}", example.display());
                }
                *counts.entry((group, outcome)).or_insert(0) += 1;
            }
        }
    }
    for ((group, outcome), count) in counts {
        println!("{group} {outcome} {count}");
    }
    judge.stop()
}

/// A grammar as we have loaded it.
struct Subject {
    /// How a question to the judge starts.
    question: String,
    formatter: Formatter,
    /// The rule of each label of an alternative. Our nodes have the label, and ANTLR's the rule.
    rules: HashMap<String, String>,
    has_code: bool,
}

impl Subject {
    fn load(entry: &Entry) -> Result<Self> {
        let source = Source::read(&entry.parser)?;
        let mut grammar = Grammar::compile(&source)?;
        let mut start = ppml_core::internal::GrammarInfo(&grammar).start().to_owned();
        if let Some(named) = &entry.start {
            // A rule that is called like a word of our grammar files has got a `_`.
            let rule = grammar.starting_at(&format!("{named}_"));
            if let Ok(found) = grammar.starting_at(named).or(rule) {
                (grammar, start) = (found, named.clone());
            }
        }
        let beside = |name: &str| Source::read(entry.parser.with_file_name(format!("{name}.g4")));
        let import =
            ppml_antlr::import(source.text(), &mut |name| Some(beside(name).ok()?.text().into()));
        let is_code = |message: &str| message.contains("action") || message.contains("predicate");
        let printer = Printer::compile_for(&grammar.derived_spec(), None, &grammar)?;
        Ok(Self {
            question: format!("{}\t{}\t{start}", entry.parser.display(), entry.lexer.display()),
            formatter: Formatter::new(grammar, printer),
            has_code: import.reports.iter().any(|report| is_code(&report.message)),
            rules: import.grammars.into_iter().flat_map(|it| it.labels).collect(),
        })
    }

    fn outcomes(&self, example: &Path, judge: &mut Judge) -> Result<Vec<&'static str>> {
        let Ok(source) = Source::read(example) else { return Ok(vec!["not-text"]) };
        let text = source.text();
        let verdict = judge.ask(&self.question, text)?;
        let mut outcomes = Vec::new();
        let began = Instant::now();
        let ours = self.parse(text);
        if began.elapsed().as_secs() >= 1 {
            outcomes.push("BAD-over-a-second");
        }
        outcomes.push(match (&verdict, &ours) {
            (Verdict::Failed, _) => "not-judged",
            (Verdict::Refused, None) => "both-refuse",
            (Verdict::Refused, Some(_)) => "BAD-accepted",
            (Verdict::Tree(_), None) => "BAD-refused",
            (Verdict::Tree(theirs), Some(ours)) if self.is_same(ours, theirs) => "same-tree",
            (Verdict::Tree(_), Some(_)) => "BAD-other-tree",
        });
        let Verdict::Tree(theirs) = verdict else { return Ok(outcomes) };

        let damaged = damaged(text, &theirs.tokens);
        if matches!(judge.ask(&self.question, &damaged)?, Verdict::Refused) {
            let is_accepted = self.parse(&damaged).is_some();
            outcomes.push(if is_accepted { "BAD-damage-accepted" } else { "damage-refused" });
        }

        let format = |text: &str| self.formatter.format(&Source::new("example", text), WIDTH).ok();
        outcomes.push(match format(text) {
            None => "BAD-not-formatted",
            Some(after) if format(&after).as_ref() != Some(&after) => "BAD-formatted-unstably",
            Some(after) => match judge.ask(&self.question, &after)? {
                Verdict::Tree(tree) if tree.texts(&after) == theirs.texts(text) => "formatted",
                _ => "BAD-tokens-changed",
            },
        });
        Ok(outcomes)
    }

    fn parse(&self, text: &str) -> Option<Forest> {
        self.formatter.grammar().parse_without_repair(&Source::new("example", text)).ok()
    }

    /// Whether both have the same rules over the same tokens. A node with no token is left out.
    fn is_same(&self, ours: &Forest, theirs: &JudgedTree) -> bool {
        let rank = |offset| theirs.tokens.partition_point(|token| token.start < offset);
        let mut found = Vec::new();
        for node in ours.nodes() {
            let (Some(name), Some(place)) = (node.operator(), node.place()) else { continue };
            let span = place.original_span();
            if rank(span.start) < rank(span.end) {
                found.push((name, rank(span.start), rank(span.end)));
            }
        }
        found.len() == theirs.nodes.len()
            && found.iter().zip(&theirs.nodes).all(|(&(name, start, end), (rule, span))| {
                (name == rule || self.rules.get(name) == Some(rule))
                    && (start, end) == (rank(span.start), rank(span.end))
            })
    }
}

/// Returns `text` without one of its tokens, or with that token twice.
fn damaged(text: &str, tokens: &[Range<usize>]) -> String {
    let mut rng = Rng::with_seed(text.len() as u64);
    let Some(token) = rng.choice(tokens) else { return text.to_owned() };
    let (before, after) = (&text[..token.start], &text[token.end..]);
    let token = &text[token.clone()];
    if rng.bool() { format!("{before}{after}") } else { format!("{before}{token} {token}{after}") }
}

/// What ANTLR makes of a text.
enum Verdict {
    /// It has thrown, or run out of time.
    Failed,
    Refused,
    Tree(JudgedTree),
}

/// The bytes of each token, and of each node with its rule.
#[derive(Default)]
struct JudgedTree {
    tokens: Vec<Range<usize>>,
    nodes: Vec<(String, Range<usize>)>,
}

impl JudgedTree {
    fn texts<'a>(&self, text: &'a str) -> Vec<&'a str> {
        self.tokens.iter().map(|token| &text[token.clone()]).collect()
    }
}

/// A running `Judge.java`.
struct Judge {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
    /// The text of a question is put there.
    folder: tempfile::TempDir,
}

impl Judge {
    fn start() -> Result<Self> {
        let mut command = Command::new("java");
        command.args(["-Xss256m", "-cp"]).arg(super::antlr_jar()?).arg(JUDGE);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn()?;
        let answers = BufReader::new(process.stdout.take().ok_or("no pipe")?).lines();
        Ok(Self { process, answers, folder: tempfile::tempdir()? })
    }

    fn ask(&mut self, question: &str, text: &str) -> Result<Verdict> {
        let file: PathBuf = self.folder.path().join("text");
        std::fs::write(&file, text)?;
        let input = self.process.stdin.as_mut().ok_or("no pipe")?;
        writeln!(input, "{question}\t{}", file.display())?;
        let line = self.answers.next().ok_or("the judge has stopped")??;
        match line.as_str() {
            "failed" => return Ok(Verdict::Failed),
            "refused" => return Ok(Verdict::Refused),
            _ => {}
        }
        let mut tree = JudgedTree::default();
        for item in line.split_whitespace() {
            let (rule, span) = item.split_once(':').unwrap_or(("", item));
            let (start, end) = span.split_once('-').ok_or("the judge has printed no span")?;
            let span = start.parse()?..end.parse()?;
            if rule.is_empty() {
                tree.tokens.push(span);
            } else {
                tree.nodes.push((rule.to_owned(), span));
            }
        }
        Ok(Verdict::Tree(tree))
    }

    fn stop(mut self) -> Result {
        drop(self.process.stdin.take());
        self.process.wait()?;
        Ok(())
    }
}
