//! Says what a mistake is, from the edit that mends it.

use std::ops::Range;

use super::tokens::{Flaw, Token};
use super::trial::{Mend, Part};
use super::{Fault, Mender};
use crate::error::{Account, excerpt, listed, mismatch, quoted};
use crate::graph::Role;

/// How many missing terminals a message names.
const MAX_NAMED: usize = 4;
/// A fault is a new mistake once this many terminals have been read since the last edit.
const FRESH: usize = 3;

impl<'p> Mender<'p> {
    /// What a part stands for. The draft has its edit.
    pub(super) fn name(&mut self, Part { offer, state, .. }: &Part<'p>) -> String {
        let kind =
            (!offer.role.is_fixed()).then(|| self.chart.kind_of(state, &self.draft.text, offer.terminal));
        match offer.role {
            Role::LineBreak => "a line break".into(),
            _ => kind.flatten().unwrap_or_else(|| quoted(offer.sample)),
        }
    }

    /// The error for `fault`. The draft has the edit of `mend`.
    pub(super) fn account(&mut self, fault: &Fault, mend: &Mend<'p>) -> Account {
        let (input, edit) = (self.draft.input, self.draft.edits[mend.site.index].clone());
        let skipped =
            self.tokens.several(edit.span.start, 2).into_iter().filter(|it| it.span.end <= edit.span.end);
        let skipped: Vec<_> = skipped.collect();
        let found =
            fault.tokens.first().filter(|next| next.span.start == fault.at).map(|next| next.span.clone());
        let found = found.unwrap_or(fault.at..input.ceil_char_boundary(fault.at + 1));
        let usual = mismatch(&fault.expectation.summary, excerpt(&input[found.clone()]));
        let plain = Account {
            span: found,
            message: usual,
            expected: fault.expectation.names.clone(),
            stuck_at: Some(fault.at),
            ..Account::default()
        };
        if let Some(message) = fault.expectation.misfit.message() {
            return Account { message: message.into(), ..plain };
        }
        if let Some(account) =
            skipped.iter().chain(fault.tokens.first()).find_map(|token| flawed(token, input))
        {
            return Account { expected: plain.expected, stuck_at: plain.stuck_at, ..account };
        }
        let names = &Vec::from_iter(edit.missing.into_iter().map(|(_, name)| name));
        let here = edit.anchor.start..edit.anchor.start;
        let (span, claim) = match (&skipped[..], &names[..]) {
            ([word], [keyword]) if mend.respells => {
                let message = unexpected(&input[word.span.clone()]);
                return Account {
                    span: word.span.clone(),
                    message,
                    hint: Some(format!("did you mean {keyword}?")),
                    ..plain
                };
            }
            ([], [_, ..]) if names.len() <= MAX_NAMED || closes(mend) => (here, Some(missing(names))),
            ([extra], []) => (extra.span.clone(), Some(unexpected(&input[extra.span.clone()]))),
            ([first, ..], _) => (first.span.clone(), None),
            ([], _) => (here, None),
        };
        let lines =
            input[span.end.min(fault.at)..fault.at].bytes().filter(|&byte| byte == b'\n').take(2).count();
        let expected = (!fault.expectation.summary.is_empty())
            .then(|| format!("expected {}", listed(&fault.expectation.summary, "or")));
        let mut account = match claim {
            Some(message) if closes(mend) => Account { span, message, ..plain },
            Some(message) if mend.site.is_at_fault && is_sure(mend) => {
                Account { message, hint: expected.filter(|_| names.is_empty()), ..plain }
            }
            _ if mend.site.is_at_fault => plain,
            // The token that does not fit may be far from what is wrong.
            claim if lines > 1 => {
                let message = claim.unwrap_or_else(|| unexpected(&input[span.clone()]));
                Account { span, message, related: vec![(plain.span.clone(), plain.message.clone())], ..plain }
            }
            Some(_) if names.is_empty() => {
                Account { related: vec![(span, "the text fits without this".into())], ..plain }
            }
            Some(_) => Account {
                related: vec![(span, format!("the text fits with {} here", names.join(" ")))],
                ..plain
            },
            None => plain,
        };
        account.related.extend(
            self.openers(mend).into_iter().map(|(span, closer)| (span, format!("this needs its {closer}"))),
        );
        account
    }

