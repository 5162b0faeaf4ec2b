//! Turns a skeleton, the right side of a rule, into a box builder and a path table.
//!
//! One walk over `[<h> *x ("+" **y)]` writes the instructions of the builder, and an entry of the
//! path table for each variable. `rule.rs` shows the result. An entry's path in the tree comes from
//! the pattern, and its path in the boxes is found at the end, by `dummies.rs`.

use ppml_printer::{Format, Gap};

use super::formats::{BoxKind, Formats, H};
use super::{Entry, Look, Mode, Op, Rule, Show, Visit, dummies};
use crate::expr::{
    BRACKETED, Bound, BracketQuestion, BracketUses, Compilation, Compiler, Environment, Origin,
    Scope, Variable,
};
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::matching::{Alternative, Part, Spot, Step};
use crate::syntax::ast::{self, At, Call, Clause, Constant, Expr, Item, Level, Name};
use crate::tree::{Symbols, deeper};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// The most instructions that one skeleton may compile to. The items of a `case` are compiled once
/// for each alternative of its pattern, so nested ones multiply.
const MAX_OPS: usize = 1 << 20;

/// What an item takes from the items around it.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The kind of the box that it is a son of. `None` outside any box.
    kind: Option<&'static BoxKind>,
    look: Look,
    /// The class of the skeleton's own strings. It differs from that of `look` under
    /// `in term class`.
    strings: u32,
    in_first: bool,
    in_iteration: bool,
}

/// What the skeletons of one printer are compiled with.
pub(super) struct SkeletonCompiler<'a> {
    pub(super) compilation: &'a mut Compilation,
    pub(super) scope: &'a Scope<'a>,
    pub(super) formats: &'a Formats,
    pub(super) contexts: &'a mut Symbols,
    pub(super) classes: &'a mut Symbols,
    /// The printer has `keep-tokens`.
    pub(super) keeps_tokens: bool,
    /// Some pattern has the operator `bracketed`, so a call of that name builds a node.
    pub(super) hides_bracketed: bool,
}

/// Compiles the skeleton of one rule, for one alternative of its pattern.
struct RuleCompiler<'a> {
    printer: SkeletonCompiler<'a>,
    pattern: &'a Alternative<'a>,
    environment: Environment,
    /// The repeated variables of the patterns in scope: the first place of each, and another.
    repeats: Vec<[Variable; 2]>,
    /// The rule so far.
    rule: Rule,
}

impl<'a> SkeletonCompiler<'a> {
    /// Compiles the rule `written`, which has this `number`, for one alternative of its pattern.
    /// Errors go to the compilation's diagnostics.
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
        let reported = self.compilation.diagnostics.len();
        let repeats = pattern.repeats().map(|spots| spots.each_ref().map(of_subject)).collect();
        let mut walk = RuleCompiler {
            printer: self,
            pattern,
            environment: Environment::of_rule(pattern),
            repeats,
            rule,
        };
        let guard = (!pattern.guards.is_empty()).then(|| walk.expressions().all(&pattern.guards));
        // A condition is evaluated while matching, so it does not count as an expression of the
        // skeleton.
        walk.rule.computes = false;
        walk.sons(std::slice::from_ref(&written.skeleton), Surroundings::default());
        let mut rule = Rule { guard, ..walk.rule };
        // After an error, the instructions may not be well nested.
        if !walk.printer.compilation.diagnostics[reported..].iter().any(Diagnostic::is_error) {
            let paths = dummies::paths(&rule.builder);
            for (entry, path) in rule.entries.iter_mut().zip(paths) {
                entry.box_path = path;
            }
        }
        rule
    }
}

