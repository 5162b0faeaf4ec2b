//! Turns a skeleton into a box builder and a path table.

use ppml_printer::{Format, Gap};

use super::formats::{Formats, H, Kind};
use super::{Entry, Look, Mode, Op, Rule, Show, Visit, dummies};
use crate::expr::{Bound, Compiler, Environment, Origin, Scope, Variable, Workshop};
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::matching::{Alternative, Part, Spot, Step};
use crate::syntax::ast::{self, At, Call, Clause, Constant, Expr, Item, Level, Name};
use crate::tree::{Symbols, deeper};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// A conditional's items are compiled once for each alternative. This bounds what nesting makes of
/// that.
const MAX_OPS: usize = 1 << 20;

/// What an item takes from the items around it.
#[derive(Clone, Copy, Default)]
struct Around {
    /// The box that it is a son of.
    kind: Option<&'static Kind>,
    look: Look,
    /// The class of the skeleton's own strings, where `in term class` sets that apart.
    strings: u32,
    in_first: bool,
    in_iteration: bool,
}

/// What the skeletons of one printer are compiled with.
pub(super) struct Skeleton<'a> {
    pub(super) workshop: &'a mut Workshop,
    pub(super) scope: &'a Scope<'a>,
    pub(super) formats: &'a Formats,
    pub(super) contexts: &'a mut Symbols,
    pub(super) classes: &'a mut Symbols,
}

struct Walk<'a> {
    printer: Skeleton<'a>,
    pattern: &'a Alternative<'a>,
    environment: Environment,
    /// The repeated variables of the patterns in scope: the first place of each, and another.
    repeats: Vec<[Variable; 2]>,
    rule: Rule,
}

impl<'a> Skeleton<'a> {
    pub(super) fn compile(
        self,
        written: &ast::Rule,
        number: u32,
        pattern: &'a Alternative<'a>,
    ) -> Rule {
        let of_subject = |spot: &Spot| Variable { origin: Origin::Subject, spot: spot.clone() };
        let rule = Rule {
            number,
            place: self.scope.place(&written.pattern.span),
            guard: None,
            sublists: pattern.sublists.iter().map(of_subject).collect(),
            matched: pattern.sublists.len() as u32,
            computes: false,
            entries: Vec::new(),
            visits: Vec::new(),
            builder: Vec::new(),
        };
        let reported = self.workshop.diagnostics.len();
        let repeats = pattern.repeats().map(|spots| spots.each_ref().map(of_subject)).collect();
        let mut walk = Walk {
            printer: self,
            pattern,
            environment: Environment::of_rule(pattern),
            repeats,
            rule,
        };
        let guard = (!pattern.guards.is_empty()).then(|| walk.expressions().all(&pattern.guards));
        walk.rule.computes = false;
        walk.sons(std::slice::from_ref(&written.skeleton), Around::default());
        let mut rule = Rule { guard, ..walk.rule };
        if !walk.printer.workshop.diagnostics[reported..].iter().any(Diagnostic::is_error) {
            let paths = dummies::paths(&rule.builder);
            rule.entries.iter_mut().zip(paths).for_each(|(entry, path)| entry.box_path = path);
        }
        rule
    }
}

