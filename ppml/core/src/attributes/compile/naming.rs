//! Compiles what a file says of names: the statements `scope`, `imports`, `defines` and `refers`,
//! and the declarations of namespaces, built-in names and levels of lints.
//!
//! In `defines local *name afterward when *is_new`, the verb is followed by a *kind* of name, a
//! subject, and two *parts*.

use super::Builder;
use super::equations::Site;
use crate::attributes::levels::covers;
use crate::attributes::naming::{
    CLASHING_IMPORT, Flags, Hider, IMPORT_CYCLE, Kinds, Naming, SHADOWED_IMPORT, Verb,
};
use crate::attributes::system::Rule;
use crate::input::{did_you_mean, quoted};
use crate::syntax::ast::{Expr, Name};
use crate::syntax::attributes::{File, Statement};
use crate::syntax::names::{self as syntax, Argument, Declaration, LintLevel};

/// Returns the words of the parts that a statement with this verb may have.
fn parts_of(verb: Verb) -> &'static [&'static str] {
    match verb {
        Verb::Scope => &["over", "inherits", "hiding", "when"],
        Verb::Imports => &["at", "public", "qualified", "optional", "when"],
        Verb::Defines => &["inside", "onward", "afterward", "private", "internal", "as", "when"],
        Verb::Refers => &["in", "qualified", "inside", "else", "optional", "when"],
    }
}

