//! Compiles what a file says of names.

use super::Builder;
use super::equations::Site;
use crate::attributes::levels::covers;
use crate::attributes::naming::{Flags, IMPORT_CYCLE, Kinds, Naming, SHADOWED_IMPORT, Verb};
use crate::attributes::system::Rule;
use crate::input::{did_you_mean, quoted};
use crate::syntax::ast::Name;
use crate::syntax::attributes::{File, Statement};
use crate::syntax::names::{self as syntax, Argument, Declaration, Level};

/// The parts that each statement may have.
fn parts_of(verb: Verb) -> &'static [&'static str] {
    match verb {
        Verb::Scope => &["over", "inherits", "hiding", "when"],
        Verb::Imports => &["at", "public", "qualified", "optional", "when"],
        Verb::Defines => &["inside", "onward", "afterward", "private", "as", "when"],
        Verb::Refers => &["in", "qualified", "inside", "else", "optional", "when"],
    }
}

impl Builder<'_> {
    /// A kind is declared by what defines a name of it.
    pub(super) fn declare_kinds(&mut self, file: &File) {
        for statement in file.rules.iter().flat_map(|rule| &rule.body) {
            let Statement::Naming(naming) = &statement.it else { continue };
            self.vocabulary.has_imports |= naming.verb == Verb::Imports;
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
            defined.iter().for_each(|kind| _ = self.declare_kind(kind));
        }
        for declaration in &file.vocabulary {
            if let Declaration::Builtin(kind, names) = declaration {
                let kind = self.declare_kind(kind);
                names.iter().for_each(|name| {
                    *self.vocabulary.builtins.entry(name.clone()).or_default() |= kind
                });
            }
        }
        for declaration in &file.vocabulary {
            if let Declaration::Namespace(name, kinds) = declaration {
                let kinds = self.kinds(kinds);
                self.vocabulary.namespaces.push((name.it.clone(), kinds));
            }
        }
        for declaration in &file.vocabulary {
            if let Declaration::Fixed(kind, names) = declaration {
                let kinds = self.kinds(std::slice::from_ref(kind));
                if names.is_empty() {
                    self.vocabulary.fixed_kinds |= kinds;
                }
                for name in names {
                    *self.vocabulary.fixed_names.entry(name.clone()).or_default() |= kinds;
                }
            }
        }
        self.workshop.reads_any_node = !self.vocabulary.is_empty();
    }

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
        kinds.extend((rank == kinds.len()).then(|| name.it.clone()));
        1 << rank
    }

    /// Each of `names` is a namespace or a kind.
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

    pub(super) fn naming(&mut self, written: &syntax::Naming, site: &mut Site<'_>) {
        let verb = written.verb;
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
            if !parts_of(verb).contains(&word.it.as_str()) {
                let hint = format!(
                    "it can have {}",
                    Vec::from_iter(parts_of(verb).iter().map(|it| quoted(it))).join(", ")
                );
                self.fail(
                    &word.span,
                    format!("this statement has no part {}", quoted(&word.it)),
                    hint,
                );
            } else if written.parts[..rank].iter().any(|(earlier, _)| earlier.it == word.it) {
                self.fail(
                    &word.span,
                    format!("this statement has {} twice", quoted(&word.it)),
                    "remove one of them",
                );
            }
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
                (_, "qualified") => flags.qualified = true,
                (_, "public") => flags.public = true,
                _ => flags.optional = true,
            }
        }
        if let Some((word, _)) =
            written.parts.last().filter(|_| naming.flags.onward && naming.flags.afterward)
        {
            self.fail(
                &word.span,
                "a name is seen either `onward` or `afterward`",
                "remove one of them",
            );
        }
        let rank = site.rule.namings.partition_point(|it| it.verb <= verb);
        site.rule.namings.insert(rank, naming);
    }

    /// Once all `rules` are compiled.
    pub(super) fn declare_levels(&mut self, file: &File, rules: &[Rule]) {
        rules.iter().for_each(|rule| self.note_members(rule));
        let checks =
            rules.iter().flat_map(|rule| &rule.checks).filter_map(|check| check.code.clone());
        let (known, mut levels) =
            (Vec::from_iter(checks.chain(self.vocabulary.codes())), Vec::new());
        for declaration in &file.vocabulary {
            let Declaration::Level(level, codes) = declaration else { continue };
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
        self.vocabulary
            .levels
            .add([IMPORT_CYCLE, SHADOWED_IMPORT].map(|code| (code.into(), Level::Allow)));
        self.vocabulary.levels.add(levels);
    }

    fn note_members(&mut self, rule: &Rule) {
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

/// As in "message, enum or scalar".
fn any_of(kinds: &[Name]) -> String {
    let commas = kinds.len().saturating_sub(2);
    Vec::from_iter(kinds.iter().map(|kind| kind.it.as_str()))
        .join(" or ")
        .replacen(" or ", ", ", commas)
}
