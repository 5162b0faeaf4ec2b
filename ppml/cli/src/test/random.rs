//! Formats random texts of a language, to find the mistakes of a spec that no example shows.
//!
//! A text fails if the formatter refuses it, or if a second run changes the result. Many texts fail
//! for one reason, so only the shortest for each message is shown, cut down as far as it still
//! fails in that way.

use std::collections::BTreeMap;

use ppml_core::internal::visible;
use ppml_core::{Diagnostic, Error, Formatter, Place, Result, Source, Style};
use ppml_tools::grammar::Sampler;
use ppml_tools::project::Job;

use crate::console::Console;

/// How many kinds of failure are shown, each by a text that is cut down to it.
const SHOWN: usize = 5;

/// How many random texts were made, and how many of them failed.
pub(super) struct Tally {
    pub(super) made: usize,
    pub(super) failed: usize,
}

/// Makes a source that keeps the first character of `text`, even if that is a byte-order mark.
fn verbatim(name: String, text: impl Into<String>) -> Source {
    Source::new(name, "").with_text(text.into())
}

/// Returns the formatted text of `source`, or an error if formatting that again would change it.
pub(super) fn format_twice(
    formatter: &Formatter,
    source: &Source,
    style: &Style,
) -> Result<String> {
    let once =
        verbatim(format!("{} (formatted)", source.name()), formatter.format_with(source, style)?);
    let twice = verbatim(
        format!("{} (formatted twice)", source.name()),
        formatter.format_with(&once, style)?,
    );
    if once.text() == twice.text() {
        return Ok(once.text().into());
    }
    let first_difference: usize = once
        .text()
        .chars()
        .zip(twice.text().chars())
        .take_while(|(a, b)| a == b)
        .map(|(it, _)| it.len_utf8())
        .sum();
    let error = Diagnostic::error("a second run would change the formatted text")
        .at(Place::new(&once, first_difference..first_difference), "this");
    let hint =
        "a rule that asks how the source was laid out must find the same answer in what it prints";
    Err(error
        .at(Place::new(&twice, first_difference..first_difference), "would become so")
        .with_hint(hint)
        .into())
}

/// Formats a random text for each of `seeds`, in the language and the style of `example`, and
/// reports the failures. The text of an odd seed is formatted for half the width.
pub(super) fn run(
    example: &Job,
    seeds: impl Iterator<Item = u64>,
    console: &Console,
) -> Result<Tally> {
    let mut sampler = Sampler::new(example.formatter.grammar());
    let mut made = 0;
    let mut failed = 0;
    let style =
        |seed: u64| example.style.with_width(example.style.width() / (1 + seed as usize % 2));
    let fault = |seed: u64, text: &str| {
        let source = verbatim(format!("<from seed {seed}>"), text);
        format_twice(&example.formatter, &source, &style(seed)).err()
    };
    let message_of = |error: Error| error.diagnostics()[0].message().to_owned();
    // For each error message, the seed and the text of the shortest failure.
    let mut shortest = BTreeMap::<String, (u64, String)>::new();
    for (seed, text) in seeds.filter_map(|seed| Some((seed, sampler.text(seed)?))) {
        made += 1;
        if let Some(error) = fault(seed, &text) {
            failed += 1;
            let known = shortest.entry(message_of(error)).or_insert((seed, text.clone()));
            if text.len() < known.1.len() {
                *known = (seed, text);
            }
        }
    }
    for (message, (seed, text)) in shortest.into_iter().take(SHOWN) {
        let text = sampler.cut_down(text, |text| {
            fault(seed, text).is_some_and(|error| message_of(error) == message)
        });
        if let Some(error) = fault(seed, &text) {
            console.report(error.diagnostics());
        }
        let lines = String::from_iter(text.lines().map(|line| format!("    {}\n", visible(line))));
        console.note(&format!(
            "<from seed {seed}> is this text, at width {}:\n{lines}",
            style(seed).width()
        ));
    }
    Ok(Tally { made, failed })
}
