//! Finds the stretches of a text that have two trees, and looks for such a text in a grammar.
//!
//! With `e = e "-" e -> sub | /\d/`, the text `1-2-3` has the trees `(sub 1 (sub 2 3))` and
//! `(sub (sub 1 2) 3)`. Two parses that give the same trees are no ambiguity to a user, so the
//! trees of other parses are compared with those of the first (`difference`).
//!
//! All texts are parsed with a copy of the grammar whose nodes know their rule (`origins`).

mod difference;
mod origins;
mod report;
mod search;

use ppml_core::internal::GrammarInfo;
use ppml_core::{Forest, Grammar, Result, Source, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use difference::{Fingerprints, differences};
use origins::Origins;
pub use report::{Ambiguity, Kind, kinds};
pub use search::{Search, search};

/// How many other parses of a text are compared with its first: as many as make so many bytes, but
/// within those bounds.
const COMPARED_BYTES: usize = 32 << 20;
const COMPARED_PARSES: [usize; 2] = [60, 400];
/// In a text with too many parses to find, the nodes of at most so many bytes are parsed alone, up
/// to so many of them.
const MAX_PART: usize = 200;
const MAX_PARTS: usize = 5000;

/// What was found in one text.
pub struct Findings {
    /// The smallest stretches with two trees, in the order of the text.
    pub ambiguities: Vec<Ambiguity>,
    /// Whether each choice was compared in each of its ways. Otherwise a limit has ended that.
    pub is_complete: bool,
}

/// Finds the smallest stretches of `source` that `grammar` gives two trees.
///
/// # Errors
///
/// If the text does not parse. Also if it has too many parses to find, and none of its short nodes
/// has two trees.
pub fn in_text(grammar: &Grammar, source: &Source) -> Result<Findings> {
    // The mistakes of a text are worded best by the grammar itself.
    grammar.parse(source)?;
    let origins = Origins::of(grammar)?;
    let first = origins.grammar.parse(source)?;
    let source = first.source().unwrap_or(source);
    let [least, most] = COMPARED_PARSES;
    let limit = (COMPARED_BYTES / source.text().len().max(1)).clamp(least, most);
    compare(&origins, &origins.grammar, source, &first, limit).or_else(|error| {
        let ambiguities = in_parts(&origins, source, &first, least);
        if ambiguities.is_empty() {
            Err(error)
        } else {
            Ok(Findings { ambiguities, is_complete: false })
        }
    })
}

/// Compares the `first` trees that `grammar` has made of `source` with those of at most `limit`
/// other parses.
fn compare(
    origins: &Origins,
    grammar: &Grammar,
    source: &Source,
    first: &Forest,
    limit: usize,
) -> Result<Findings> {
    let mut others = grammar.other_parses(source)?.peekable();
    let mut ambiguities = Vec::new();
    if others.peek().is_some() {
        let prints = Fingerprints::of(first, origins);
        let mut seen = FxHashSet::default();
        for other in others.by_ref().take(limit).flatten() {
            let other_prints = Fingerprints::of(&other, origins);
            for difference in differences([&prints, &other_prints], origins) {
                if seen.insert(difference.span()) {
                    ambiguities.push(Ambiguity::new(&difference, source, origins));
                }
            }
        }
    }
    Ok(Findings { ambiguities: smallest(ambiguities), is_complete: others.peek().is_none() })
}

/// Finds the ambiguities of the short nodes of `first`, by parsing the text of each as its rule.
fn in_parts(origins: &Origins, source: &Source, first: &Forest, limit: usize) -> Vec<Ambiguity> {
    let mut grammars = FxHashMap::default();
    let (mut ambiguities, mut parts) = (Vec::new(), 0);
    let mut pending: Vec<Tree<'_>> = first.trees().rev().collect();
    while parts < MAX_PARTS
        && let Some(node) = pending.pop()
    {
        let (Some(span), Some(origin)) = (node.span(), origins.of_node(node)) else { continue };
        if span.len() > MAX_PART {
            pending.extend(node.sons().rev());
            continue;
        }
        parts += 1;
        let grammar =
            grammars.entry(&origin.start).or_insert_with(|| origins.starting_at(&origin.start));
        let part = source.with_text(source.text()[span.clone()].into());
        if let Some(grammar) = grammar
            && let Some(forest) = GrammarInfo(grammar).parse_if_sound(&part)
            && let Ok(found) = compare(origins, grammar, &part, &forest, limit)
        {
            ambiguities
                .extend(found.ambiguities.into_iter().map(|it| it.moved(source, span.start)));
        }
    }
    ambiguities
}

/// Returns those of `ambiguities` that have no other inside them, in the order of the text.
fn smallest(mut ambiguities: Vec<Ambiguity>) -> Vec<Ambiguity> {
    ambiguities.sort_by_key(|it| (it.span().end, std::cmp::Reverse(it.span().start)));
    // One that ends later holds an earlier one, unless it also starts later.
    ambiguities.dedup_by(|later, earlier| later.span().start <= earlier.span().start);
    ambiguities
}
