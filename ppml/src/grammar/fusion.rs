//! Whether two tokens with no blank between them could be read as one longer terminal, as `-` and
//! `-` could be read as `--`. This looks at the terminals alone, and not at where the grammar wants
//! them.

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

pub(crate) struct Fusion {
    lowering: Arc<Lowering>,
    /// Those that give tokens, and those that only comments and lookaheads have.
    tokens: Vec<Terminal>,
    others: Vec<Terminal>,
    /// For each character, the indices in `tokens` of the terminals that can start with it, if
    /// there are several. A terminal matches once, so it is never its own rival.
    rivals: Vec<Vec<usize>>,
    /// For each character, all that can come later in those rivals.
    later: [Characters; Characters::COUNT],
}

struct Terminal {
    form: Form,
    spelling: Spelling,
    scanner: OnceCell<Option<Parser>>,
}

impl Fusion {
    pub(super) fn new(lowering: &Arc<Lowering>) -> Self {
        let (tokens, others) = terminals(lowering);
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
        let both = [left, right].concat();
        let mut all = self.tokens.iter().chain(&self.others);
        all.any(|terminal| self.length_across(terminal, &both, left.len()).is_some())
    }

    /// The indices of the tokens that touch the one before, inside a stretch that one terminal
    /// could read.
    pub(crate) fn joints(&self, pieces: Pieces<'_>) -> Vec<usize> {
        let (all, mut joints) = (pieces.all, Vec::new());
        let touches = |next: usize| {
            all[next - 1].end == all[next].start && all[next - 1].is_token() && all[next].is_token()
        };
        let mut next = 1;
        while next < all.len() {
            let token = all[next - 1].span();
            let [first, following] =
                [token.start, all[next].span().start].map(|at| pieces.text.as_bytes()[at]);
            let may_go_on = self.later[Characters::index(first)].has(following)
                && !all[next - 1].is_tight
                && touches(next);
            let longest = if may_go_on {
                self.longest_rival(pieces.text, token.start, token.len())
            } else {
                0
            };
            let covered =
                pieces.all[next..].iter().take_while(|it| it.span().start < token.start + longest);
            let after_covered = next + covered.count();
            joints.extend((next..after_covered).filter(|&index| touches(index)));
            next = after_covered.max(next + 1);
        }
        joints
    }

    /// The length of the longest terminal at `start` that is longer than the token there, or else
    /// 0.
    fn longest_rival(&self, text: &str, start: usize, token_length: usize) -> usize {
        let near = &text[start..text.floor_char_boundary(start + token_length + REACH)];
        let rivals = &self.rivals[Characters::index(near.as_bytes()[0])];
        let lengths = rivals
            .iter()
            .filter_map(|&it| self.length_across(&self.tokens[it], near, token_length));
        lengths.max().unwrap_or(0)
    }

    /// How much of the start of `text` is that terminal, if it reads past `offset`.
    fn length_across(&self, terminal: &Terminal, text: &str, offset: usize) -> Option<usize> {
        let (bytes, Spelling { first, later, .. }) = (text.as_bytes(), terminal.spelling);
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

/// The terminals that give tokens, and those that only comments and lookaheads have.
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

/// A `token(…)` counts as one terminal, unless it has blanks inside, and so is a whole phrase.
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

/// A terminal for each of `forms`, and just one for a literal or a regex that is written several
/// times.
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
