//! Says what a mistake is, from the edit that mends it.
//!
//! A plain parse can only say what it expected and what it found. The edit often tells more, but
//! it is a guess. So a message claims the more, the surer the edit is.
//!
//! | Text | Message |
//! |---|---|
//! | `f(a b)` | a `,` is missing here |
//! | `f(a,, b)` | unexpected `,` |
//! | `whlie a do` | unexpected `whlie`, with the hint: did you mean `while`? |
//! | `x = "abc` | this string is never closed |
//! | `x = g(a), b)` | expected …, found `,`, with a label on the `)`: the text fits without this |

use std::ops::Range;

use super::draft::Missing;
use super::expected::{A_LINE_BREAK, name_in_words};
use super::tokens::{Flaw, Token};
use super::trial::{Candidate, InsertedTerminal};
use super::{Fault, Repairer};
use crate::error::{Account, excerpt, listed, mismatch, quoted};
use crate::graph::{HOLE, Role};

/// How many missing terminals a message names.
const MAX_NAMED: usize = 4;
/// A fault is a new mistake once this many tokens have been read since the last edit.
const TOKENS_BETWEEN_MISTAKES: usize = 3;

const INDENTATION_ADVICE: &str = "see where this line starts and ends, beside the lines above";

/// What an edit says that the mistake is.
struct Claim {
    /// The first token that is left out, or the empty place where something is missing.
    span: Range<usize>,
    /// The claim as the message of an error.
    message: String,
    /// The claim as a cautious label, beside the plain message.
    guess: String,
    hint: Option<String>,
}

impl<'p> Repairer<'p> {
    /// Returns the place of `part` in its edit, with what a message calls it. The draft must have
    /// that edit.
    pub(super) fn describe(&mut self, part: &InsertedTerminal<'p>) -> Missing {
        let offer = &part.offer;
        // The sample of a name or a number says nothing, so it is called by its kind.
        let kind = if offer.role.is_fixed() {
            None
        } else {
            self.chart.kind_of(&part.state, &self.draft.text, offer.terminal)
        };
        let name = if offer.role == Role::LineBreak {
            A_LINE_BREAK.into()
        } else if let Some(name) = name_in_words(offer.sample) {
            name.into()
        } else {
            kind.unwrap_or_else(|| quoted(offer.sample))
        };
        Missing { place: part.place(), name }
    }

    /// Returns the error for `fault`. The draft must have the edit of `chosen`.
    pub(super) fn account(&mut self, fault: &Fault, chosen: &Candidate<'p>) -> Account {
        let input = self.draft.input;
        let plain = plain_account(fault, input);
        // Two tokens are enough to tell whether the edit leaves out none, one or several.
        let mut skipped = self.tokens.several(chosen.edit.span.start, 2);
        skipped.retain(|token| token.span.end <= chosen.edit.span.end);

        if let Some(message) = fault.expectation.misfit.message() {
            return Account { message: message.into(), advice: Some(INDENTATION_ADVICE), ..plain };
        }
        for token in skipped.iter().chain(fault.tokens.first()) {
            if let Some(flaw) = &token.flaw {
                let account = flaw_account(flaw, token.span.clone(), input);
                return Account { expected: plain.expected, stuck_at: plain.stuck_at, ..account };
            }
        }
        let changes_only_blanks = chosen.parts.is_empty() && skipped.is_empty();
        let mut account = match claim(chosen, &skipped, input) {
            Some(claim) => with_claim(plain, claim, chosen, input),
            None if changes_only_blanks => Account { advice: Some(INDENTATION_ADVICE), ..plain },
            None => plain,
        };
        for part in chosen.parts.iter().take(MAX_NAMED) {
            if let Some(opener) = self.opener_of(part) {
                let label = format!("this needs its {}", quoted(part.offer.sample));
                account.related.push((opener, label));
            }
        }
        account
    }

    /// Returns the span in the input of the token that `part` closes, if the author has written
    /// one.
    fn opener_of(&mut self, part: &InsertedTerminal<'_>) -> Option<Range<usize>> {
        let at = part.offer.opener.filter(|&at| !self.draft.is_made_up(at))?;
        // An edit may start at the same offset as the opener, but not after its first byte.
        let start = self.draft.origin(at + 1) - 1;
        Some(self.tokens.at(start)?.span)
    }

