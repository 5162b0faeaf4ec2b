//! Looks for one token more or one fewer that gives a rewritten text its intended trees.
//!
//! ```text
//! x = (gone, a)       x = (a)           is no pair, so it becomes      x = (a,)
//! x = y               x = y             is one statement in Lua,       x = y
//! each("s")           ("s"):each()      so it becomes                  ;("s"):each()
//! int a = 1 [gone];   int a = 1 [];     does not parse, so it becomes  int a = 1;
//! ```
//!
//! Nothing here knows why. Each literal of the grammar is tried at the places near the first fault,
//! with and without brackets, until that fault is gone. Then the next fault gets its turn.

use std::ops::Range;

use super::check::{Checker, Fault};
use super::written::Written;
use crate::grammar::form::Form;
use crate::grammar::{Grammar, Signs};

/// How many bytes the trials for one fault may parse, once [`LEAST_TRIALS`] are made.
const BYTES_FOR_A_FAULT: usize = 8 << 20;
const LEAST_TRIALS: usize = 100;
/// How many bytes all the trials for one text may parse.
const BYTES_FOR_A_TEXT: usize = 128 << 20;
/// What a trial costs beside its text, in bytes.
const TRIAL_COST: usize = 4096;
/// How many tokens other than separators may be added while the text still has a syntax error. Its
/// trees cannot be checked then, and such a token mostly changes them, as a `*` before an argument
/// does.
const MAX_GUESSES: usize = 4;
/// How many holes of a match are looked at.
const MAX_HOLES: usize = 6;

/// What is done at one place.
#[derive(Clone, Copy, PartialEq)]
enum Change<'a> {
    Insert(&'a str),
    /// The literal that ends the text before the place is removed.
    RemoveBefore,
    /// The literal that starts the text after the place is removed.
    RemoveAfter,
    /// The brackets around the place are removed, if there is nothing between them.
    RemoveBrackets,
}

struct Mender<'a> {
    checker: &'a Checker<'a>,
    signs: &'a Signs,
    /// The literals of the grammar, the longest first.
    literals: Vec<&'a str>,
    /// The changes in the order in which they are tried. One that has helped moves to the front,
    /// since the matches of a rule mostly have the same fault.
    changes: Vec<Change<'a>>,
    /// How many of `changes` are likely enough to be tried with brackets too.
    likely: usize,
    bytes_left: usize,
    /// How many more trials the current fault gets.
    trials_left: usize,
    guesses: usize,
}

/// A text that is nearer to the intended trees, with its next fault if it has one.
type Better = (Written, Option<Fault>);

/// Returns `written` with the tokens and brackets that give it the intended trees, if any are
/// found.
pub(super) fn mend(checker: &Checker<'_>, mut written: Written) -> Option<Written> {
    let mut mender = Mender::new(checker);
    let mut fault = checker.check(&written).err();
    while let Some(first) = fault {
        (written, fault) = mender.mend_one(&written, &first)?;
        if mender.guesses > MAX_GUESSES {
            return None;
        }
    }
    Some(written)
}

/// Returns the literals of `grammar` that are tokens, the longest first.
fn literals(grammar: &Grammar) -> Vec<&str> {
    let mut literals = Vec::new();
    for rule in grammar.lowering.rules.rules.values() {
        rule.walk(&mut |form, is_lexical| match form {
            Form::Literal(text) if !is_lexical => literals.push(text.as_str()),
            Form::Word(word) if !is_lexical => literals.push(word.text.as_str()),
            _ => {}
        });
    }
    literals.retain(|text| !text.trim().is_empty());
    literals.sort_by_key(|&text| (std::cmp::Reverse(text.len()), text));
    literals.dedup();
    literals
}

impl<'a> Mender<'a> {
    fn new(checker: &'a Checker<'a>) -> Self {
        let signs = checker.grammar.signs();
        let literals = literals(checker.grammar);
        let (separators, others): (Vec<_>, Vec<_>) =
            literals.iter().rev().partition(|literal| signs.is_separator(literal));
        let mut changes = vec![Change::RemoveBrackets, Change::RemoveAfter, Change::RemoveBefore];
        changes.extend(separators.into_iter().map(Change::Insert));
        let likely = changes.len();
        changes.extend(others.into_iter().map(Change::Insert));
        let bytes_left = BYTES_FOR_A_TEXT;
        Self { checker, signs, literals, changes, likely, bytes_left, trials_left: 0, guesses: 0 }
    }

