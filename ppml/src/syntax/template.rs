//! The text of a replacement, as its author wrote it.

use super::ast::{Expr, Quotation};
use crate::input::Source;

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Chunk {
    /// Its later lines are without the indentation that they share.
    Text(String),
    Hole {
        name: String,
        is_list: bool,
    },
}

/// The text of a replacement, if it is a quotation or a variable of the file `source`.
pub(crate) fn template(body: &Expr, source: &Source) -> Option<Vec<Chunk>> {
    match body {
        Expr::Quotation(quotation) => Some(chunks(quotation, source.text())),
        Expr::Variable(name) | Expr::Sublist(name) => Some(vec![Chunk::Hole {
            name: name.clone(),
            is_list: matches!(body, Expr::Sublist(_)),
        }]),
        _ => None,
    }
}

fn chunks(quotation: &Quotation, source: &str) -> Vec<Chunk> {
    let whole = &source[quotation.text.clone()];
    let (mut start, end) = (
        quotation.text.end - whole.trim_start().len(),
        quotation.text.start + whole.trim_end().len(),
    );
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let margin = whole
        .lines()
        .skip(1)
        .filter(|line| !line.trim().is_empty())
        .map(indentation)
        .min()
        .unwrap_or(0);
    let text = |from: usize, to: usize| {
        let lines = source
            .get(from..to)
            .unwrap_or_default()
            .split('\n')
            .map(|line| line.trim_end_matches('\r'))
            .enumerate();
        Chunk::Text(
            Vec::from_iter(lines.map(|(rank, line)| {
                if rank == 0 { line } else { &line[margin.min(indentation(line))..] }
            }))
            .join("\n"),
        )
    };
    let mut all = Vec::new();
    for hole in &quotation.holes {
        all.extend([
            text(std::mem::replace(&mut start, hole.span.end), hole.span.start),
            Chunk::Hole { name: hole.name.clone(), is_list: hole.is_list },
        ]);
    }
    all.push(text(start, end));
    all
}