    /// Returns whether `fault` only follows from the mistake before it, so that `chosen` finishes
    /// what an earlier edit has begun. Such a fault is not reported. The draft must have the edit.
    ///
    /// That is so if it comes within a few tokens of the earlier edit, or if it only closes a
    /// bracket that an earlier edit has opened.
    pub(super) fn is_cascading_error(&mut self, fault: &Fault, chosen: &Candidate<'p>) -> bool {
        let (input, edits) = (self.draft.input, &self.draft.edits);
        let own = &edits[chosen.site.index];
        let Some(earlier) = edits[..chosen.site.index].last() else { return false };
        // A hole has replaced a whole item, so it leaves nothing unfinished.
        if earlier.text.starts_with(HOLE) {
            return false;
        }

        let next = self.tokens.several(earlier.span.end, TOKENS_BETWEEN_MISTAKES);
        let tokens_before = |end: usize| next.iter().filter(|token| token.span.end <= end).count();
        // Unless the two edits touch, it is the fault that has to be close. An edit that goes far
        // back does not follow from another just because it lands near it.
        let between = if tokens_before(own.span.start) == 0 { 0 } else { tokens_before(fault.at) };
        let is_close = between < TOKENS_BETWEEN_MISTAKES;

        // The same edit twice is the same mistake twice, as in `[1 2 3]`.
        let is_repeated =
            earlier.text == own.text && input[earlier.span.clone()] == input[own.span.clone()];

        // On another line it is a new mistake if its edit makes the text sound, or if the earlier
        // edit has left out at most one token and something was read after it.
        let from_earlier = self.tokens.several(earlier.span.start, 2);
        let was_small = from_earlier.get(1).is_none_or(|it| it.span.start >= earlier.span.end);
        let is_new_on_its_line = (chosen.penalty == 0 || (was_small && between > 0))
            && input[earlier.span.end..own.span.start].contains('\n');

        let has_made_up_opener = |part: &InsertedTerminal<'_>| {
            part.offer.opener.is_some_and(|at| self.draft.is_made_up(at))
        };
        (is_close && !is_repeated && !is_new_on_its_line)
            || (inserts_only_closers(chosen) && chosen.parts.iter().all(has_made_up_opener))
    }
}

/// Returns the error that says only what was expected at `fault`, and what was found.
fn plain_account(fault: &Fault, input: &str) -> Account {
    let span = match fault.tokens.first() {
        Some(token) if token.span.start == fault.at => token.span.clone(),
        _ => fault.at..input.ceil_char_boundary(fault.at + 1),
    };
    Account {
        message: mismatch(&fault.expectation.summary, excerpt(&input[span.clone()])),
        span,
        expected: fault.expectation.names.clone(),
        stuck_at: Some(fault.at),
        ..Account::default()
    }
}

/// Puts the edit of `chosen` in words. `skipped` are the first two tokens that it leaves out.
/// Returns `None` if the edit changes only blanks, or puts in too much to be told in a few words.
fn claim(chosen: &Candidate<'_>, skipped: &[Token], input: &str) -> Option<Claim> {
    let names = Vec::from_iter(chosen.edit.missing.iter().map(|missing| missing.name.clone()));
    let Some(first_skipped) = skipped.first() else {
        let can_be_told = (1..=MAX_NAMED).contains(&names.len())
            || inserts_only_closers(chosen)
            || chosen.finishes_line;
        return can_be_told.then(|| Claim {
            span: chosen.edit.anchor.clone(),
            message: missing_message(&names),
            guess: format!("the text fits with {} here", names.join(" ")),
            hint: None,
        });
    };
    let guess = match &names[..] {
        [] if skipped.len() == 1 => "the text fits without this".into(),
        [only] if skipped.len() == 1 => format!("the text fits with {only} in place of this"),
        _ => "the text was skipped from here".into(),
    };
    let span = first_skipped.span.clone();
    Some(Claim {
        message: format!("unexpected {}", quoted(excerpt(&input[span.clone()]))),
        span,
        guess,
        hint: chosen.corrects_spelling.then(|| format!("did you mean {}?", names.concat())),
    })
}