    /// Returns a text in which `fault`, the first of `written`, is gone.
    fn mend_one(&mut self, written: &Written, fault: &Fault) -> Option<Better> {
        self.trials_left = LEAST_TRIALS.max(BYTES_FOR_A_FAULT / (written.text.len() + TRIAL_COST));
        let suspects = suspects(written, fault);
        // The texts in which a token is then tried, each with its suspect and its fault.
        let mut starts = Vec::new();
        for &suspect in &suspects {
            starts.push((written.clone(), suspect, fault.clone()));
        }
        for &suspect in &suspects {
            for sites in self.sets_of_sites(written, suspect) {
                let mut trial = written.clone();
                for site in sites {
                    trial = trial.bracketed(site, self.signs.parentheses());
                }
                match self.check(&trial)? {
                    Some(next) if !is_past(written, fault, &trial, &next, suspect) => {
                        starts.push((trial, suspect, next));
                    }
                    next => return Some((trial, next)),
                }
            }
        }
        let likely = starts.iter().map(|start| (start, 0..self.likely));
        let unlikely =
            starts[..suspects.len()].iter().map(|it| (it, self.likely..self.changes.len()));
        for ((start, suspect, own_fault), changes) in Vec::from_iter(likely.chain(unlikely)) {
            let places = self.places(start, *suspect, own_fault);
            for index in changes {
                for &place in &places {
                    let Some(trial) = self.changed(start, place, self.changes[index]) else {
                        continue;
                    };
                    let next = self.check(&trial)?;
                    if next.as_ref().is_none_or(|it| is_past(written, fault, &trial, it, *suspect))
                    {
                        if let Change::Insert(token) = self.changes[index]
                            && !self.signs.is_separator(token)
                            && next.as_ref().is_some_and(|it| it.is_syntax_error)
                        {
                            self.guesses += 1;
                        }
                        self.changes[..=index].rotate_right(1);
                        self.likely += usize::from(index >= self.likely);
                        return Some((trial, next));
                    }
                }
            }
        }
        None
    }

    /// Returns the first fault of `trial`, if it has one. The outer `None` is for a spent budget.
    fn check(&mut self, trial: &Written) -> Option<Option<Fault>> {
        self.trials_left = self.trials_left.checked_sub(1)?;
        self.bytes_left = self.bytes_left.checked_sub(trial.text.len() + TRIAL_COST)?;
        Some(self.checker.check(trial).err())
    }

    /// Returns each one and each two of the spots of a match that brackets could be put around.
    fn sets_of_sites(&self, written: &Written, suspect: usize) -> Vec<Vec<usize>> {
        let mut sites = spots_of(written, suspect);
        sites.retain(|&it| written.spots[it].site.is_some() && !written.spots[it].is_bracketed);
        if self.signs.grouping().is_none() {
            return Vec::new();
        }
        let mut sets = Vec::from_iter(sites.iter().map(|&site| vec![site]));
        for (rank, &second) in sites.iter().enumerate() {
            sets.extend(sites[..rank].iter().map(|&first| vec![first, second]));
        }
        sets
    }

    /// Returns the offsets at which a change may help: the ends of a match and of its holes, and
    /// those of what is at fault, also inside its closing bracket.
    fn places(&self, written: &Written, suspect: usize, fault: &Fault) -> Vec<usize> {
        let after_token = |offset: usize| written.text[..offset].trim_end().len();
        let own = spots_of(written, suspect).into_iter().rev().map(|it| &written.spots[it].bytes);
        let mut places = Vec::from_iter(own.flat_map(|bytes| [bytes.start, bytes.end]));
        let Range { start, end } = fault.bytes;
        if let Some(closer) = self.signs.closer_at_end(&written.text[start..end]) {
            places.push(after_token(end - closer.len()));
        }
        places.extend([end, start, after_token(start)]);
        let mut distinct = Vec::new();
        for place in places {
            if !distinct.contains(&place) {
                distinct.push(place);
            }
        }
        distinct
    }

