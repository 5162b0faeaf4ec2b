//! Finds out which tokens of a grammar are brackets, and which separate or end the items of lists.
//!
//! The formatter, the rewriter and the editor treat those apart: a comment does not come between an
//! item and its separator, and a deleted item takes its separator with it. Languages spell them in
//! many ways, so they are read off the rules:
//!
//! ```text
//! value = "[|" separated(value, "|") "|]" -> array    `[|` and `|]` pair up, and `|` separates
//!       | name "<" value ">" -> instance              `<` and `>` pair up,
//!       | ";" name -> label                           `;` is a prefix, and so no separator
//!   %left "<" -> less;                                but `<` is an operator too
//! ```
//!
//! A *sign* is a literal that is no keyword. Each place where a rule has one gets a [`Role`]. Most
//! callers have only the text of a token, so a sign with two roles, as `<` has above, counts as
//! neither an opener nor a closer nor a separator. [`Signs::are_pair`] still knows it.
//!
//! The usual signs `( ) [ ] { } , ;` keep their usual meaning unless the grammar shows that they
//! have only another. They may well be hidden in a regex, or be added by a spec.

mod survey;

use super::form::Rules;
use survey::{Role, Survey};

const USUAL_BRACKETS: [[&str; 2]; 3] = [["(", ")"], ["[", "]"], ["{", "}"]];
const USUAL_SEPARATORS: [&str; 2] = [",", ";"];

/// The brackets and the separators of a grammar. Each list has only a few short strings.
#[derive(Default)]
pub struct Signs {
    /// Each opener with a closer that it has in some rule.
    pairs: Vec<[String; 2]>,
    grouping: Option<[String; 2]>,
    openers: Vec<String>,
    closers: Vec<String>,
    separators: Vec<String>,
    /// The separators that end statements.
    terminators: Vec<String>,
    /// The signs that are none of those three.
    others: Vec<String>,
}

impl Signs {
    pub(super) fn of(rules: &Rules) -> Self {
        let survey = Survey::of(rules);
        let roles = survey.roles_by_sign();
        let owned = |pair: [&str; 2]| pair.map(String::from);
        let mut signs = Self { grouping: survey.grouping.map(owned), ..Self::default() };
        let mut pairs = survey.pairs.clone();
        for [open, close] in USUAL_BRACKETS {
            if survey.are_usual_brackets([open, close], &roles) {
                signs.openers.push(open.into());
                signs.closers.push(close.into());
                if roles.contains_key(open) && roles.contains_key(close) {
                    pairs.insert([open, close]);
                }
            }
        }
        signs.pairs = pairs.into_iter().map(owned).collect();
        for sign in USUAL_SEPARATORS {
            if roles.get(sign).is_none_or(|roles| roles.iter().any(|&it| it != Role::Prefix)) {
                signs.separators.push(sign.into());
            }
        }
        if signs.is_separator(";") {
            signs.terminators.push(";".into());
        }
        for (&sign, roles) in roles.iter().filter(|(sign, _)| !is_usual(sign)) {
            let mut roles = Vec::from_iter(roles.iter().copied());
            roles.retain(|&role| role != Role::Optional);
            let list = match roles[..] {
                [Role::Opener] if !survey.is_also_value(sign) => &mut signs.openers,
                [Role::Closer] if !survey.is_also_value(sign) => &mut signs.closers,
                [Role::Separator] | [Role::Terminator] | [Role::Terminator, Role::Separator]
                    if !survey.is_also_value(sign) =>
                {
                    if roles[0] == Role::Terminator {
                        signs.terminators.push(sign.into());
                    }
                    &mut signs.separators
                }
                _ => &mut signs.others,
            };
            list.push(sign.into());
        }
        signs
    }

    /// Returns each opening sign with a sign that closes it in some rule, in a fixed order. One
    /// with two roles is included: test it with [`is_opener`](Self::is_opener) to leave it out.
    pub fn pairs(&self) -> impl Iterator<Item = [&str; 2]> {
        self.pairs.iter().map(|[open, close]| [open.as_str(), close.as_str()])
    }

    /// Whether some rule has `open` and `close` as its brackets, whatever other roles they have.
    pub(crate) fn are_pair(&self, open: &str, close: &str) -> bool {
        self.pairs().any(|pair| pair == [open, close])
    }

    /// Returns the brackets that can stand around one tree only to group it, as in `(a + b) * c`.
    pub(crate) fn grouping(&self) -> Option<[&str; 2]> {
        self.grouping.as_ref().map(|[open, close]| [open.as_str(), close.as_str()])
    }

