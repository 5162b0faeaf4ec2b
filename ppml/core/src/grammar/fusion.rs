//! Finds out whether two tokens with no blank between them could *fuse*: be read as one longer
//! terminal.
//!
//! If a formatter prints Lua's `a - -b` as `a--b`, the two signs become a comment. And `a & &b`
//! printed as `a &&b` may have the same tree for a scannerless grammar, but not for the language's
//! own lexer. So this looks at the terminals alone, as a lexer would, and not at where the grammar
//! wants them.

use std::sync::Arc;

use once_cell::sync::OnceCell;
use rustc_hash::FxHashSet;

use super::characters::{Characters, Spelling};
use super::form::{Form, Wrapper};
use super::lower::Lowering;
use super::parser::{Parser, prefix_length};
use super::tightness;
use crate::tree::Pieces;

/// How many bytes after a token a longer terminal is looked for in. It keeps the work linear.
const REACH: usize = 1024;

/// The terminals of a grammar, arranged for the question whether tokens fuse.
pub(crate) struct Fusion {
    lowering: Arc<Lowering>,
    /// The terminals that give tokens.
    tokens: Vec<Terminal>,
    /// The rule `comment`, and the terminals of lookaheads.
    others: Vec<Terminal>,
    /// For each character, the indices in `tokens` of its *rivals*: the terminals that can start
    /// with it, if there are several. A terminal has only one match at a place, so a lone one could
    /// not read further than it did.
    rivals: Vec<Vec<usize>>,
    /// For each character, all the characters that its rivals can have after their first.
    later: [Characters; Characters::COUNT],
}

struct Terminal {
    form: Form,
    spelling: Spelling,
    /// The parser for `form`, which is made when it is first needed. A literal needs none.
    scanner: OnceCell<Option<Parser>>,
}

impl Fusion {
    pub(super) fn new(lowering: &Arc<Lowering>) -> Self {
        // Where tokens compete, the parser itself reads two that fuse as one, so there is no joint.
        let has_lexer = lowering.rules.tokens.is_some();
        let (tokens, others) = if has_lexer { Default::default() } else { terminals(lowering) };
        let mut rivals = vec![Vec::new(); Characters::COUNT];
        let mut later = [Characters::default(); Characters::COUNT];
        for character in 0..Characters::COUNT {
            let starts_so = |&index: &usize| tokens[index].spelling.first.has(character as u8);
            let starting = Vec::from_iter((0..tokens.len()).filter(starts_so));
            if starting.len() > 1 {
                for &index in &starting {
                    later[character].add(tokens[index].spelling.later);
                }
                rivals[character] = starting;
            }
        }
        Self { lowering: lowering.clone(), tokens, others, rivals, later }
    }

    /// Whether any token could be the start of a longer one. In JSON none can.
    pub(crate) fn is_possible(&self) -> bool {
        self.later.iter().any(|&later| later != Characters::default())
    }

    /// Whether some terminal or comment that starts with `left` goes on into `right`.
    pub(crate) fn would_fuse(&self, left: &str, right: &str) -> bool {
        if let Some(tokens) = &self.lowering.rules.tokens {
            return tokens.would_fuse(left, right);
        }
        let both = [left, right].concat();
        let mut all = self.tokens.iter().chain(&self.others);
        all.any(|terminal| self.length_across(terminal, &both, left.len()).is_some())
    }

    /// Returns the *joints* of a text: the places between two touching tokens that one longer
    /// terminal could read across. Each is given by the index in `pieces` of its second token.
    pub(crate) fn joints(&self, pieces: Pieces<'_>) -> Vec<usize> {
        let Pieces { all, text, .. } = pieces;
        let touches_previous = |next: usize| {
            all[next - 1].end == all[next].start && all[next - 1].is_token() && all[next].is_token()
        };
        let mut joints = Vec::new();
        let mut next = 1;
        while next < all.len() {
            let token = all[next - 1].span();
            let first = text.as_bytes()[token.start];
            let following = text.as_bytes()[all[next].span().start];
            let may_go_on = self.later[Characters::index(first)].has(following)
                && !all[next - 1].is_tight
                && touches_previous(next);
            let longest =
                if may_go_on { self.longest_rival(text, token.start, token.len()) } else { 0 };
            // The rival may cover several tokens. As a lexer would, the search goes on behind it.
            let covered =
                all[next..].iter().take_while(|it| it.span().start < token.start + longest);
            let after_covered = next + covered.count();
            joints.extend((next..after_covered).filter(|&index| touches_previous(index)));
            next = after_covered.max(next + 1);
        }
        joints
    }

