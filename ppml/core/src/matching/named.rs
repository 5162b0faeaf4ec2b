//! Compiles the patterns that pick sons by name, such as `let{value: *v}`.
//!
//! Such a son is mostly found by its name when the tree is matched. An attribute file needs more:
//! its checks go by the ranks of sons. So there the names of a rule's own node are turned into
//! ranks, with one alternative for each [row](crate::grammar::layouts) that has them. If a `let`
//! may have a type, that pattern becomes `let(_, *v)` and `let(_, _, *v)`.

use super::pattern::{Alternative, NameUse, PartialAlternative, Patterns, SonPattern};
use super::{Reading, Step};
use crate::grammar::layouts::{Layout, Row, names_in};
use crate::input::{Diagnostic, Place, did_you_mean, quoted};
use crate::syntax::ast::{At, Label, Name, Pattern};

/// The names in a pattern's braces, each with the pattern of its son.
pub(super) type NamedSons = [(Name, At<Pattern>)];

impl<'p> PartialAlternative<'p> {
    /// Tests that the current node has each of the named `sons`, and compiles their patterns.
    pub(super) fn named_sons(&mut self, compiler: &mut Patterns<'_>, sons: &'p NamedSons) {
        for (name, pattern) in sons {
            self.named_son(compiler, name, pattern);
        }
    }

    fn named_son(&mut self, compiler: &mut Patterns<'_>, name: &Name, pattern: &'p At<Pattern>) {
        let place = Place::new(compiler.source, name.span.clone());
        self.found.names.push(NameUse { father: self.here(), name: name.it.clone(), place });
        if let Pattern::Sublist(sublist) = &pattern.it {
            let hint = format!("a name that repeats holds a list: `{}: [**{sublist}]`", name.it);
            compiler.error(&pattern.span, "a sublist is not directly in a list", &hint);
            return self.bind_sublist(compiler, sublist, &pattern.span);
        }
        self.below(Step::Named(compiler.names.values.intern(&name.it)), |this| {
            this.test(Reading::Exists(this.here()), 1, 1);
            this.pattern(compiler, pattern);
        });
    }

    /// Compiles the named `sons` of the root, which is an `operator`, by their ranks if those are
    /// known. Returns the alternatives that result.
    pub(super) fn ranked_sons(
        mut self,
        compiler: &mut Patterns<'_>,
        operator: &At<Label>,
        sons: &'p NamedSons,
    ) -> Vec<Self> {
        self.path.clear();
        let layout = match &operator.it {
            Label::Named(name) => compiler.layouts.and_then(|it| Some((name, it.all.get(name)?))),
            Label::Variable(_) => None,
        };
        let mut rows = None;
        if let Some((operator, layout)) = layout {
            let unknown = sons.iter().filter_map(|(name, _)| {
                let place = Place::new(compiler.source, name.span.clone());
                Some(unknown_name(operator, layout, &name.it, place)?.into_error())
            });
            let unknown = Vec::from_iter(unknown);
            rows = rows_with(layout, sons).filter(|_| unknown.is_empty()).zip(Some(layout));
            compiler.errors.extend(unknown);
        }
        let Some((rows, layout)) = rows else {
            self.named_sons(compiler, sons);
            return vec![self];
        };
        rows.iter().map(|row| self.clone().with_row(compiler, layout, row, sons)).collect()
    }

    /// Compiles the named `sons` of the root, for the nodes whose sons are that `row`.
    fn with_row(
        mut self,
        compiler: &mut Patterns<'_>,
        layout: &Layout,
        row: &Row,
        sons: &'p NamedSons,
    ) -> Self {
        let mut by_rank = Vec::new();
        let mut by_name = Vec::from_iter(sons);
        for slot in row {
            let index =
                by_name.iter().position(|(name, _)| Some(&*name.it) == slot.name.as_deref());
            let is_list = slot.name.as_deref().and_then(|name| layout.count(name));
            let is_list = is_list.is_some_and(|count| count.may_repeat());
            let is_alone = row.iter().filter(|other| other.name == slot.name).count() == 1;
            match index.map(|index| (index, &by_name[index].1.it)) {
                Some((index, Pattern::Node(At { it: Label::Named(empty), .. }, items)))
                    if slot.repeats && is_alone && empty.is_empty() =>
                {
                    by_name.remove(index);
                    by_rank.extend(items.iter().map(SonPattern::Written));
                }
                Some((index, _)) if !is_list => {
                    by_rank.push(SonPattern::Written(&by_name.remove(index).1));
                }
                _ if slot.repeats => by_rank.push(SonPattern::AnyNumber),
                _ => by_rank.push(SonPattern::Any),
            }
        }
        self.found.ranked_as = Some(row.clone());
        self.sons_by_rank(compiler, &by_rank, true);
        for (name, pattern) in by_name {
            self.named_son(compiler, name, pattern);
        }
        // Where the number of sons does not tell the row, the names that are there do.
        if !layout.is_fixed {
            for (name, _) in layout.named().filter(|(_, count)| !count.may_repeat()) {
                let path = [Step::Named(compiler.names.values.intern(name))];
                let is_there = has(row, name).into();
                self.test(Reading::Exists(path.into()), is_there, is_there);
            }
        }
        self
    }
}

fn has(row: &Row, name: &str) -> bool {
    row.iter().any(|slot| slot.name.as_deref() == Some(name))
}

/// Returns the rows of `layout` that have all the named `sons`, or `None` if a node may not tell
/// which of them it is.
fn rows_with(layout: &Layout, sons: &NamedSons) -> Option<Vec<Row>> {
    let is_list = |name: &str| layout.count(name).is_some_and(|count| count.may_repeat());
    let mut rows = layout.rows.clone()?;
    // In `a b* c`, the row `a c` needs no alternative of its own.
    let all = rows.clone();
    let without_repeat = |row: &Row| Vec::from_iter(row.iter().filter(|it| !it.repeats).cloned());
    rows.retain(|row| !all.iter().any(|other| other != row && without_repeat(other) == *row));
    for (index, row) in rows.iter().enumerate().filter(|_| !layout.is_fixed) {
        let is_confused = |other: &Row| {
            layout.named().all(|(name, _)| is_list(name) || has(row, name) == has(other, name))
                && (0..=row.len() + other.len())
                    .any(|arity| names_in(row, arity).is_some() && names_in(other, arity).is_some())
        };
        if rows[..index].iter().any(is_confused) {
            return None;
        }
    }
    rows.retain(|row| sons.iter().all(|(name, _)| is_list(&name.it) || has(row, &name.it)));
    Some(rows).filter(|rows| !rows.is_empty())
}

/// Returns a warning at `place`, unless some son of an `operator` with this `layout` has the
/// `name`.
pub(crate) fn unknown_name(
    operator: &str,
    layout: &Layout,
    name: &str,
    place: Place,
) -> Option<Diagnostic> {
    if layout.count(name).is_some() {
        return None;
    }
    let hint = did_you_mean(name, layout.named().map(|(name, _)| name));
    let message = format!("no son of {} is called {}", quoted(operator), quoted(name));
    let otherwise = || format!("name one where the node is made, as in `{name}:word`");
    Some(Diagnostic::warning(message).at(place, "").with_hint(hint.unwrap_or_else(otherwise)))
}

impl Alternative<'_> {
    /// Returns the name of each son, for a root of `arity` sons, if its names were turned into
    /// ranks.
    pub(crate) fn names_by_rank(&self, arity: usize) -> Option<Vec<Option<&str>>> {
        names_in(self.ranked_as.as_ref()?, arity)
    }
}