    /// Returns the [`grouping`](Self::grouping) brackets, or else round ones. If any brackets are
    /// in a text but in none of its nodes, it is these.
    pub fn parentheses(&self) -> [&str; 2] {
        self.grouping().unwrap_or(USUAL_BRACKETS[0])
    }

    /// Whether `token` is an opening bracket wherever it stands.
    pub fn is_opener(&self, token: &str) -> bool {
        self.openers.iter().any(|it| it == token)
    }

    /// Whether `token` is a closing bracket wherever it stands.
    pub fn is_closer(&self, token: &str) -> bool {
        self.closers.iter().any(|it| it == token)
    }

    /// Whether `token` separates or terminates the items of lists.
    pub fn is_separator(&self, token: &str) -> bool {
        self.separators.iter().any(|it| it == token)
    }

    /// Whether `token` is a separator that ends statements, as `;` does and `,` does not.
    pub(crate) fn is_terminator(&self, token: &str) -> bool {
        self.terminators.iter().any(|it| it == token)
    }

    /// Whether `token` is a separator that is written right after its item, as in `a, b` and unlike
    /// `a | b`.
    pub fn is_punctuation(&self, token: &str) -> bool {
        self.is_terminator(token)
            || (self.is_separator(token) && token.starts_with([',', ';', '.']))
    }

    /// Whether `token` is an opening bracket, or has a usual one in it, as `$(` and `()` do.
    pub fn has_opener(&self, token: &str) -> bool {
        self.openers.iter().any(|it| it == token || (is_usual(it) && token.contains(it)))
    }

    /// Whether `token` is a closing bracket, or has a usual one in it, as `);` and `()` do.
    pub fn has_closer(&self, token: &str) -> bool {
        self.closers.iter().any(|it| it == token || (is_usual(it) && token.contains(it)))
    }

    /// Whether `token` ends what stands before it, as a closing bracket or a separator does.
    pub fn is_closer_or_separator(&self, token: &str) -> bool {
        self.is_closer(token) || self.is_separator(token)
    }

    /// Returns the opening bracket at the end of `text`, which may be several tokens, as `f(` is.
    pub(crate) fn opener_at_end(&self, text: &str) -> Option<&str> {
        self.longest(&self.openers, |sign| text.ends_with(sign))
    }

    /// Returns the opening bracket at the start of `text`, which may be several tokens.
    pub(crate) fn opener_at_start(&self, text: &str) -> Option<&str> {
        self.longest(&self.openers, |sign| text.starts_with(sign))
    }

    /// Returns the closing bracket at the end of `text`, which may be several tokens.
    pub(crate) fn closer_at_end(&self, text: &str) -> Option<&str> {
        self.longest(&self.closers, |sign| text.ends_with(sign))
    }

    /// Returns the closing bracket at the start of `text`, which may be several tokens.
    pub(crate) fn closer_at_start(&self, text: &str) -> Option<&str> {
        self.longest(&self.closers, |sign| text.starts_with(sign))
    }

    /// Returns the separator at the start of `text`, which may be several tokens.
    pub(crate) fn separator_at_start(&self, text: &str) -> Option<&str> {
        self.longest(&self.separators, |sign| text.starts_with(sign))
    }

    /// Returns the separator at the end of `text`, which may be several tokens.
    pub(crate) fn separator_at_end(&self, text: &str) -> Option<&str> {
        self.longest(&self.separators, |sign| text.ends_with(sign))
    }

    /// Whether `bracket` is a kind of brace. By custom those hold blocks and have spaces inside,
    /// while all other brackets touch what is in them.
    pub fn is_brace(bracket: &str) -> bool {
        bracket.contains(['{', '}'])
    }

    /// Returns the longest of `candidates` that `fits`, unless it is just a part of a longer sign
    /// that fits too: the separator `|` is not at the start of `|]`.
    fn longest<'a>(
        &self,
        candidates: &'a [String],
        fits: impl Fn(&str) -> bool,
    ) -> Option<&'a str> {
        let found = candidates.iter().filter(|it| fits(it)).max_by_key(|it| it.len())?;
        let all = [&self.openers, &self.closers, &self.separators, &self.others];
        let is_longer = |other: &String| other.len() > found.len() && fits(other);
        (is_usual(found) || !all.into_iter().flatten().any(is_longer)).then_some(found)
    }
}

fn is_usual(sign: &str) -> bool {
    USUAL_BRACKETS.as_flattened().contains(&sign) || USUAL_SEPARATORS.contains(&sign)
}
