//! Says what a mistake is, from the edit that mends it.

use std::ops::Range;

use super::tokens::{Flaw, Token};
use super::trial::{Mend, Part};
use super::{Fault, Mender};
use crate::error::{Account, excerpt, listed, mismatch, quoted};
use crate::graph::{HOLE, Role};

/// How many missing terminals a message names.
const MAX_NAMED: usize = 4;
/// A fault is a new mistake once this many terminals have been read since the last edit.
const FRESH: usize = 3;

const INDENT_IT: &str = "see where this line starts and ends, beside the lines above";

/// What an edit says that the mistake is.
struct Claim {
    span: Range<usize>,
    message: String,
    /// The same as a label, where it is only a guess.
    guess: String,
    hint: Option<String>,
}

impl Fault {
    fn plain_account(&self, input: &str) -> Account {
        let found = self
            .tokens
            .first()
            .filter(|next| next.span.start == self.at)
            .map(|next| next.span.clone());
        let span = found.unwrap_or(self.at..input.ceil_char_boundary(self.at + 1));
        let message = mismatch(&self.expectation.summary, excerpt(&input[span.clone()]));
        Account {
            span,
            message,
            expected: self.expectation.names.clone(),
            stuck_at: Some(self.at),
            ..Account::default()
        }
    }
}

/// `skipped` are the first tokens that `mend` leaves out. `None` if it does too much to be put in a
/// few words.
fn claim(mend: &Mend<'_>, skipped: &[Token], input: &str) -> Option<Claim> {
    let names = Vec::from_iter(mend.edit.missing.iter().map(|(_, name)| name.clone()));
    let Some(Token { span, .. }) = skipped.first().cloned() else {
        let (span, guess) =
            (mend.edit.anchor.clone(), format!("the text fits with {} here", names.join(" ")));
        let is_short = (1..=MAX_NAMED).contains(&names.len()) || closes(mend) || mend.finishes_line;
        return is_short.then(|| Claim { span, message: missing(&names), guess, hint: None });
    };
    let guess = match &names[..] {
        [] if skipped.len() == 1 => "the text fits without this".into(),
        [only] if skipped.len() == 1 => format!("the text fits with {only} in place of this"),
        _ => "the text was skipped from here".into(),
    };
    let hint = mend.respells.then(|| format!("did you mean {}?", names.concat()));
    Some(Claim {
        message: format!("unexpected {}", quoted(excerpt(&input[span.clone()]))),
        span,
        guess,
        hint,
    })
}

/// An error is at the token that does not fit, unless the cause is known to lie elsewhere.
fn with_claim(
    plain: Account,
    Claim { span, message, guess, hint }: Claim,
    mend: &Mend<'_>,
    input: &str,
) -> Account {
    let between = input.get(span.end..plain.span.start).unwrap_or_default();
    let lines = between.bytes().filter(|&byte| byte == b'\n').take(2).count();
    let (is_here, is_missing) = (mend.site.is_at_fault, span.is_empty());
    let advice = Some(if is_missing {
        "add it, if that is what was meant"
    } else {
        "remove it, or add what it belongs to"
    });
    let told = |span, message, is_near: bool| {
        let related = Vec::from_iter(is_near.then(|| (plain.span.clone(), plain.message.clone())));
        Account { span, message, related, advice, hint, ..plain.clone() }
    };
    match () {
        () if mend.finishes_line && lines > 0 => told(span, message, false),
        () if is_missing && closes(mend) && (mend.site.ends_line || !is_here) => {
            told(span, message, is_here && lines > 0 && plain.span.start < input.len())
        }
        () if mend.respells || (lines > 1 && !is_here) => told(span, message, true),
        () if is_here && is_sure(mend) => {
            let is_above = lines > 0 && plain.span.start < input.len();
            told(
                plain.span.clone(),
                if is_above { message.replace(" here", " before this") } else { message },
                true,
            )
        }
        () if is_here => plain,
        () => Account { related: vec![(span, guess)], ..plain },
    }
}

impl<'p> Mender<'p> {
    /// What a part stands for. The draft has its edit.
    pub(super) fn name(&mut self, Part { offer, state, .. }: &Part<'p>) -> String {
        let kind = (!offer.role.is_fixed())
            .then(|| self.chart.kind_of(state, &self.draft.text, offer.terminal));
        match offer.role {
            Role::LineBreak => "a line break".into(),
            // Among what is expected, which programs read, it has the name of any other literal.
            _ if offer.sample == "\n" => "a line break".into(),
            _ => kind.flatten().unwrap_or_else(|| quoted(offer.sample)),
        }
    }