    /// Returns `written` after `change` at the offset `place`, if that can be made there.
    fn changed(&self, written: &Written, place: usize, change: Change<'_>) -> Option<Written> {
        let text = written.text.as_str();
        let (before, after) = (text[..place].trim_end(), text[place..].trim_start());
        let next = text.len() - after.len();
        // What is removed takes the spaces before it along, unless those indent its line.
        let with_spaces = |start: usize| match text[..start].trim_end_matches([' ', '\t']) {
            rest if rest.ends_with('\n') => start,
            rest => rest.len(),
        };
        let removed = match change {
            Change::Insert(token) => return Some(self.inserted(written, place, token)),
            Change::RemoveBefore => {
                let literal = self.literals.iter().find(|&it| before.ends_with(it))?;
                with_spaces(before.len() - literal.len())..before.len()
            }
            Change::RemoveAfter => {
                let literal = self.literals.iter().find(|&it| after.starts_with(it))?;
                let rest = &after[literal.len()..];
                if before.is_empty() || self.signs.opener_at_end(before).is_some() {
                    next..text.len() - rest.trim_start_matches(' ').len()
                } else {
                    with_spaces(next)..next + literal.len()
                }
            }
            Change::RemoveBrackets => {
                let opener = self.signs.opener_at_end(before)?;
                let closer = self.signs.closer_at_start(after)?;
                with_spaces(before.len() - opener.len())..next + closer.len()
            }
        };
        Some(written.edited(&[(removed, "")]))
    }

    /// Returns `written` with `token` at the offset `place`. A keyword gets spaces around it.
    fn inserted(&self, written: &Written, place: usize, token: &str) -> Written {
        let mut text = token.to_owned();
        if token.starts_with(char::is_alphabetic) {
            let touches = |it: char| !it.is_whitespace();
            if written.text[..place].ends_with(touches) {
                text.insert(0, ' ');
            }
            let after = &written.text[place..];
            if after.starts_with(touches) && self.signs.separator_at_start(after).is_none() {
                text.push(' ');
            }
        }
        let mut new = written.edited(&[(place..place, &text)]);
        if self.signs.is_separator(token) {
            new.separators.push(place..place + text.len());
        }
        new
    }
}

/// Returns the indices of the replacements that may have caused `fault`: the nearest, the first in
/// the tree at fault, and the one around the nearest.
fn suspects(written: &Written, fault: &Fault) -> Vec<usize> {
    let Some(nearest) = written.match_near(fault.bytes.start) else { return Vec::new() };
    let bytes = |index: usize| &written.spots[index].bytes;
    let matches = || (0..written.spots.len()).filter(|&index| !written.spots[index].is_hole);
    let inside =
        matches().find(|&it| (fault.bytes.start..=fault.bytes.end).contains(&bytes(it).start));
    let around = matches().find(|&it| it > nearest && bytes(it).start <= bytes(nearest).start);
    let mut suspects = vec![nearest];
    for other in [inside, around].into_iter().flatten() {
        if !suspects.contains(&other) {
            suspects.push(other);
        }
    }
    suspects
}

/// Returns the indices of the holes of the replacement at the index `suspect`, and then that one.
fn spots_of(written: &Written, suspect: usize) -> Vec<usize> {
    let own = &written.spots[suspect];
    let inside =
        (0..suspect).rev().take_while(|&it| written.spots[it].bytes.start >= own.bytes.start);
    let holes = inside.filter(|&it| written.spots[it].matched == own.matched);
    let mut spots = Vec::from_iter(holes.take(MAX_HOLES));
    spots.reverse();
    spots.push(suspect);
    spots
}

/// Whether `trial`, whose first fault is `new`, has got past the `old` fault of `written`. The new
/// one must be further on, and must not be blamed on the same `suspect` again.
fn is_past(written: &Written, old: &Fault, trial: &Written, new: &Fault, suspect: usize) -> bool {
    let from_end = |written: &Written, fault: &Fault| written.text.len() - fault.bytes.start;
    let is_further = match (old.is_syntax_error, new.is_syntax_error) {
        (true, false) => true,
        (false, true) => false,
        _ => from_end(trial, new) < from_end(written, old),
    };
    let inner = trial.spots[suspect].bytes.start;
    is_further
        && trial.match_near(new.bytes.start) != Some(suspect)
        && !(new.bytes.start < inner && inner < new.bytes.end)
}