impl Walk<'_> {
    fn expressions(&mut self) -> Compiler<'_> {
        self.rule.computes = true;
        Compiler::new(self.printer.workshop, self.printer.scope, &mut self.environment)
    }

    fn fail<T>(
        &self,
        span: &Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Result<T> {
        Err(self.printer.scope.error(span, message).with_hint(hint))
    }

    fn sons(&mut self, items: &[At<Item>], around: Around) {
        for (index, item) in items.iter().enumerate() {
            let lacks_son =
                || items.get(index + 1).is_none_or(|next| matches!(next.it, Item::Gap(..)));
            let outcome = match (&item.it, around.kind) {
                (Item::Gap(..), _) if lacks_son() => self.fail(
                    &item.span,
                    "no son follows this gap",
                    "a gap stands right before the son that it is for",
                ),
                (Item::Gap(like, numbers), Some(kind)) => self
                    .printer
                    .scope
                    .gap(kind, like.as_ref(), numbers)
                    .map(|gap| self.rule.builder.push(Op::Gap(gap))),
                _ => deeper(|| self.item(item, around)),
            };
            self.printer.workshop.diagnostics.extend(outcome.err());
        }
    }

    fn item(&mut self, At { it: item, span }: &At<Item>, around: Around) -> Result {
        match item {
            Item::Constant(constant) => {
                let text = match self.printer.scope.constant(constant, span)? {
                    Constant::Number(number) => number.to_string(),
                    Constant::Text(text) | Constant::Named(text) => text,
                };
                self.rule
                    .builder
                    .push(Op::Text(text.into(), Look { class: around.strings, ..around.look }));
            }
            Item::Call(call) => self.call(call, span, around)?,
            Item::Box(combinator, items) => {
                let (kind, format) =
                    self.printer.formats.combinator(combinator, self.printer.scope)?;
                self.rule.builder.push(Op::Open(format));
                self.sons(
                    items,
                    Around {
                        kind: Some(kind),
                        in_first: around.in_first || kind.name == "first",
                        ..around
                    },
                );
                self.rule.builder.push(Op::Close);
            }
            Item::Iteration(items) => self.iteration(items, span, around)?,
            Item::Gap(..) => self.fail(
                span,
                "a gap is not a son of a box",
                "put it before `in class`, not after",
            )?,
            Item::Styled { class, strings_only, item } => {
                let strings = self.printer.classes.intern(class).0;
                let look = if *strings_only {
                    around.look
                } else {
                    Look { class: strings, ..around.look }
                };
                self.item(item, Around { look, strings, ..around })?;
            }
            Item::Apply(function, argument) => self.apply(function, argument, around)?,
            Item::If(branches, otherwise) => {
                let conditions: Vec<_> = branches.iter().map(|(condition, _)| condition).collect();
                let function = self.expressions().first_true(&conditions, span);
                let items =
                    |index: usize| branches.get(index).map_or(otherwise, |(_, items)| items);
                self.choice(function, branches.len() + 1, |this, index| {
                    this.arm(items(index), around)
                });
            }
            Item::Case(subject, clauses) => self.case(subject, clauses, around)?,
        }
        Ok(())
    }

    fn apply(&mut self, function: &Name, argument: &At<Item>, mut around: Around) -> Result {
        let name = function.it.as_str();
        let (show, mode) = match name {
            "spelling" => (Show::Spelling, Mode::Always),
            "verbatim" => (Show::Verbatim, Mode::Always),
            "broken" => (Show::Value, Mode::IfBroken),
            "flat" => (Show::Value, Mode::IfFlat),
            "eol" => (Show::Value, Mode::EndsLine),
            _ => (Show::Value, Mode::Always),
        };
        if matches!(
            argument.it,
            Item::Box(..) | Item::Iteration(_) | Item::Gap(..) | Item::Styled { .. }
        ) {
            return self.fail(
                &argument.span,
                format!("`{name}` takes a string or a variable"),
                "apply it to each of them",
            );
        }
        if mode != Mode::Always {
            if let Some(outer) = around.look.mode.function() {
                return self.fail(
                    &function.span,
                    format!("`{name}` cannot be inside `{outer}`"),
                    "keep one of the two",
                );
            }
            around.look.mode = mode;
        }
        if matches!(mode, Mode::IfBroken | Mode::IfFlat)
            && around.kind.is_none_or(|kind| matches!(kind.name, "h" | "first"))
        {
            let hint = "make it a son of the `hov` or `hv` box; `<h>` before it glues it to the son before";
            return self.fail(
                &function.span,
                format!("`{name}` is not directly in a box that can break"),
                hint,
            );
        }
        if show != Show::Value || around.look.show == Show::Text {
            around.look.show = show;
        }
        self.item(argument, around)
    }

    fn iteration(&mut self, items: &[At<Item>], span: &Span, around: Around) -> Result {
        if around.kind.is_none() {
            return self.fail(
                span,
                "an iteration is not in a box",
                "put a box around it: `[<h> (…)]`",
            );
        }
        if around.in_iteration {
            return self.fail(
                span,
                "an iteration is inside another",
                "print each element with a rule of its own",
            );
        }
        let gap: Option<Gap> = match self.rule.builder.pop_if(|op| matches!(op, Op::Gap(_))) {
            Some(Op::Gap(gap)) => Some(gap),
            _ => None,
        };
        let (first_op, first_visit) = (self.rule.builder.len(), self.rule.visits.len());
        let (first_entry, reported) =
            (self.rule.entries.len(), self.printer.workshop.diagnostics.len());
        self.environment.start_iteration();
        self.sons(items, Around { in_iteration: true, ..around });
        let iterated = self.environment.end_iteration();
        let Some((variable, _)) = iterated.first() else {
            let hint = "an iteration repeats for each element of a sublist: `(\",\" **rest)`; for a bracket, write `\"(\"`";
            let failed =
                self.printer.workshop.diagnostics[reported..].iter().any(Diagnostic::is_error);
            return if failed {
                Ok(())
            } else {
                self.fail(span, "this iteration has no sublist", hint)
            };
        };
        if let Some((_, span)) = iterated.iter().find(|(other, _)| other != variable) {
            let hint = "they may differ in length; give each an iteration of its own";
            return self.fail(span, "an iteration has two sublists", hint);
        }
        let sublist =
            self.rule.sublists.iter().position(|known| known == variable).unwrap_or_else(|| {
                self.rule.sublists.push(variable.clone());
                self.rule.sublists.len() - 1
            }) as u32;
        let twins = self.twins(variable);
        for entry in &mut self.rule.entries[first_entry..] {
            entry.iteration = Some(sublist);
            if entry.variable.origin == Origin::Element {
                entry.twins.extend_from_slice(&twins);
            }
        }
        let length = (self.rule.builder.len() - first_op) as u32 + 1;
        self.rule.builder.insert(first_op, Op::Repeat { sublist, length, gap });
        self.rule.builder.push(Op::Again { length });
        let length = (self.rule.visits.len() - first_visit) as u32 + 1;
        self.rule.visits.insert(first_visit, Visit::Repeat { sublist, length });
        self.rule.visits.push(Visit::Again { length });
        Ok(())
    }

    /// `arm` compiles each of the `count` arms, between which `function` chooses.
    fn choice(&mut self, function: u32, count: usize, mut arm: impl FnMut(&mut Self, usize)) {
        let (op, visit) = (self.rule.builder.len(), self.rule.visits.len());
        self.rule.builder.push(Op::Leave(0));
        self.rule.visits.push(Visit::Leave(0));
        let (mut ops, mut visits) = (vec![0], vec![0]);
        for index in 0..count {
            arm(self, index);
            ops.push((self.rule.builder.len() - op) as u32);
            visits.push((self.rule.visits.len() - visit) as u32);
            self.rule.builder.push(Op::Leave(0));
            self.rule.visits.push(Visit::Leave(0));
        }
        for index in 1..=count {
            self.rule.builder[op + ops[index] as usize] = Op::Leave(ops[count] - ops[index]);
            self.rule.visits[visit + visits[index] as usize] =
                Visit::Leave(visits[count] - visits[index]);
        }
        self.rule.builder[op] = Op::Choose { function, arms: ops.into() };
        self.rule.visits[visit] = Visit::Choose { function, arms: visits.into() };
    }

    /// Makes one son of `items`. Outside any box, several are put in an `h`.
    fn arm(&mut self, items: &[At<Item>], around: Around) {
        let son = match (items, around.kind) {
            ([At { it: Item::Gap(..), .. }, son], Some(_)) | ([son], _) => Some(&son.it),
            _ => None,
        };
        if son.is_some_and(is_one_son) {
            return self.sons(items, around);
        }
        let kind = around.kind.filter(|_| !items.is_empty());
        self.rule.builder.push(if kind.is_some() { Op::OpenGroup } else { Op::Open(Format::h()) });
        self.sons(items, Around { kind: kind.or(Some(H)), ..around });
        self.rule.builder.push(if kind.is_some() { Op::CloseGroup } else { Op::Close });
    }

    fn case(
        &mut self,
        subject: &At<Expr>,
        clauses: &[Clause<Vec<At<Item>>>],
        around: Around,
    ) -> Result {
        if self.rule.builder.len() > MAX_OPS {
            let hint = "move what is under several `where … in {…}` to rules of its own";
            return self.fail(
                &subject.span,
                format!("this skeleton compiles to over {MAX_OPS} instructions"),
                hint,
            );
        }
        let Variable { origin, spot: base } = self.variable(subject, false)?.variable;
        let (function, arms) =
            self.expressions().first_match(subject, clauses.iter().map(|it| &it.pattern));
        if let Some((clause, _)) =
            arms.iter().find(|(_, alternative)| !alternative.annotations.is_empty())
        {
            let hint =
                "match it with a rule of its own, so that the calls on that node no longer see it";
            return self.fail(
                &clauses[*clause].pattern.span,
                "a `case` of a skeleton matches an annotation",
                hint,
            );
        }
        for (clause, alternative) in &arms {
            let place =
                Place::new(self.printer.scope.source, clauses[*clause].pattern.span.clone());
            self.printer.workshop.mention(alternative, &place, false);
        }
        let locate = |Spot { path, part }| Variable {
            origin,
            spot: Spot { path: [&base.path, &path[1..]].concat().into(), part },
        };
        self.choice(function, arms.len() + 1, |this, index| match arms.get(index) {
            Some((clause, alternative)) => {
                let outer = this.repeats.len();
                this.repeats.extend(alternative.repeats().map(|spots| spots.clone().map(locate)));
                this.environment.push(alternative, locate);
                this.arm(&clauses[*clause].body, around);
                this.environment.pop(alternative);
                this.repeats.truncate(outer);
            }
            None => this.arm(&[], around),
        });
        Ok(())
    }

    /// Where `expr` is in the tree, or else a function for it. An operator's name has a place only
    /// if `may_be_name`.
    fn variable(&mut self, expr: &At<Expr>, may_be_name: bool) -> Result<Bound> {
        match self.environment.resolve(expr, self.printer.scope.source).transpose()? {
            Some(bound) if may_be_name || bound.variable.spot.part == Part::Whole => Ok(bound),
            _ => {
                let origin = Origin::Computed(self.expressions().value(expr));
                let spot = Spot { path: Box::default(), part: Part::Whole };
                Ok(Bound { variable: Variable { origin, spot }, is_value: false })
            }
        }
    }

    /// The other places that are known to be equal to that of `variable`.
    fn twins(&self, Variable { origin, spot }: &Variable) -> Vec<Variable> {
        let twins = self.repeats.iter().filter(|[first, _]| first.origin == *origin).filter_map(
            |[first, other]| {
                if (first.spot.part, other.spot.part) != (Part::Whole, Part::Whole) {
                    return (first.spot == *spot && matches!(spot.part, Part::Sublist(..)))
                        .then(|| other.clone());
                }
                let path =
                    [&other.spot.path, spot.path.strip_prefix(&*first.spot.path)?].concat().into();
                Some(Variable { origin: *origin, spot: Spot { path, part: spot.part } })
            },
        );
        twins.collect()
    }

    fn call(&mut self, call: &Call, span: &Span, around: Around) -> Result {
        let Bound { variable, is_value: terminal } = self.variable(&call.target, true)?;
        if let (Part::Sublist(..), Expr::Sublist(name)) = (variable.spot.part, &call.target.it) {
            let hint = format!("print its elements in an iteration: `(**{name})`");
            return self.fail(&call.target.span, format!("{} is a sublist", quoted(name)), hint);
        }
        let hides =
            self.pattern.annotations.iter().filter_map(|(_, path)| match path.split_last()? {
                (&Step::Annotation(name), node)
                    if variable.origin == Origin::Subject && *node == *variable.spot.path =>
                {
                    Some(name)
                }
                _ => None,
            });
        let entry = self.rule.entries.len() as u32;
        self.rule.visits.push(Visit::Entry(entry));
        self.rule.builder.push(Op::Dummy { entry, terminal, look: around.look });
        self.rule.entries.push(Entry {
            place: self.printer.scope.place(span),
            hides: hides.collect(),
            twins: self.twins(&variable),
            variable,
            iteration: None,
            box_path: Vec::new(),
            terminal,
            look: around.look,
            context: self
                .printer
                .contexts
                .intern(call.context.as_ref().map_or("", |context| &context.it)),
            level: call.level.unwrap_or(Level::By(-1)),
            shared: around.in_first,
        });
        Ok(())
    }
}

fn is_one_son(item: &Item) -> bool {
    match item {
        Item::Styled { item, .. } => is_one_son(&item.it),
        _ => !matches!(item, Item::Iteration(_)),
    }
}