    /// The error for `fault`. The draft has the edit of `mend`.
    pub(super) fn account(&mut self, fault: &Fault, mend: &Mend<'p>) -> Account {
        let (input, plain) = (self.draft.input, fault.plain_account(self.draft.input));
        let mut skipped = self.tokens.several(mend.edit.span.start, 2);
        skipped.retain(|token| token.span.end <= mend.edit.span.end);
        if let Some(message) = fault.expectation.misfit.message() {
            return Account { message: message.into(), advice: Some(INDENT_IT), ..plain };
        }
        if let Some(account) =
            skipped.iter().chain(fault.tokens.first()).find_map(|token| flawed(token, input))
        {
            return Account { expected: plain.expected, stuck_at: plain.stuck_at, ..account };
        }
        let mut account = match claim(mend, &skipped, input) {
            Some(claim) => with_claim(plain, claim, mend, input),
            None if mend.parts.is_empty() && skipped.is_empty() => {
                Account { advice: Some(INDENT_IT), ..plain }
            }
            None => plain,
        };
        let openers = self.openers(mend).into_iter();
        account
            .related
            .extend(openers.map(|(span, closer)| (span, format!("this needs its {closer}"))));
        account
    }

    /// Whether `mend` only finishes what an earlier edit has begun.
    pub(super) fn is_a_sequel(&mut self, fault: &Fault, mend: &Mend<'p>) -> bool {
        let (index, edits) = (mend.site.index, &self.draft.edits);
        let Some(last) = edits[..index].last().filter(|last| !last.text.starts_with(HOLE)) else {
            return false;
        };
        let (own, input) = (&edits[index], self.draft.input);
        let next = self.tokens.several(last.span.end, FRESH);
        let count = |end: usize| next.iter().filter(|token| token.span.end <= end).count();
        // An edit that goes far back is no sequel just because it lands near another.
        let between = if count(own.span.start) == 0 { 0 } else { count(fault.at) };
        let is_repeated =
            last.text == own.text && input[last.span.clone()] == input[own.span.clone()];
        let was_small = self
            .tokens
            .several(last.span.start, 2)
            .get(1)
            .is_none_or(|second| second.span.start >= last.span.end);
        let is_apart = (mend.relapse == 0 || (was_small && between > 0))
            && input[last.span.end..own.span.start].contains('\n');
        let is_made_up =
            |part: &Part<'_>| part.offer.opener.is_some_and(|at| self.draft.is_made_up(at));
        (between < FRESH && !is_repeated && !is_apart)
            || (closes(mend) && mend.parts.iter().all(is_made_up))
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

/// Whether what `mend` puts in is what the author has left out, or of its kind. Between two
/// operands, many signs would do.
fn is_sure(mend: &Mend<'_>) -> bool {
    let (is_missing, next) = (mend.edit.span.is_empty(), mend.site.tokens.get(1));
    match &mend.parts[..] {
        [] => next.is_none_or(|next| mend.edit.span.end <= next.span.start),
        _ if !is_missing => false,
        [Part { offer, .. }] => {
            !mend.has_rival || !offer.role.is_fixed() || offer.sample == "," || mend.site.ends_line
        }
        _ => mend.site.ends_line || closes(mend),
    }
}

fn missing(names: &[String]) -> String {
    match names {
        [only] if only.starts_with(['`', '/', '[']) => {
            let article =
                if only[1..].starts_with(['a', 'e', 'i', 'o', 'u', '=']) { "an" } else { "a" };
            format!("{article} {only} is missing here")
        }
        [only] if only.ends_with('s') && !only.starts_with("a ") && !only.starts_with("an ") => {
            format!("{only} are missing here")
        }
        [only] => format!("{only} is missing here"),
        [first, ..] if names.iter().all(|name| name == first) => {
            format!("{} {first} are missing here", names.len())
        }
        _ if names.len() > MAX_NAMED => {
            format!("{} and {} more are missing here", names[..2].join(", "), names.len() - 2)
        }
        _ => format!("{} are missing here", listed(names, "and")),
    }
}

fn flawed(Token { span, flaw, .. }: &Token, input: &str) -> Option<Account> {
    let (start, after) =
        (span.start, |at: usize, count: usize| input.ceil_char_boundary(at + count));
    let (span, message, hint) = match flaw.as_ref()? {
        Flaw::OpenComment(close) => (
            start..after(start, 2),
            "this comment is never closed".into(),
            close.as_ref().map_or("close it, and each comment inside it".into(), |close| {
                format!("end it with {close}")
            }),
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