impl RuleCompiler<'_> {
    /// Returns a compiler for an expression at this point of the skeleton, and notes that the rule
    /// computes.
    fn expressions(&mut self) -> Compiler<'_> {
        self.rule.computes = true;
        Compiler::new(self.printer.compilation, self.printer.scope, &mut self.environment)
    }

    fn fail<T>(
        &self,
        span: &Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Result<T> {
        Err(self.printer.scope.error(span, message).with_hint(hint))
    }

    /// Compiles the `items` of a box, an iteration or an arm. An error in one does not stop the
    /// next.
    fn sons(&mut self, items: &[At<Item>], around: Surroundings) {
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
            if let Err(error) = outcome {
                self.printer.compilation.diagnostics.push(error);
            }
        }
    }

    /// Compiles one item that is not a gap.
    fn item(&mut self, At { it: item, span }: &At<Item>, around: Surroundings) -> Result {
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
            Item::Call(call) => match self.bracketed_son(call) {
                Some(son) => self.bracketed(call, son, span, around)?,
                None => {
                    let printed = self.printed(&call.target)?;
                    self.dummy(call, printed, span, around);
                }
            },
            Item::Box(combinator, items) => {
                let (kind, format) =
                    self.printer.formats.combinator(combinator, self.printer.scope)?;
                self.rule.builder.push(Op::Open(format));
                self.sons(
                    items,
                    Surroundings {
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
                self.item(item, Surroundings { look, strings, ..around })?;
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

    /// Compiles `function(argument)`, where the function says how a string is shown, as `verbatim`
    /// and `broken` do. It adds no instruction, and only changes the look of its argument.
    fn apply(&mut self, function: &Name, argument: &At<Item>, mut around: Surroundings) -> Result {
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
            let hint = "make it a son of the `hov` or `hv` box; \
                        `<h>` before it glues it to the son before";
            return self.fail(
                &function.span,
                format!("`{name}` is not directly in a box that can break"),
                hint,
            );
        }
        // `broken` and its like need a value, but leave in force a `spelling` or a `verbatim`
        // around them.
        if show != Show::Value || around.look.show == Show::Text {
            around.look.show = show;
        }
        self.item(argument, around)
    }

    /// Compiles an iteration. Which sublist it goes over is known only once its `items` are
    /// compiled, so its `Repeat` is put before them afterwards.
    fn iteration(&mut self, items: &[At<Item>], span: &Span, around: Surroundings) -> Result {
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
        // A gap before the iteration is for its first son, and must go if there is no round.
        let gap: Option<Gap> = match self.rule.builder.pop_if(|op| matches!(op, Op::Gap(_))) {
            Some(Op::Gap(gap)) => Some(gap),
            _ => None,
        };
        let (first_op, first_visit) = (self.rule.builder.len(), self.rule.visits.len());
        let first_entry = self.rule.entries.len();
        let reported = self.printer.compilation.diagnostics.len();
        self.environment.start_iteration();
        self.sons(items, Surroundings { in_iteration: true, ..around });
        let iterated = self.environment.end_iteration();
        let Some((variable, _)) = iterated.first() else {
            let hint = "an iteration repeats for each element of a sublist: `(\",\" **rest)`; \
                        for a bracket, write `\"(\"`";
            // An item that has failed may be the one with the sublist.
            let failed =
                self.printer.compilation.diagnostics[reported..].iter().any(Diagnostic::is_error);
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

    /// Compiles a conditional with `count` arms, between which `function` chooses. `arm` compiles
    /// the arm at an index.
    fn choice(&mut self, function: u32, count: usize, mut arm: impl FnMut(&mut Self, usize)) {
        let (op, visit) = (self.rule.builder.len(), self.rule.visits.len());
        // The jumps are not known yet, so `Leave(0)` holds the place of the `Choose` and of each
        // arm's end.
        self.rule.builder.push(Op::Leave(0));
        self.rule.visits.push(Visit::Leave(0));
        // The offset at which each arm starts, and last that of the end, in both lists.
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

    /// Compiles the `items` of an arm to exactly one son, so that the ranks after a conditional do
    /// not depend on its arm. Several items become a group. No items, or several outside any box,
    /// become an `h` box.
    fn arm(&mut self, items: &[At<Item>], around: Surroundings) {
        let son = match (items, around.kind) {
            ([At { it: Item::Gap(..), .. }, son], Some(_)) | ([son], _) => Some(&son.it),
            _ => None,
        };
        if son.is_some_and(is_one_son) {
            return self.sons(items, around);
        }
        let kind = around.kind.filter(|_| !items.is_empty());
        self.rule.builder.push(if kind.is_some() { Op::OpenGroup } else { Op::Open(Format::h()) });
        self.sons(items, Surroundings { kind: kind.or(Some(H)), ..around });
        self.rule.builder.push(if kind.is_some() { Op::CloseGroup } else { Op::Close });
    }

    /// Compiles a `case` to a conditional. It has an arm for each alternative of each clause, and
    /// an empty one for when none matches.
    fn case(
        &mut self,
        subject: &At<Expr>,
        clauses: &[Clause<Vec<At<Item>>>],
        around: Surroundings,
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
            self.printer.compilation.mention(alternative, &place, false);
        }
        // A clause's paths start with a step to the subject. They become paths from where that is.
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

    /// Returns the place of `expr` in the tree if it is a variable, and else compiles it to a
    /// function. The name of an operator counts as a place only if `may_be_name`.
    fn variable(&mut self, expr: &At<Expr>, may_be_name: bool) -> Result<Bound> {
        match self.environment.resolve(expr, self.printer.scope.source).transpose()? {
            Some(bound) if may_be_name || bound.variable.spot.part == Part::Whole => Ok(bound),
            _ => {
                let variable = computed_by(self.expressions().value(expr));
                Ok(Bound { variable, is_value: false })
            }
        }
    }

    /// Returns the other places that hold the same as `variable`, because a pattern has a variable
    /// twice. Navigation from its box leads to all of them.
    fn twins(&self, Variable { origin, spot }: &Variable) -> Vec<Variable> {
        let mut twins = Vec::new();
        for [first, other] in self.repeats.iter().filter(|[first, _]| first.origin == *origin) {
            if first.spot.part == Part::Whole && other.spot.part == Part::Whole {
                // Whatever is below one of two equal trees has a twin below the other.
                if let Some(below) = spot.path.strip_prefix(&*first.spot.path) {
                    let path = [&other.spot.path, below].concat().into();
                    twins.push(Variable { origin: *origin, spot: Spot { path, part: spot.part } });
                }
            } else if first.spot == *spot && matches!(spot.part, Part::Sublist(..)) {
                twins.push(other.clone());
            }
        }
        twins
    }

    /// Returns the `son` of a `call` that is `bracketed(son)`, unless the spec has its own function
    /// or operator of that name.
    fn bracketed_son<'c>(&self, call: &'c Call) -> Option<&'c At<Expr>> {
        let Expr::Call(name, arguments) = &call.target.it else { return None };
        let [son] = &arguments[..] else { return None };
        let is_hidden =
            || self.printer.hides_bracketed || self.printer.scope.has_function(BRACKETED);
        (name.it == BRACKETED && !is_hidden()).then_some(son)
    }

    /// Compiles `bracketed(son)` as `if needs_brackets(son) then [<h> "(" son ")"] else son end if`
    /// is, with the brackets that the grammar has for that son.
    fn bracketed(
        &mut self,
        call: &Call,
        son: &At<Expr>,
        span: &Span,
        around: Surroundings,
    ) -> Result {
        let keeps_tokens = self.printer.keeps_tokens;
        if let Some(function) = around.look.mode.function() {
            let message = format!("`bracketed` cannot be inside `{function}`");
            return self.fail(span, message, format!("`{function}` is for one string"));
        }
        let bound = self.printed(son)?;
        let [test, opening, closing] =
            [BracketQuestion::AreNeeded, BracketQuestion::Opening, BracketQuestion::Closing]
                .map(|question| self.expressions().bracket_question(son, question, keeps_tokens));
        let uses = self.printer.compilation.bracket_uses.get_or_insert_default();
        uses.has_items = true;
        if keeps_tokens {
            uses.tests_keeping_tokens.push(test);
        } else {
            uses.needing_grammar.get_or_insert_with(|| self.printer.scope.place(span));
        }
        let bracket = |function| Bound { variable: computed_by(function), is_value: false };
        let look = Look { class: around.strings, ..Look::default() };
        self.choice(test, 2, |this, arm| {
            if arm == BracketUses::BARE_ARM {
                return this.dummy(call, bound.clone(), span, around);
            }
            this.rule.builder.push(Op::Open(Format::h()));
            this.dummy(call, bracket(opening), span, Surroundings { look, ..around });
            this.dummy(call, bound.clone(), span, around);
            this.dummy(call, bracket(closing), span, Surroundings { look, ..around });
            this.rule.builder.push(Op::Close);
        });
        Ok(())
    }

    /// Returns what a call on `target` prints, which cannot be a whole sublist.
    fn printed(&mut self, target: &At<Expr>) -> Result<Bound> {
        let bound = self.variable(target, true)?;
        if let (Part::Sublist(..), Expr::Sublist(name)) = (bound.variable.spot.part, &target.it) {
            let hint = format!("print its elements in an iteration: `(**{name})`");
            return self.fail(&target.span, format!("{} is a sublist", quoted(name)), hint);
        }
        Ok(bound)
    }

    /// Adds a dummy for `printed` to the builder, and its entry to the path table. It has the
    /// context and the level of `call`.
    fn dummy(&mut self, call: &Call, printed: Bound, span: &Span, around: Surroundings) {
        let Bound { variable, is_value: terminal } = printed;
        // The call does not see the annotations that the pattern has matched on its node. Otherwise
        // a rule that prints an annotation and then its node would match again for ever.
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
    }
}

/// Returns the variable for the result of the `function` of that number.
fn computed_by(function: u32) -> Variable {
    let spot = Spot { path: Box::default(), part: Part::Whole };
    Variable { origin: Origin::Computed(function), spot }
}

/// Whether `item` always gives exactly one son, as all but an iteration do.
fn is_one_son(item: &Item) -> bool {
    match item {
        Item::Styled { item, .. } => is_one_son(&item.it),
        _ => !matches!(item, Item::Iteration(_)),
    }
}