/// Makes one error of the `plain` one and of what the edit of `chosen` claims. The error stays at
/// the token that does not fit, unless the cause is known to lie elsewhere.
fn with_claim(plain: Account, claim: Claim, chosen: &Candidate<'_>, input: &str) -> Account {
    let Claim { span, message, guess, hint } = claim;
    let between = input.get(span.end..plain.span.start).unwrap_or_default();
    let lines_above = between.bytes().filter(|&byte| byte == b'\n').take(2).count();
    let is_above_a_token = lines_above > 0 && plain.span.start < input.len();
    let is_at_fault = chosen.site.is_at_fault;
    let is_missing = span.is_empty();
    let advice = Some(if is_missing {
        "add it, if that is what was meant"
    } else {
        "remove it, or add what it belongs to"
    });
    let plain_label = vec![(plain.span.clone(), plain.message.clone())];

    // The user is typing on the claim's line, so the later fault is of no interest.
    if chosen.finishes_line && lines_above > 0 {
        return Account { span, message, related: Vec::new(), advice, hint, ..plain };
    }
    // A missing closer is shown where it belongs, as after `x = f(1`, and not on the next line.
    if is_missing && inserts_only_closers(chosen) && (chosen.site.ends_line || !is_at_fault) {
        let related = if is_at_fault && is_above_a_token { plain_label } else { Vec::new() };
        return Account { span, message, related, advice, hint, ..plain };
    }
    // A misspelt keyword is the cause, and so is an edit that wins although it is far above.
    if chosen.corrects_spelling || (lines_above > 1 && !is_at_fault) {
        return Account { span, message, related: plain_label, advice, hint, ..plain };
    }
    // An edit a little before the fault is only a guess.
    if !is_at_fault {
        return Account { related: vec![(span, guess)], ..plain };
    }
    if !is_sure(chosen) {
        return plain;
    }
    let message = if is_above_a_token { message.replace(" here", " before this") } else { message };
    Account { message, related: plain_label, advice, hint, ..plain }
}

/// Returns whether `chosen` puts in at least one terminal, and all of them are closers.
fn inserts_only_closers(chosen: &Candidate<'_>) -> bool {
    !chosen.parts.is_empty() && chosen.parts.iter().all(|part| part.offer.role == Role::Closer)
}

/// Returns whether `chosen` is sure enough for the message to state it as the mistake.
fn is_sure(chosen: &Candidate<'_>) -> bool {
    let Candidate { site, edit, parts, .. } = chosen;
    match &parts[..] {
        // One stray token is a sure mistake, but a longer region is not.
        [] => site.tokens.get(1).is_none_or(|second| edit.span.end <= second.span.start),
        // Nor is it sure what a token should be replaced with.
        _ if !edit.span.is_empty() => false,
        // Between two operands many signs would do, and only a `,` is a safe bet. A name or a
        // number is told by its kind, which covers its rivals.
        [InsertedTerminal { offer, .. }] => {
            !chosen.has_rival || !offer.role.is_fixed() || offer.sample == "," || site.ends_line
        }
        _ => site.ends_line || inserts_only_closers(chosen),
    }
}

/// Returns the sentence that says that the terminals with these `names` are missing.
fn missing_message(names: &[String]) -> String {
    match names {
        // A quoted text or a pattern has no article yet.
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

/// Returns the error for the comment or the string at `token`, which has that `flaw`.
fn flaw_account(flaw: &Flaw, token: Range<usize>, input: &str) -> Account {
    let start = token.start;
    let account =
        |span, message, hint| Account { span, message, hint: Some(hint), ..Account::default() };
    match flaw {
        Flaw::OpenComment { close } => {
            let hint = match close {
                Some(close) => format!("end it with {close}"),
                None => "close it, and each comment inside it".into(),
            };
            // The length of the opening delimiter is not known, but most have two characters.
            let span = start..input.ceil_char_boundary(start + 2);
            account(span, "this comment is never closed".into(), hint)
        }
        Flaw::OpenFence { opener_end, close } => {
            let opener = input[start..*opener_end].trim_end();
            let message = format!("this {} is never closed", quoted(opener));
            account(start..start + opener.len(), message, format!("end it with {close}"))
        }
        Flaw::OpenString => {
            let hint = format!("end it with {}", quoted(&input[start..=start]));
            account(token, "this string is never closed".into(), hint)
        }
        &Flaw::BadCharacter { at } => {
            // A bad escape is shown with its backslash.
            let from = if input[..at].ends_with('\\') { at - 1 } else { at };
            let span = from..input.ceil_char_boundary(at + 1);
            let message = format!("a string cannot hold {}", quoted(&input[span.clone()]));
            account(span, message, "write it as an escape that the language has".into())
        }
    }
}
