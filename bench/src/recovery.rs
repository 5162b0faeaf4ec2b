//! How well a parser recovers, on sound files that are damaged until their own compiler refuses
//! them.
//!
//! Each parser is held to its own tree of the sound file, so the two need not agree on what a node
//! is.

use std::error::Error;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use ppml::{Grammar, Source};
use rustc_hash::FxHashSet;

use crate::text::{LANGUAGES, Language};
use crate::{generate, ocaml};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// How many damaged files there are for each language.
const FILES: usize = 200;

/// What is counted, in the order of [`Score`].
pub const MEASURES: [&str; 4] = ["kept", "one", "near", "around"];

/// For each of [`MEASURES`], the percent of the damaged files in which:
///
/// - every node off the damaged line is kept, with its span;
/// - exactly one error is reported;
/// - the first error is within a line of the damage;
/// - the nodes that start above that line and end below it are kept too.
pub type Score = [f64; 4];

/// What a parser makes of a text.
struct Reading {
    /// The kind and the span of each node.
    nodes: Vec<(String, Range<usize>)>,
    /// Where each error starts.
    errors: Vec<usize>,
}

/// One change to one line of a text.
struct Damage {
    span: Range<usize>,
    text: String,
}

/// Prints the rows `LANGUAGE PARSER MEASURE PERCENT`, for the usual inputs or else for `files`.
///
/// # Errors
///
/// If an input or a compiler is missing.
pub fn race(files: &[String]) -> Result {
    let given = |extension: &str| -> Result<Vec<Source>> {
        let own = files
            .iter()
            .filter(|file| Path::new(file).extension().is_some_and(|it| it == extension));
        Ok(own.map(Source::read).collect::<ppml::Result<_>>()?)
    };
    let show = |language: &str, scores: Vec<Score>| {
        for (parser, score) in ["ppml", "tree-sitter"].into_iter().zip(scores) {
            MEASURES
                .iter()
                .zip(score)
                .for_each(|(measure, percent)| println!("{language} {parser} {measure} {percent}"));
        }
    };
    for language in &LANGUAGES {
        let sources =
            if files.is_empty() { usual_input(language)? } else { given(language.extension)? };
        show(language.name, scores(&(language.ours)()?, Some(language.peer()?), &sources, FILES)?);
    }
    let sources =
        if files.is_empty() { ocaml::sources(&ocaml::standard_library()?)? } else { given("ml")? };
    show("ocaml", scores(&ocaml::grammar()?, None, &sources, FILES)?);
    Ok(())
}

/// The sound files of a language.
///
/// # Errors
///
/// If their Debian packages are not installed.
pub fn usual_input(language: &Language) -> Result<Vec<Source>> {
    if language.name != "json" {
        return language.usual_input();
    }
    let records = generate::json(400);
    let file = |some| Ok(Source::new("generated.json", serde_json::to_string_pretty(some)? + "\n"));
    records.as_array().into_iter().flat_map(|all| all.chunks(10)).map(file).collect()
}

/// The score of `grammar` on `count` damaged copies of `sources`, and that of its `peer`. There is
/// none without sources.
///
/// # Errors
///
/// If the language's compiler is missing, or a source is not sound.
pub fn scores(
    grammar: &Grammar,
    mut peer: Option<tree_sitter::Parser>,
    sources: &[Source],
    count: usize,
) -> Result<Vec<Score>> {
    if sources.first().map(|source| is_refused(grammar.name(), source.text())).transpose()?
        == Some(true)
    {
        return Err(format!("its compiler refuses {}", sources[0].name()).into());
    }
    let seed = std::env::var("PPML_SEED").map_or(Ok(1), |seed| seed.parse())?;
    let (mut rng, mut totals, mut made) =
        (Rng::with_seed(seed), vec![[0; 4]; 1 + usize::from(peer.is_some())], 0);
    while let Some(source) = rng.choice(sources).filter(|_| made < count) {
        let (source, pieces) = grammar.pieces(source)?;
        let (sound, tokens) =
            (source.text(), Vec::from_iter(pieces.into_iter().filter(|it| it.1).map(|it| it.0)));
        let Some(damage) = Damage::random(sound, &tokens, &mut rng) else { continue };
        let broken =
            [&sound[..damage.span.start], &damage.text, &sound[damage.span.end..]].concat();
        if !is_refused(grammar.name(), &broken)? {
            continue;
        }
        let mut readings = vec![[sound, &broken].map(|text| ours(grammar, text))];
        readings.extend(peer.as_mut().map(|peer| [sound, &broken].map(|text| theirs(peer, text))));
        let verdicts =
            Vec::from_iter(readings.iter().map(|both| damage.judge(sound, &broken, both)));
        for (total, verdict) in totals.iter_mut().zip(&verdicts) {
            total.iter_mut().zip(verdict).for_each(|(total, &holds)| *total += usize::from(holds));
        }
        // The files that we do badly on are the ones to look at.
        if let Some(folder) =
            std::env::var_os("PPML_MISSES").filter(|_| verdicts[0].contains(&false))
        {
            let (line, missed) = (
                source.line_and_column(damage.span.start).0,
                verdicts[0].map(|it| ["n", "y"][usize::from(it)]),
            );
            let name = format!("{}-{made}-line-{line}-{}", grammar.name(), missed.concat());
            std::fs::write(Path::new(&folder).join(name.clone() + ".sound"), sound)?;
            std::fs::write(Path::new(&folder).join(name + ".broken"), &broken)?;
        }
        made += 1;
    }
    let percent = |total: [usize; 4]| total.map(|it| (100 * it) as f64 / count as f64);
    Ok(totals.into_iter().filter(|_| made > 0).map(percent).collect())
}