    /// Returns the length of the longest terminal at `start` that is longer than the token there,
    /// or else 0.
    fn longest_rival(&self, text: &str, start: usize, token_length: usize) -> usize {
        let near = &text[start..text.floor_char_boundary(start + token_length + REACH)];
        let rivals = &self.rivals[Characters::index(near.as_bytes()[0])];
        let lengths = rivals
            .iter()
            .filter_map(|&it| self.length_across(&self.tokens[it], near, token_length));
        lengths.max().unwrap_or(0)
    }

    /// Returns how many bytes `terminal` reads at the start of `text`, if it reads past `offset`.
    fn length_across(&self, terminal: &Terminal, text: &str, offset: usize) -> Option<usize> {
        let bytes = text.as_bytes();
        let Spelling { first, later, .. } = terminal.spelling;
        if !first.has(*bytes.first()?) || !later.has(*bytes.get(offset)?) {
            return None;
        }
        let of_literal = |literal: &str, any_case: bool| {
            let start = text.get(..literal.len())?;
            (start == literal || (any_case && start.eq_ignore_ascii_case(literal)))
                .then_some(literal.len())
        };
        let length = match &terminal.form {
            Form::Literal(literal) => of_literal(literal, self.lowering.rules.any_case),
            Form::Word(word) => {
                of_literal(&word.text, word.any_case || self.lowering.rules.any_case)
            }
            form => {
                let scanner = terminal.scanner.get_or_init(|| self.lowering.scanner(form).ok());
                prefix_length(scanner.as_ref()?, text)
            }
        };
        length.filter(|&length| length > offset)
    }
}

/// Returns the terminals for [`Fusion::tokens`] and for [`Fusion::others`]. Tight ones are left
/// out, since they never compete with ordinary tokens.
fn terminals(lowering: &Lowering) -> (Vec<Terminal>, Vec<Terminal>) {
    let (mut tokens, mut others) = (Vec::new(), Vec::new());
    for (name, rule) in lowering.rules.rules.iter().filter(|(_, rule)| !rule.is_lexical) {
        tightness::walk(rule, lowering.tight_rules.contains(name), &mut |form, is_tight| {
            if let Form::Wrapped(Wrapper::Ahead(_), inner) = form {
                inner.walk(false, &mut |part, is_lexical| {
                    if is_terminal(part) && !is_lexical && !is_tight {
                        others.push(part);
                    }
                });
                return false;
            }
            if is_terminal(form) && !is_tight {
                tokens.push(form);
            }
            !matches!(form, Form::Wrapped(Wrapper::Token, _))
        });
    }
    let comment = Form::Rule("comment".into());
    if lowering.rules.rules.contains_key("comment") {
        others.push(&comment);
    }
    (distinct(lowering, tokens), distinct(lowering, others))
}

/// Whether `form` reads one token. A `token(…)` does, unless it has blanks inside, and so is a
/// whole phrase.
fn is_terminal(form: &Form) -> bool {
    match form {
        Form::Literal(_) | Form::Word(_) | Form::Regex(_) | Form::Fenced(_) => true,
        Form::Wrapped(Wrapper::Token, inner) => {
            let mut has_blanks = false;
            inner.walk(true, &mut |part, _| has_blanks |= matches!(part, Form::Blanks(..)));
            !has_blanks
        }
        _ => false,
    }
}

/// Makes a terminal of each of `forms`, but just one for a literal or a regex that is written
/// several times.
fn distinct(lowering: &Lowering, forms: Vec<&Form>) -> Vec<Terminal> {
    let (mut literals, mut regexes) = (FxHashSet::default(), FxHashSet::default());
    let mut terminals = Vec::new();
    for form in forms {
        let is_new = match form {
            Form::Literal(text) => literals.insert(text),
            Form::Regex(regex) => regexes.insert(regex),
            _ => true,
        };
        if is_new {
            let spelling = Spelling::of(form, &lowering.rules);
            terminals.push(Terminal { form: form.clone(), spelling, scanner: OnceCell::new() });
        }
    }
    terminals
}