impl Builder<'_> {
    /// Gathers the kinds of name, and then the declarations that speak of them.
    ///
    /// A kind has no declaration of its own. It exists if something defines a name of it: a
    /// `defines`, a `scope shared`, the `else` of a `refers`, or a `builtin`.
    pub(super) fn declare_kinds(&mut self, file: &File) {
        for statement in file.rules.iter().flat_map(|rule| &rule.body) {
            let Statement::Naming(naming) = &statement.it else { continue };
            if naming.verb == Verb::Imports {
                self.vocabulary.has_imports = true;
                self.vocabulary.has_far_imports |= !imports_its_own_folder(naming);
            }
            let fallback = naming.parts.iter().find_map(|part| match part {
                (word, Argument::Kinds(kinds)) if word.it == "else" => Some(&kinds[..]),
                _ => None,
            });
            let defined = if naming.verb == Verb::Refers {
                fallback.unwrap_or_default()
            } else {
                &naming.kinds
            };
            if let [_, second, ..] = defined {
                self.fail(
                    &second.span,
                    "a definition is of one kind",
                    "write a statement for each, with `when`",
                );
            }
            for kind in defined {
                self.declare_kind(kind);
            }
        }
        for declaration in &file.vocabulary {
            if let Declaration::Builtin(kind, names) = declaration {
                let kind = self.declare_kind(kind);
                for name in names {
                    *self.vocabulary.builtins.entry(name.clone()).or_default() |= kind;
                }
            }
        }
        for declaration in &file.vocabulary {
            if let Declaration::Namespace(name, kinds) = declaration {
                let kinds = self.kinds(kinds);
                self.vocabulary.namespaces.push((name.it.clone(), kinds));
            }
        }
        for declaration in &file.vocabulary {
            if let Declaration::Fixed(kind, names, hidden) = declaration {
                self.declare_fixed(kind, names, hidden);
            }
        }
        self.compilation.reads_any_node = !self.vocabulary.is_empty();
    }

    /// Notes the declaration `fixed KIND NAMES hiding HIDDEN`.
    fn declare_fixed(&mut self, kind: &Name, names: &[String], hidden: &[Name]) {
        let kinds = self.kinds(std::slice::from_ref(kind));
        if names.is_empty() {
            self.vocabulary.fixed_kinds |= kinds;
            if let Some(first) = hidden.first() {
                let hint = "say which do, as in `fixed variable \"_ENV\" hiding global`";
                self.fail(&first.span, "no name is given that hides this", hint);
            }
        }
        let hidden = self.kinds(hidden);
        for name in names {
            *self.vocabulary.fixed_names.entry(name.clone()).or_default() |= kinds;
            if hidden != 0 {
                self.vocabulary.hiders.push(Hider { name: name.clone(), kinds, hidden });
            }
        }
    }

    /// Returns the bit of the kind `name`, which it adds if it is new.
    fn declare_kind(&mut self, name: &Name) -> Kinds {
        let kinds = &mut self.vocabulary.kinds;
        let rank = kinds.iter().position(|known| *known == name.it).unwrap_or(kinds.len());
        if rank == Kinds::BITS as usize {
            self.fail(
                &name.span,
                format!("there are over {rank} kinds of name"),
                "merge some of them",
            );
            return 0;
        }
        if rank == kinds.len() {
            kinds.push(name.it.clone());
        }
        1 << rank
    }

    /// Returns the set of kinds that `names` stand for. Each is a namespace or a kind, or is
    /// reported.
    fn kinds(&mut self, names: &[Name]) -> Kinds {
        let kinds =
            self.vocabulary.kinds.iter().enumerate().map(|(rank, name)| (name.clone(), 1 << rank));
        let known = Vec::from_iter(self.vocabulary.namespaces.iter().cloned().chain(kinds));
        let mut all = 0;
        for name in names {
            if let Some((_, kinds)) = known.iter().find(|it| it.0 == name.it) {
                all |= kinds;
                continue;
            }
            let hint = did_you_mean(&name.it, known.iter().map(|it| it.0.as_str()));
            let hint =
                hint.unwrap_or_else(|| format!("say what does, as in `defines {} *name`", name.it));
            self.fail(
                &name.span,
                format!("nothing defines a name of the kind {}", quoted(&name.it)),
                hint,
            );
        }
        all
    }

    /// Compiles one statement about names, and adds it to the rule of `site`.
    pub(super) fn naming(&mut self, written: &syntax::Naming, site: &mut Site<'_>) {
        let verb = written.verb;
        // A statement that is `at` a sublist is run for each element.
        let each = written.parts.iter().find_map(|part| match part {
            (word, Argument::Expr(at)) if word.it == "at" => at.sublist(),
            _ => None,
        });
        let mut naming = Naming {
            verb,
            kinds: match verb {
                Verb::Refers => self.kinds(&written.kinds),
                _ => written.kinds.first().map_or(0, |kind| self.declare_kind(kind)),
            },
            wanted: any_of(&written.kinds),
            subject: written
                .subject
                .as_ref()
                .map(|subject| self.reader(&[subject], each.as_ref(), site)),
            condition: None,
            link: None,
            extent: None,
            other_kinds: 0,
            flags: Flags { for_each: each.is_some(), ..Flags::default() },
        };
        for (rank, (word, argument)) in written.parts.iter().enumerate() {
            self.check_part(verb, word, &written.parts[..rank]);
            let flags = &mut naming.flags;
            match (argument, word.it.as_str()) {
                (Argument::Expr(it), "when") => {
                    naming.condition = Some(self.reader(&[it], each.as_ref(), site))
                }
                (Argument::Expr(it), "at" | "over") => {
                    naming.extent = Some(self.reader(&[it], each.as_ref(), site))
                }
                (Argument::Expr(it), _) => naming.link = Some(self.reader(&[it], None, site)),
                (Argument::Kinds(kinds), "else") => {
                    naming.other_kinds = self.declare_kind(&kinds[0])
                }
                (Argument::Kinds(kinds), _) => naming.other_kinds = self.kinds(kinds),
                (_, "inside") => flags.inside = true,
                (_, "onward") => flags.onward = true,
                (_, "afterward") => flags.afterward = true,
                (_, "private") => flags.private = true,
                (_, "internal") => flags.internal = true,
                (_, "qualified") => flags.qualified = true,
                (_, "public") => flags.public = true,
                _ => flags.optional = true,
            }
        }
        if naming.flags.onward
            && naming.flags.afterward
            && let Some((word, _)) = written.parts.last()
        {
            self.fail(
                &word.span,
                "a name is seen either `onward` or `afterward`",
                "remove one of them",
            );
        }
        // Keep the statements in the order of their verbs, so that a scope is opened first.
        let rank = site.rule.namings.partition_point(|it| it.verb <= verb);
        site.rule.namings.insert(rank, naming);
    }

    /// Reports a part, with this `word`, that the verb does not take or that is among the `earlier`
    /// ones.
    fn check_part(&mut self, verb: Verb, word: &Name, earlier: &[(Name, Argument)]) {
        let shown = quoted(&word.it);
        if !parts_of(verb).contains(&word.it.as_str()) {
            let allowed: Vec<_> = parts_of(verb).iter().map(|it| quoted(it)).collect();
            let hint = format!("it can have {}", allowed.join(", "));
            self.fail(&word.span, format!("this statement has no part {shown}"), hint);
        } else if earlier.iter().any(|(other, _)| other.it == word.it) {
            self.fail(
                &word.span,
                format!("this statement has {shown} twice"),
                "remove one of them",
            );
        }
    }

    /// Completes the vocabulary once all `rules` are compiled: notes how each kind is used, and
    /// sets the levels of lints. It reports a level for a code that nothing has.
    pub(super) fn finish_vocabulary(&mut self, file: &File, rules: &[Rule]) {
        for rule in rules {
            self.note_uses_of_kinds(rule);
        }
        let checks =
            rules.iter().flat_map(|rule| &rule.checks).filter_map(|check| check.code.clone());
        let known = Vec::from_iter(checks.chain(self.vocabulary.codes()));
        let mut levels = Vec::new();
        for declaration in &file.vocabulary {
            let Declaration::LintLevel(level, codes) = declaration else { continue };
            for code in codes {
                if !known.iter().any(|known| covers(&code.it, known)) {
                    let hint = did_you_mean(&code.it, known.iter().map(String::as_str));
                    let hint = hint.unwrap_or_else(|| "give a check one with `code NAME`".into());
                    self.fail(
                        &code.span,
                        format!("nothing here has the code {}", quoted(&code.it)),
                        hint,
                    );
                }
                levels.push((code.it.clone(), *level));
            }
        }
        // These lints are off unless the file turns them on.
        self.vocabulary.levels.add(
            [IMPORT_CYCLE, SHADOWED_IMPORT, CLASHING_IMPORT]
                .map(|code| (code.into(), LintLevel::Allow)),
        );
        self.vocabulary.levels.add(levels);
    }

    /// Notes the kinds that `rule` lets have members, looks for as members, or looks for in scopes.
    /// It also reports an `inside` in a rule that opens no scope.
    fn note_uses_of_kinds(&mut self, rule: &Rule) {
        let opens = rule.namings.iter().any(|it| matches!(it.verb, Verb::Scope | Verb::Imports));
        for Naming { verb, kinds, link, flags, .. } in &rule.namings {
            match verb {
                Verb::Refers if link.is_some() || flags.qualified => {
                    self.vocabulary.members |= kinds
                }
                Verb::Scope | Verb::Defines if link.is_some() || (opens && !flags.inside) => {
                    self.vocabulary.holders |= kinds
                }
                _ => {}
            }
            if *verb == Verb::Refers && link.is_none() {
                self.vocabulary.referred |= kinds;
            }
            if flags.inside && !rule.namings.iter().any(|it| it.verb == Verb::Scope) {
                let span = rule.place.as_ref().map_or(0..0, |place| place.span.clone());
                self.fail(
                    &span,
                    "this rule says `inside`, and opens no scope",
                    "add the statement `scope`",
                );
            }
        }
    }
}

/// Whether an `imports` statement always means files beside its own, as with `"./*.tf"`.
fn imports_its_own_folder(import: &syntax::Naming) -> bool {
    let Some(Expr::Text(path)) = import.subject.as_ref().map(|subject| &subject.it) else {
        return false;
    };
    path.strip_prefix("./").is_some_and(|name| name.contains('*') && !name.contains('/'))
}

/// Returns the names of `kinds` as a phrase, such as "message, enum or scalar".
fn any_of(kinds: &[Name]) -> String {
    let names: Vec<_> = kinds.iter().map(|kind| kind.it.as_str()).collect();
    match &names[..] {
        [] => String::new(),
        [only] => (*only).into(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}
