//! Formats random texts of a language.

use std::collections::BTreeMap;

use ppml_core::internal::visible;
use ppml_core::{Diagnostic, Formatter, Place, Result, Source, Style};
use ppml_tools::grammar::Sampler;
use ppml_tools::project::Job;

use crate::console::Console;

/// How many kinds of failure are shown, each by a text that is cut down to it.
const SHOWN: usize = 5;

/// Makes a source that keeps the first character of `text`, even if that is a byte-order mark.
fn verbatim(name: String, text: impl Into<String>) -> Source {
    Source::new(name, "").with_text(text.into())
}

/// The formatted text, which a second run must leave as it is.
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
    let same: usize = once
        .text()
        .chars()
        .zip(twice.text().chars())
        .take_while(|(a, b)| a == b)
        .map(|(it, _)| it.len_utf8())
        .sum();
    let error = Diagnostic::error("a second run would change the formatted text")
        .at(Place::new(&once, same..same), "this");
    let hint =
        "a rule that asks how the source was laid out must find the same answer in what it prints";
    Err(error.at(Place::new(&twice, same..same), "would become so").with_hint(hint).into())
}

/// Gives how many texts were made, and how many of them failed. Every other one is formatted for
/// half the width.
pub(super) fn run(
    example: &Job,
    seeds: impl Iterator<Item = u64>,
    console: &Console,
) -> Result<(usize, usize)> {
    let (mut sampler, mut made, mut failed) = (Sampler::new(example.formatter.grammar()), 0, 0);
    let style =
        |seed: u64| example.style.with_width(example.style.width() / (1 + seed as usize % 2));
    let fault = |seed: u64, text: &str| {
        let source = verbatim(format!("<from seed {seed}>"), text);
        format_twice(&example.formatter, &source, &style(seed)).err()
    };
    let kind = |error: ppml_core::Error| error.diagnostics()[0].message().to_owned();
    let mut shortest = BTreeMap::<String, (u64, String)>::new();
    for (seed, text) in seeds.filter_map(|seed| Some((seed, sampler.text(seed)?))) {
        made += 1;
        if let Some(error) = fault(seed, &text) {
            failed += 1;
            let known = shortest.entry(kind(error)).or_insert((seed, text.clone()));
            if text.len() < known.1.len() {
                *known = (seed, text);
            }
        }
    }
    for (own, (seed, text)) in shortest.into_iter().take(SHOWN) {
        let text = sampler
            .cut_down(text, |text| fault(seed, text).is_some_and(|error| kind(error) == own));
        fault(seed, &text).inspect(|error| console.report(error.diagnostics()));
        let lines = String::from_iter(text.lines().map(|line| format!("    {}\n", visible(line))));
        console.note(&format!(
            "<from seed {seed}> is this text, at width {}:\n{lines}",
            style(seed).width()
        ));
    }
    Ok((made, failed))
}