impl Damage {
    /// A token is deleted, inserted or replaced, or the rest of its line is cut.
    fn random(text: &str, tokens: &[Range<usize>], rng: &mut Rng) -> Option<Self> {
        let (token, other) = (rng.choice(tokens)?.clone(), &text[rng.choice(tokens)?.clone()]);
        let line_end =
            text[token.start..].find('\n').map_or(text.len(), |length| token.start + length);
        let is_on_one_line = token.end <= line_end && !other.contains('\n');
        let space = if text[..token.start].ends_with(char::is_whitespace) { "" } else { " " };
        let (span, text) = match rng.u8(..4) {
            0 => (token, space.into()),
            1 => (token.start..token.start, format!("{space}{other} ")),
            2 => (token, format!("{space}{other} ")),
            _ => (token.start..line_end, String::new()),
        };
        is_on_one_line.then_some(Self { span, text })
    }

    fn judge(&self, sound: &str, broken: &str, [before, after]: &[Reading; 2]) -> [bool; 4] {
        let start = sound[..self.span.start].rfind('\n').map_or(0, |end| end + 1);
        let end =
            sound[self.span.end..].find('\n').map_or(sound.len(), |length| self.span.end + length);
        let moved = |at: usize| {
            if at < start { Some(at) } else { (at > end).then(|| at + broken.len() - sound.len()) }
        };
        let found: FxHashSet<_> = after.nodes.iter().collect();
        let is_kept = |(kind, span): &(String, Range<usize>)| {
            moved(span.start)
                .zip(moved(span.end))
                .is_none_or(|(start, end)| found.contains(&(kind.clone(), start..end)))
        };
        let line = |at: usize| broken[..at.min(broken.trim_end().len())].matches('\n').count();
        [
            before
                .nodes
                .iter()
                .filter(|(_, span)| span.end < start || span.start > end)
                .all(is_kept),
            after.errors.len() == 1,
            after
                .errors
                .first()
                .is_some_and(|&first| line(first).abs_diff(line(self.span.start)) <= 1),
            before.nodes.iter().all(is_kept),
        ]
    }
}

fn is_refused(language: &str, text: &str) -> Result<bool> {
    let command: &[&str] = match language {
        "json" => return Ok(serde_json::from_str::<serde_json::Value>(text).is_err()),
        "lua" => &["luac5.4", "-p"],
        "python" => {
            &["python3", "-Sc", "import ast, sys; ast.parse(open(sys.argv[1], 'rb').read())"]
        }
        _ => &["ocamlc", "-stop-after", "parsing", "-c", "-impl"],
    };
    let file = std::env::current_exe()?
        .with_file_name(format!("damaged_{language}_{}", std::process::id()));
    std::fs::write(&file, text)?;
    let verdict = Command::new(command[0]).args(&command[1..]).arg(&file).output();
    std::fs::remove_file(file)?;
    Ok(!verdict
        .map_err(|_| "this group needs: apt-get install lua5.4 python3 ocaml-nox")?
        .status
        .success())
}

fn ours(grammar: &Grammar, text: &str) -> Reading {
    let (forest, errors) = grammar.parse_recovering(&Source::new("text", text));
    let (mut work, mut nodes) = (Vec::from_iter(forest.trees()), Vec::new());
    while let Some(tree) = work.pop() {
        nodes.extend(tree.span().map(|span| (tree.operator().unwrap_or_default().into(), span)));
        work.extend(tree.sons());
    }
    Reading {
        nodes,
        errors: errors.iter().filter_map(|error| Some(error.place()?.1.start)).collect(),
    }
}

/// An error is a node that is missing, or an `ERROR` that is in no other.
fn theirs(parser: &mut tree_sitter::Parser, text: &str) -> Reading {
    let mut reading = Reading { nodes: Vec::new(), errors: Vec::new() };
    let Some(tree) = parser.parse(text, None) else { return reading };
    let (mut work, mut cursor) = (vec![(tree.root_node(), false)], tree.walk());
    while let Some((node, is_in_an_error)) = work.pop() {
        let is_an_error = node.is_error() || node.is_missing();
        reading.errors.extend((is_an_error && !is_in_an_error).then(|| node.start_byte()));
        reading.nodes.extend(
            (node.is_named() && !node.is_extra()).then(|| (node.kind().into(), node.byte_range())),
        );
        work.extend(node.children(&mut cursor).map(|son| (son, is_in_an_error || is_an_error)));
    }
    reading.errors.sort_unstable();
    reading
}