    /// Whether `mend` only finishes what an earlier edit has begun.
    pub(super) fn is_a_sequel(&mut self, mend: &Mend<'p>) -> bool {
        let (index, edits) = (mend.site.index, &self.draft.edits);
        let Some(last) = edits[..index].last() else { return false };
        let (own, input) = (&edits[index], self.draft.input);
        let between = self
            .tokens
            .several(last.span.end, FRESH)
            .iter()
            .filter(|it| it.span.end <= own.span.start)
            .count();
        let is_repeated = last.text == own.text && input[last.span.clone()] == input[own.span.clone()];
        let is_apart = mend.relapse == 0 && input[last.span.end..own.span.start].contains('\n');
        let is_made_up = |part: &Part<'_>| part.offer.opener.is_some_and(|at| self.draft.is_made_up(at));
        (between < FRESH && !is_repeated && !is_apart) || (closes(mend) && mend.parts.iter().all(is_made_up))
    }

    /// The openers of the first few closers that `mend` supplies, each with its closer.
    fn openers(&mut self, mend: &Mend<'p>) -> Vec<(Range<usize>, String)> {
        let opener = |part: &Part<'_>| {
            let at = part.offer.opener.filter(|&at| !self.draft.is_made_up(at))?;
            Some((self.tokens.at(self.draft.origin(at + 1) - 1)?.span, quoted(part.offer.sample)))
        };
        mend.parts.iter().take(MAX_NAMED).filter_map(opener).collect()
    }
}

/// Whether all that `mend` puts in are closers.
fn closes(mend: &Mend<'_>) -> bool {
    !mend.parts.is_empty() && mend.parts.iter().all(|part| part.offer.role == Role::Closer)
}

/// Whether what `mend` puts in is what the author has left out, or of its kind. Between two operands, many signs would do.
fn is_sure(mend: &Mend<'_>) -> bool {
    match &mend.parts[..] {
        [Part { offer, .. }] => {
            !mend.has_rival || !offer.role.is_fixed() || offer.sample == "," || mend.site.ends_line
        }
        parts => parts.is_empty() || mend.site.ends_line,
    }
}

fn unexpected(token: &str) -> String {
    if token.is_empty() {
        "something is missing here".into()
    } else {
        format!("unexpected {}", quoted(excerpt(token)))
    }
}

fn missing(names: &[String]) -> String {
    match names {
        [only] if only.starts_with(['`', '/', '[']) => {
            let article = if only[1..].starts_with(['a', 'e', 'i', 'o', 'u', '=']) { "an" } else { "a" };
            format!("{article} {only} is missing here")
        }
        [only] if only.ends_with('s') && !only.starts_with("a ") && !only.starts_with("an ") => {
            format!("{only} are missing here")
        }
        [only] => format!("{only} is missing here"),
        _ if names.len() > MAX_NAMED => {
            format!("{} and {} more are missing here", names[..2].join(", "), names.len() - 2)
        }
        _ => format!("{} are missing here", listed(names, "and")),
    }
}

fn flawed(Token { span, flaw, .. }: &Token, input: &str) -> Option<Account> {
    let (start, after) = (span.start, |at: usize, count: usize| input.ceil_char_boundary(at + count));
    let (span, message, hint) = match flaw.as_ref()? {
        Flaw::OpenComment => (
            start..after(start, 2),
            "this comment is never closed".into(),
            "close it, and each comment inside it".into(),
        ),
        Flaw::OpenFence(end, close) => {
            let opening = input[start..*end].trim_end();
            (
                start..start + opening.len(),
                format!("this {} is never closed", quoted(opening)),
                format!("end it with {close}"),
            )
        }
        Flaw::OpenString => (
            span.clone(),
            "this string is never closed".into(),
            format!("end it with {}", quoted(&input[start..=start])),
        ),
        Flaw::Holds(at) => {
            let from = if input[..*at].ends_with('\\') { at - 1 } else { *at };
            let message = format!("a string cannot hold {}", quoted(&input[from..after(*at, 1)]));
            (from..after(*at, 1), message, "write it as an escape that the language has".into())
        }
    };
    Some(Account { span, message, hint: Some(hint), ..Account::default() })
}
