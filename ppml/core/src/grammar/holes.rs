//! Makes a grammar accept the holes of quotations.
//!
//! The quotation `<:sum< $a$ + $atom:b$ >>` has two holes, of which the second names the rule that
//! it stands for. No ordinary grammar reads them, so a copy of the grammar is *opened*: where it
//! calls a rule, it gets a hole as another alternative.
//!
//! ```text
//! sum = sum "+" atom -> plus | atom;
//! sum = (sum | HOLE) "+" (atom | ATOM-HOLE | HOLE) -> plus | (atom | ATOM-HOLE | HOLE);
//! ```
//!
//! In the text that is parsed, [`MARK`] has the place of each `$` of a hole, since a language may
//! use `$` itself. A hole is the last alternative wherever it may stand, so that no `delim` commits
//! to it before the operators that follow it have been tried.

use rustc_hash::FxHashSet;

use super::form::{Form, Rule, Rules, Wrapper};

/// Stands for the `$` at each end of a hole.
pub(super) const MARK: &str = "\x01";
/// The name of the anonymous rule that the whole text of a quotation is.
pub(super) const START: &str = "0 quotation";

/// What the holes that name no rule may stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    /// The quotation's own rule, or a rule whose results that one passes on without a node.
    Own,
    /// Any rule, regex or token that gives a result.
    Anything,
}

/// Adds the alternatives for holes to forms.
struct Opener<'a> {
    /// The rules that some hole of the quotation names.
    named: &'a [String],
    /// The rules that a hole with no rule may stand for.
    nameless: FxHashSet<&'a str>,
    reach: Reach,
}

impl Rules {
    /// Returns a copy of the rules that reads a quotation of the rule `start` from [`START`] on.
    /// `named` are the rules that its holes name.
    pub(super) fn with_holes(&self, start: &str, named: &[String], reach: Reach) -> Self {
        let opener = Opener { named, nameless: self.rules_within_reach(start, reach), reach };
        let mut opened = self.clone();
        for (name, rule) in &mut opened.rules {
            if !rule.is_lexical && name != "word" {
                opener.open_rule(name, rule);
            }
        }
        let mut whole = Form::Rule(start.into());
        opener.open(&mut whole);
        let rule = Rule {
            alternatives: vec![whole],
            operators: Vec::new(),
            is_anonymous: true,
            ..self.rules[start].clone()
        };
        opened.rules.insert(START.into(), rule);
        opened
    }

    /// Returns the rules that a hole with no rule may stand for, in a quotation of `start`.
    fn rules_within_reach<'a>(&'a self, start: &'a str, reach: Reach) -> FxHashSet<&'a str> {
        let mut pending = match reach {
            Reach::Own => vec![start],
            Reach::Anything => self.rules.keys().map(String::as_str).collect(),
        };
        let mut found = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if self.gives_results(name) && found.insert(name) {
                for alternative in &self.rules[name].alternatives {
                    alternative.add_rules_passed_on(&mut pending);
                }
            }
        }
        found
    }

    /// Whether the rule `name` can give a value or a node. A hole gives one, so it cannot stand for
    /// a rule of mere punctuation.
    fn gives_results(&self, name: &str) -> bool {
        let gives_one = |form: &Form| {
            matches!(
                form,
                Form::Regex(_)
                    | Form::Fenced(_)
                    | Form::Same(_)
                    | Form::IndentedText(_)
                    | Form::Wrapped(Wrapper::Node(_) | Wrapper::Token, _)
            )
        };
        self.reached([name], false).into_iter().any(|name| self.rules[name].uses(gives_one))
    }
}

impl Form {
    /// Adds to `rules` those whose results are this form's own, since it calls them in no node.
    fn add_rules_passed_on<'a>(&'a self, rules: &mut Vec<&'a str>) {
        match self {
            Self::Rule(name) => rules.push(name),
            Self::Sequence(parts) | Self::Choice(parts) => {
                for part in parts {
                    part.add_rules_passed_on(rules);
                }
            }
            Self::Wrapped(
                Wrapper::Node(_) | Wrapper::Token | Wrapper::Drop | Wrapper::Ahead(_),
                _,
            ) => {}
            Self::Wrapped(_, inner) => inner.add_rules_passed_on(rules),
            Self::Blanks(parts, _) => parts[1].add_rules_passed_on(rules),
            _ => {}
        }
    }
}

impl Opener<'_> {
    fn open_rule(&self, name: &str, rule: &mut Rule) {
        for alternative in &mut rule.alternatives {
            self.open(alternative);
        }
        for operator in &mut rule.operators {
            self.open(&mut operator.sign);
        }
        // An operand is no call of the rule, yet `$a$ + 1` must be read.
        if !rule.operators.is_empty() {
            rule.alternatives.extend(self.holes_for(name));
        }
    }

    /// Lets a hole stand for each call, regex and token in `form` for which it may.
    fn open(&self, form: &mut Form) {
        match form {
            Form::Rule(name) => {
                let holes = self.holes_for(name);
                add_alternatives(form, holes);
            }
            Form::Regex(_)
            | Form::Fenced(_)
            | Form::Same(_)
            | Form::IndentedText(_)
            | Form::Wrapped(Wrapper::Token, _)
                if self.reach == Reach::Anything =>
            {
                add_alternatives(form, vec![hole("")]);
            }
            Form::Sequence(parts) | Form::Choice(parts) => {
                for part in parts {
                    self.open(part);
                }
            }
            // A hole under `!` would forbid all holes there, and one under `drop` would be lost.
            Form::Wrapped(Wrapper::Ahead(false) | Wrapper::Drop, _) => {}
            // A token has no holes inside.
            Form::Wrapped(Wrapper::Token, _) => {}
            Form::Wrapped(_, inner) => self.open(inner),
            Form::Blanks(parts, _) => self.open(&mut parts[1]),
            _ => {}
        }
    }

    /// Returns the forms of the holes that may stand for `rule`: `$rule:x$`, and `$x$`.
    fn holes_for(&self, rule: &str) -> Vec<Form> {
        let mut holes = Vec::new();
        if self.named.iter().any(|named| named == rule) {
            holes.push(hole(&format!("{rule}:")));
        }
        if self.nameless.contains(rule) {
            holes.push(hole(""));
        }
        holes
    }
}

/// Turns `form` into a choice among itself and `holes`, if there are any.
fn add_alternatives(form: &mut Form, mut holes: Vec<Form>) {
    if !holes.is_empty() {
        holes.insert(0, std::mem::replace(form, Form::none()));
        *form = Form::Choice(holes);
    }
}

/// Returns the form that reads a hole with `prefix` before its name, and gives it as a value.
fn hole(prefix: &str) -> Form {
    let regex = Form::Regex(format!("{MARK}{}[^:{MARK}]+{MARK}", regex_syntax::escape(prefix)));
    Form::Wrapped(Wrapper::Label("a hole".into()), regex.into())
}
