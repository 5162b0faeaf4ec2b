//! Writes the rules of a lexer as tokens and fragments.
//!
//! Each stretch that calls no other rule becomes one regex, unless it is only literals:
//!
//! ```text
//! NOTE : '/*' (NOTE | .)*? '*/' -> skip ;
//! token NOTE = "/*" lazy((NOTE | /(?s:.)/)*) "*/" => skip;
//!
//! NAME : [a-z] [a-z0-9]* ;
//! token NAME = /[a-z][a-z0-9]*/;
//! ```

use crate::characters::{class, decode, regex_of_literal, string};
use crate::facts::EOF;
use crate::output::Output;
use crate::syntax::{Alternative, Atom, Element, Rule};

/// A longer regex is written as its parts. A ppml grammar refuses one that is over twice as long.
const MAX_REGEX: usize = 30_000;

/// Returns what a ppml grammar calls the mode `name`.
pub(crate) fn mode_name(name: &str) -> &str {
    match name {
        "DEFAULT_MODE" | "0" => "default",
        "default" => "default_",
        _ => name,
    }
}

struct Writer<'a, 'b> {
    out: &'b mut Output<'a>,
    any_case: bool,
}

/// Writes `rule`, but for its last `;`.
pub(crate) fn write(out: &mut Output<'_>, rule: &Rule) {
    for alternative in &rule.alternatives {
        alternative.walk(&mut |atom, span| out.report_if_code(atom, span));
    }
    let (name, any_case) = (rule.name.text.as_str(), out.facts.is_any_case(rule));
    out.put(if rule.is_fragment { "fragment " } else { "token " }).name(name).put(" = ");
    let mut writer = Writer { out, any_case };
    if rule.alternatives.is_empty() {
        writer.out.put("none");
    } else if rule.is_fragment {
        writer.choice(&rule.alternatives);
    } else {
        writer.token(rule);
    }
}

impl Writer<'_, '_> {
    /// Writes the pattern and the actions of a token. Alternatives with other commands than the
    /// first become further tokens of its kind.
    fn token(&mut self, rule: &Rule) {
        let name = rule.name.text.as_str();
        let actions = Vec::from_iter(rule.alternatives.iter().map(|it| self.actions(it)));
        let mut start = 0;
        for (rank, group) in actions.chunk_by(|a, b| a == b).enumerate() {
            let mut actions = group[0].clone();
            if rank > 0 {
                self.out.put(&format!(";\ntoken {name}-{rank} = "));
                if !actions
                    .first()
                    .is_some_and(|it| ["skip", "more"].contains(&&**it) || it.starts_with("as("))
                {
                    actions.insert(0, format!("as({name})"));
                }
            }
            match self.out.facts.fixed.get(name) {
                Some(fixed) if group.len() == rule.alternatives.len() => {
                    self.cased(&string(&fixed.text), fixed.any_case == Some(true));
                }
                _ => self.choice(&rule.alternatives[start..start + group.len()]),
            }
            start += group.len();
            if !actions.is_empty() {
                let span = rule.alternatives[start - 1].commands.first().map(|it| &it.0.span);
                self.out
                    .put(" ")
                    .from(span.unwrap_or(&rule.name.span))
                    .put("=> ")
                    .put(&actions.join(", "));
            }
        }
    }

    /// Returns the actions for the commands of `alternative`: what becomes of its text, if that is
    /// not the usual, and then its changes of mode.
    fn actions(&mut self, alternative: &Alternative) -> Vec<String> {
        let (mut outcome, mut is_hidden, mut actions) = (None, false, Vec::new());
        for (command, argument) in &alternative.commands {
            // ANTLR looks a command up as a template, whose name starts with a capital.
            let (first, rest) = command.text.split_at(command.text.ceil_char_boundary(1));
            match (
                (first.to_lowercase() + rest).as_str(),
                argument.as_ref().map(|it| it.text.as_str()),
            ) {
                ("skip", None) | ("type", Some(EOF)) => outcome = Some("skip".into()),
                ("more", None) => outcome = Some("more".into()),
                ("type", Some(kind)) => {
                    outcome = Some(format!("as({})", self.out.facts.name_of_kind(kind)))
                }
                ("channel", Some(channel)) => {
                    is_hidden = !["DEFAULT_TOKEN_CHANNEL", "0"].contains(&channel)
                }
                ("pushMode", Some(mode)) => actions.push(format!("push({})", mode_name(mode))),
                ("mode", Some(mode)) => actions.push(format!("switch({})", mode_name(mode))),
                ("popMode", None) => actions.push("pop".into()),
                _ => {
                    let hint = "the commands are `skip`, `more`, `type(…)`, `channel(…)`, \
                                `mode(…)`, `pushMode(…)` and `popMode`";
                    self.out.report(&command.span, true, "a lexer has no such command", hint);
                }
            }
        }
        if is_hidden && outcome.as_deref() != Some("more") {
            outcome = Some("skip".into());
        }
        actions.splice(0..0, outcome);
        actions
    }

