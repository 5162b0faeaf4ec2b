//! Looks for short texts that a grammar gives two trees.
//!
//! No method can decide whether there are any, so this makes texts and parses them. Texts that are
//! random all over seldom get to a deep rule. So each rule is a goal in its turn: the text takes
//! the shortest *route* to it, is random in that rule and a few calls below, and is as short as it
//! can be elsewhere. For `else`, that may be `if a: pass` and then a random `else` block.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ppml_core::internal::{GrammarInfo, Rules};
use ppml_core::{Grammar, Result, Source};
use rustc_hash::FxHashSet;

use super::origins::Origins;
use super::report::{Ambiguity, Kind, kinds};
use crate::grammar::sampling::calls;
use crate::grammar::{Coverage, Sampler};

/// How many texts are made for each rule, but within those bounds in all.
const TEXTS_FOR_A_RULE: usize = 150;
const TEXTS: [usize; 2] = [2000, 30_000];
/// Longer texts are passed over.
const MAX_TEXT: usize = 300;
/// How many other parses of a text are compared with its first.
const COMPARED_PARSES: usize = 12;
/// The search ends when it has found so many kinds of ambiguity, or has taken so long.
const MAX_KINDS: usize = 20;
const MAX_TIME: Duration = Duration::from_secs(30);

/// What a search has found, and how far it has looked.
pub struct Search {
    /// Each kind of ambiguity, with a text that is cut down as far as it still has it.
    pub kinds: Vec<Kind>,
    /// How many different texts were parsed.
    pub texts: usize,
    /// The most tokens that one of those had.
    pub most_tokens: usize,
    /// How many alternatives of the grammar they have reached, and how many there are.
    pub alternatives: (usize, usize),
    /// Whether the time was over before all texts were made.
    pub ran_out_of_time: bool,
}

/// Looks for texts that `grammar` gives two trees. The texts are the same in each run.
///
/// # Errors
///
/// If a copy of the grammar does not compile.
pub fn search(grammar: &Grammar) -> Result<Search> {
    let deadline = Instant::now() + MAX_TIME;
    let origins = Origins::of(grammar)?;
    let mut coverage = Coverage::of(grammar)?;
    let mut sampler = Sampler::new(grammar);
    let routes = routes(GrammarInfo(grammar).rules(), GrammarInfo(grammar).start());
    let count = (TEXTS_FOR_A_RULE * routes.len()).clamp(TEXTS[0], TEXTS[1]);
    let (mut seen, mut found) = (FxHashSet::default(), Vec::<Ambiguity>::new());
    let (mut texts, mut most_tokens) = (0, 0);
    for (seed, route) in routes.iter().cycle().take(count).enumerate() {
        if found.len() >= MAX_KINDS || Instant::now() > deadline {
            break;
        }
        let text = sampler.text_along(route, seed as u64);
        if text.len() > MAX_TEXT || !seen.insert(text.clone()) {
            continue;
        }
        let Some((tokens, ambiguities)) = examine(&origins, &text) else { continue };
        texts += 1;
        most_tokens = most_tokens.max(tokens);
        coverage.add(&source_of(&text));
        for ambiguity in ambiguities {
            if found.iter().all(|other| other.parting.name != ambiguity.parting.name) {
                found.push(cut_down(ambiguity, &text, &sampler, &origins, deadline));
            }
        }
    }
    Ok(Search {
        kinds: kinds(found),
        texts,
        most_tokens,
        alternatives: coverage.share(),
        ran_out_of_time: Instant::now() > deadline,
    })
}

fn source_of(text: &str) -> Source {
    Source::new("<example>", "").with_text(text.into())
}

/// Returns the number of tokens and the ambiguities of `text`, if it parses.
fn examine(origins: &Origins, text: &str) -> Option<(usize, Vec<Ambiguity>)> {
    let source = source_of(text);
    let first = GrammarInfo(&origins.grammar).parse_if_sound(&source)?;
    let findings =
        super::compare(origins, &origins.grammar, &source, &first, COMPARED_PARSES).ok()?;
    Some((first.tokens().count(), findings.ambiguities))
}

/// Returns an ambiguity of the same kind as that of `text`, in a text that is as short as it gets.
fn cut_down(
    ambiguity: Ambiguity,
    text: &str,
    sampler: &Sampler<'_>,
    origins: &Origins,
    deadline: Instant,
) -> Ambiguity {
    let same_kind = |text: &str| {
        let (_, ambiguities) = examine(origins, text)?;
        ambiguities.into_iter().find(|other| other.parting.name == ambiguity.parting.name)
    };
    let shorter = sampler
        .cut_down(text.into(), |text| Instant::now() < deadline && same_kind(text).is_some());
    same_kind(shorter.trim()).or_else(|| same_kind(&shorter)).unwrap_or(ambiguity)
}

/// Returns for each rule that `start` leads to the fewest calls that get there, `start` first.
fn routes<'a>(rules: &'a Rules, start: &'a str) -> Vec<Vec<&'a str>> {
    let mut routes = Vec::new();
    let mut seen = FxHashSet::from_iter([start]);
    let mut pending = VecDeque::from([vec![start]]);
    while let Some(route) = pending.pop_front() {
        for form in &rules.rules[route[route.len() - 1]].alternatives {
            for called in calls(form) {
                if seen.insert(called) {
                    pending.push_back([&route[..], &[called]].concat());
                }
            }
        }
        routes.push(route);
    }
    routes
}
