//! The trees that a grammar's rules give, as regular expressions.
//!
//! Each rule is a *sort*. What leaves no trace in a tree is dropped: a rule that reads
//! `"(" sum ")"` has just the trees of `sum`. An attribute file can declare such sorts too.

use std::collections::BTreeMap;

use super::Grammar;
use super::form::{Form, Operator, Rule, Rules, Wrapper, defined_name};
use crate::input::Place;
use crate::syntax::grammar::Fixity;
use crate::tree::Symbol;

/// A regular expression that stands for sequences of trees.
pub(crate) enum Sons {
    Value,
    Sort(String),
    /// An operator, where it is written, and its sons.
    Node(String, Place, Box<Sons>),
    /// Trees that have a name as sons. The name of an operator's operand is written nowhere.
    Named(String, Option<Place>, Box<Sons>),
    Sequence(Vec<Sons>),
    Choice(Vec<Sons>),
    /// One or more.
    Many(Box<Sons>),
}

/// A sort as an attribute file declares it, or as a rule of a grammar gives it.
pub(crate) struct WrittenSort {
    pub(crate) name: String,
    pub(crate) sons: Sons,
    /// It is of a rule that the grammar has made for itself, whose name means nothing to the user.
    pub(crate) is_anonymous: bool,
}

impl Sons {
    /// Applies the sign `?`, `*` or `+`.
    pub(crate) fn repeated(self, sign: char) -> Self {
        match sign {
            '?' => Self::Choice(vec![self, Self::Sequence(Vec::new())]),
            '*' => self.repeated('+').repeated('?'),
            _ => Self::Many(self.into()),
        }
    }

    /// Gives this expression and each one in it to `visit`, outer ones first.
    pub(crate) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Value | Self::Sort(_) => {}
            Self::Node(.., inner) | Self::Named(.., inner) | Self::Many(inner) => inner.walk(visit),
            Self::Sequence(parts) | Self::Choice(parts) => {
                for part in parts {
                    part.walk(visit);
                }
            }
        }
    }

    /// Calls `visit` with the operator, the place and the sons of each node in the expression, at
    /// any depth.
    pub(crate) fn each_node<'a>(&'a self, visit: &mut impl FnMut(&'a str, &'a Place, &'a Self)) {
        self.walk(&mut |sons| {
            if let Self::Node(operator, place, sons) = sons {
                visit(operator, place, sons);
            }
        });
    }
}

/// Returns the names of the operands before and after an operator's sign, in a grammar that names
/// any sons. Those that it has not `given` are the usual ones.
pub(super) fn names_of_operands(
    fixity: Fixity,
    given: &[Option<String>; 2],
) -> (Option<&str>, Option<&str>) {
    let [before, after] = given.each_ref().map(Option::as_deref);
    match fixity {
        Fixity::Prefix => (None, after.or(Some("operand"))),
        Fixity::Postfix => (before.or(Some("operand")), None),
        Fixity::Left | Fixity::Right | Fixity::Neither => {
            (before.or(Some("left")), after.or(Some("right")))
        }
    }
}

impl Grammar {
    /// Returns a sort for each rule that is in use. The start rule is first, as the sort of the
    /// roots.
    pub(crate) fn sorts(&self) -> Vec<WrittenSort> {
        let (rules, naming) = (&self.lowering.rules, self.lowering.naming.as_ref());
        let used = rules.reached([self.start.as_str(), rules.start.as_str()], false);
        let mut sorts =
            rules.sorts(naming.map_or(&rules.rules, |it| &it.written), naming.is_some());
        sorts.retain(|sort| used.contains(sort.name.as_str()));
        sorts.sort_by_key(|sort| sort.name != self.start);
        sorts
    }
}

impl Rules {
    /// Returns a sort for each of `rules`, in the order of the file. They are this grammar's, with
    /// their names if it `has_names`.
    pub(super) fn sorts(
        &self,
        rules: &BTreeMap<String, Rule>,
        has_names: bool,
    ) -> Vec<WrittenSort> {
        let mut rules = Vec::from_iter(rules);
        rules.sort_by_key(|(_, rule)| rule.place.span.start);
        let sort = |(name, rule): (&String, &Rule)| WrittenSort {
            name: name.clone(),
            sons: self.sort(name, rule, has_names),
            is_anonymous: rule.is_anonymous || defined_name(name) != name,
        };
        rules.into_iter().map(sort).collect()
    }

    /// Returns the trees that the rule `name` gives, by its alternatives and by its operators.
    fn sort(&self, name: &str, rule: &Rule, has_names: bool) -> Sons {
        let operand = |called: &str| {
            let sort = Sons::Sort(name.into());
            if has_names { Sons::Named(called.into(), None, sort.into()) } else { sort }
        };
        let operations =
            rule.operators.iter().map(|Operator { fixity, sign, node, operands, .. }| {
                let mut sons = Vec::new();
                let (before, after) = names_of_operands(*fixity, operands);
                sons.extend(before.map(operand));
                sons.push(self.sons(sign));
                sons.extend(after.map(operand));
                self.node(*node, Sons::Sequence(sons))
            });
        Sons::Choice(
            rule.alternatives.iter().map(|form| self.sons(form)).chain(operations).collect(),
        )
    }

    fn node(&self, operator: Symbol, sons: Sons) -> Sons {
        Sons::Node(
            self.operators.name(operator).into(),
            self.made_at[operator.0 as usize].clone(),
            sons.into(),
        )
    }

    /// Returns the sequences of trees that `form` gives.
    fn sons(&self, form: &Form) -> Sons {
        match form {
            Form::Regex(_)
            | Form::Fenced(_)
            | Form::Same(_)
            | Form::IndentedText(_)
            | Form::Wrapped(Wrapper::Token, _) => Sons::Value,
            Form::Rule(name) => Sons::Sort(name.clone()),
            Form::Sequence(parts) => {
                Sons::Sequence(parts.iter().map(|part| self.sons(part)).collect())
            }
            Form::Choice(parts) => Sons::Choice(parts.iter().map(|part| self.sons(part)).collect()),
            Form::Blanks(parts, _) => self.sons(&parts[1]),
            Form::Wrapped(Wrapper::Node(operator), inner) => self.node(*operator, self.sons(inner)),
            Form::Wrapped(Wrapper::Named(name), inner) => {
                Sons::Named(name.text.clone(), Some(name.place.clone()), self.sons(inner).into())
            }
            Form::Wrapped(Wrapper::Optional, inner) => self.sons(inner).repeated('?'),
            Form::Wrapped(Wrapper::Many | Wrapper::Lines(_), inner) => {
                self.sons(inner).repeated('*')
            }
            Form::Wrapped(Wrapper::AtLeastOne | Wrapper::Indented | Wrapper::Aligned, inner) => {
                self.sons(inner).repeated('+')
            }
            Form::Wrapped(
                Wrapper::Delim | Wrapper::Offside | Wrapper::Label(_) | Wrapper::Capture(_),
                inner,
            ) => self.sons(inner),
            Form::Literal(_)
            | Form::Word(_)
            | Form::Wrapped(Wrapper::Ahead(_) | Wrapper::Drop, _)
            | Form::Touching
            | Form::Spaced
            | Form::NextLine
            | Form::DeeperLine
            | Form::End => Sons::Sequence(Vec::new()),
        }
    }
}