    /// Writes a string or a regex, which matches in `any_case` or as it is.
    fn cased(&mut self, terminal: &str, any_case: bool) {
        if any_case && terminal.to_lowercase() != terminal.to_uppercase() {
            self.out.put("anycase(").put(terminal).put(")");
        } else {
            self.out.put(terminal);
        }
    }

    fn choice(&mut self, alternatives: &[Alternative]) {
        let whole = Atom::Group(alternatives.to_vec());
        if let Some(class) = class(&whole).filter(|it| has_set(&whole) && it.len() < MAX_REGEX) {
            if let Some(first) = alternatives.first() {
                self.out.from(&first.span);
            }
            return self.cased(&format!("/{class}/"), self.any_case);
        }
        for (rank, alternative) in alternatives.iter().enumerate() {
            if rank > 0 {
                self.out.comments_within_rule(alternative.span.start);
                self.out.put(" | ");
            }
            self.sequence(alternative);
        }
    }

    fn sequence(&mut self, alternative: &Alternative) {
        let parts = Vec::from_iter(alternative.parts().map(|part| (part, regex_of_element(part))));
        if parts.is_empty() {
            self.out.put("()");
        }
        let mut separator = "";
        for run in parts.chunk_by(|a, b| a.1.is_some() && b.1.is_some()) {
            let regex = String::from_iter(run.iter().filter_map(|part| part.1.as_deref()));
            if run.iter().any(|part| has_set(&part.0.atom)) && (1..MAX_REGEX).contains(&regex.len())
            {
                self.out.put(std::mem::replace(&mut separator, " ")).from(&run[0].0.span);
                self.cased(&format!("/{regex}/"), self.any_case);
                continue;
            }
            for (element, _) in run {
                self.out.put(std::mem::replace(&mut separator, " "));
                self.element(element);
            }
        }
    }

    fn element(&mut self, element: &Element) {
        self.out.from(&element.span).put(if element.is_lazy() { "lazy(" } else { "" });
        match &element.atom {
            Atom::Name(name) if name == EOF => _ = self.out.put("eof()"),
            Atom::Name(name) => _ = self.out.name(name),
            Atom::Literal(written) if let Some(text) = decode(written) => {
                self.cased(&string(&text), self.any_case);
            }
            Atom::Group(inner) => {
                self.out.put("(");
                self.choice(inner);
                self.out.put(")");
            }
            atom if let Some(regex) = regex_of_atom(atom) => {
                self.cased(&format!("/{regex}/"), self.any_case)
            }
            _ => {
                let hint = "a `~` and a `..` take single characters and sets, and no rules";
                self.out.put("none").report(
                    &element.span,
                    true,
                    "this is no set of characters",
                    hint,
                );
            }
        }
        self.out.put(element.suffix.get(..1).unwrap_or_default());
        self.out.put(if element.is_lazy() { ")" } else { "" });
    }
}

/// Whether `atom` has a part that only a regex can say.
fn has_set(atom: &Atom) -> bool {
    match atom {
        Atom::Range(..) | Atom::Set(_) | Atom::Not(_) | Atom::Any => true,
        Atom::Group(inner) => inner.iter().flat_map(|it| &it.elements).any(|it| has_set(&it.atom)),
        _ => false,
    }
}

/// Returns the regex for `element`, unless it calls a rule.
fn regex_of_element(element: &Element) -> Option<String> {
    let regex = regex_of_atom(&element.atom)?;
    let is_long = match &element.atom {
        Atom::Literal(written) => decode(written).is_some_and(|text| text.chars().count() != 1),
        _ => false,
    };
    if is_long && !element.suffix.is_empty() {
        return Some(format!("({regex}){}", element.suffix));
    }
    Some(regex + element.suffix)
}

fn regex_of_atom(atom: &Atom) -> Option<String> {
    match atom {
        Atom::Literal(written) => Some(regex_of_literal(written)),
        Atom::Any => Some("(?s:.)".into()),
        _ if let Some(class) = class(atom) => Some(class),
        Atom::Group(inner) => {
            let of_row =
                |it: &Alternative| it.parts().map(regex_of_element).collect::<Option<String>>();
            Some(format!("({})", inner.iter().map(of_row).collect::<Option<Vec<_>>>()?.join("|")))
        }
        _ => None,
    }
}
