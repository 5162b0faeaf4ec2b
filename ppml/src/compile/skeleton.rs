//! Turns a skeleton into a box builder and a path table.

use ppml_printer::Gap;

use super::pattern::{Binding, Bindings};
use super::scope::{Kind, Scope};
use super::{Entry, Look, Mode, Names, Op, Part, Rule, Show, Step, Visit, box_paths};
use crate::input::{Diagnostic, Place, Span, did_you_mean, quoted};
use crate::syntax::ast::{At, Call, Constant, Item, Label, Level, Name, Target};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

/// The functions that a skeleton can apply to a string or a variable.
const FUNCTIONS: [(&str, Show, Mode); 8] = [
    ("spelling", Show::Spelling, Mode::Always),
    ("verbatim", Show::Verbatim, Mode::Always),
    ("identitypp", Show::Value, Mode::Always),
    ("stringpp", Show::Value, Mode::Always),
    ("integerpp", Show::Value, Mode::Always),
    ("broken", Show::Value, Mode::IfBroken),
    ("flat", Show::Value, Mode::IfFlat),
    ("eol", Show::Value, Mode::EndsLine),
];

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

struct Compiler<'a> {
    scope: &'a Scope<'a>,
    bindings: Bindings,
    names: &'a mut Names,
    errors: &'a mut Vec<Diagnostic>,
    rule: Rule,
    /// The sublist of the iteration being compiled, once a variable has told.
    iterated: Option<u32>,
}

pub(super) fn compile(
    skeleton: &At<Item>,
    place: Place,
    mut bindings: Bindings,
    scope: &Scope<'_>,
    names: &mut Names,
    errors: &mut Vec<Diagnostic>,
) -> Rule {
    let (entries, visits, builder) = Default::default();
    let rule = Rule { place, sublists: std::mem::take(&mut bindings.sublists), entries, visits, builder };
    let errors_before = errors.len();
    let mut compiler = Compiler { scope, bindings, names, errors, rule, iterated: None };
    compiler.sons(std::slice::from_ref(skeleton), Around::default());
    let mut rule = compiler.rule;
    if errors.len() == errors_before {
        rule.entries
            .iter_mut()
            .zip(box_paths::of_dummies(&rule.builder))
            .for_each(|(entry, path)| entry.box_path = path);
    }
    rule
}

impl Compiler<'_> {
    fn fail<T>(&self, span: &Span, message: impl Into<String>, hint: impl Into<String>) -> Result<T> {
        Err(self.scope.error(span, message).hint(hint))
    }

    fn sons(&mut self, items: &[At<Item>], around: Around) {
        for (index, item) in items.iter().enumerate() {
            let lacks_son = || items.get(index + 1).is_none_or(|next| matches!(next.it, Item::Gap(..)));
            let outcome = match (&item.it, around.kind) {
                (Item::Gap(..), _) if lacks_son() => self.fail(
                    &item.span,
                    "no son follows this gap",
                    "a gap stands right before the son that it is for",
                ),
                (Item::Gap(like, numbers), Some(kind)) => self
                    .scope
                    .gap(kind, like.as_ref(), numbers)
                    .map(|gap| self.rule.builder.push(Op::Gap(gap))),
                _ => self.item(item, around),
            };
            self.errors.extend(outcome.err());
        }
    }

    fn item(&mut self, At { it: item, span }: &At<Item>, around: Around) -> Result {
        match item {
            Item::Constant(constant) => {
                let text = match self.scope.constant(constant, span)? {
                    Constant::Number(number) => number.to_string(),
                    Constant::Text(text) | Constant::Named(text) => text,
                };
                self.rule.builder.push(Op::Text(text.into(), Look { class: around.strings, ..around.look }));
            }
            Item::Call(call) => self.call(call, span, around)?,
            Item::Box(combinator, items) => {
                let (kind, format) = self.scope.combinator(combinator)?;
                self.rule.builder.push(Op::Open(format));
                self.sons(
                    items,
                    Around { kind: Some(kind), in_first: around.in_first || kind.name == "first", ..around },
                );
                self.rule.builder.push(Op::Close);
            }
            Item::Iteration(items) => self.iteration(items, span, around)?,
            Item::Gap(..) => {
                self.fail(span, "a gap is not a son of a box", "put it before `in class`, not after")?
            }
            Item::Styled { class, strings_only, item } => {
                let strings = self.names.classes.intern(class).0;
                let look = if *strings_only { around.look } else { Look { class: strings, ..around.look } };
                self.item(item, Around { look, strings, ..around })?;
            }
            Item::Apply(function, argument) => self.apply(function, argument, around)?,
        }
        Ok(())
    }

    fn apply(&mut self, function: &Name, argument: &At<Item>, mut around: Around) -> Result {
        let Some(&(name, show, mode)) = FUNCTIONS.iter().find(|(name, ..)| *name == function.it) else {
            let hint = did_you_mean(&function.it, FUNCTIONS.map(|(name, ..)| name)).unwrap_or_default();
            return self.fail(&function.span, format!("there is no function {}", quoted(&function.it)), hint);
        };
        if !matches!(argument.it, Item::Constant(_) | Item::Call(_) | Item::Apply(..)) {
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
            return self.fail(span, "an iteration is not in a box", "put a box around it: `[<h> (…)]`");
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
        let (first_op, first_visit, errors) =
            (self.rule.builder.len(), self.rule.visits.len(), self.errors.len());
        self.sons(items, Around { in_iteration: true, ..around });
        let Some(sublist) = self.iterated.take() else {
            let hint = "an iteration repeats for each element of a sublist: `(\",\" **rest)`; for a bracket, write `\"(\"`";
            return if self.errors.len() > errors {
                Ok(())
            } else {
                self.fail(span, "this iteration has no sublist", hint)
            };
        };
        let length = (self.rule.builder.len() - first_op) as u32 + 1;
        self.rule.builder.insert(first_op, Op::Repeat { sublist, length, gap });
        self.rule.builder.push(Op::Again { length });
        let length = (self.rule.visits.len() - first_visit) as u32 + 1;
        self.rule.visits.insert(first_visit, Visit::Repeat { sublist, length });
        self.rule.visits.push(Visit::Again { length });
        Ok(())
    }

    fn call(&mut self, call: &Call, span: &Span, around: Around) -> Result {
        let (tree_path, part, terminal) = self.target(&call.target, around)?;
        let hidden =
            self.bindings.annotations.iter().filter(|it| part == Part::Whole && it.node == tree_path);
        self.rule.visits.push(Visit::Entry(self.rule.entries.len() as u32));
        self.rule.builder.push(Op::Dummy { terminal, look: around.look });
        self.rule.entries.push(Entry {
            place: Place::new(self.scope.source, span.clone()),
            hides: hidden.map(|annotation| annotation.name).collect(),
            tree_path,
            part,
            box_path: Vec::new(),
            terminal,
            look: around.look,
            context: self.names.contexts.intern(call.context.as_ref().map_or("", |context| &context.it)),
            level: call.level.unwrap_or(Level::By(-1)),
            shared: around.in_first,
        });
        Ok(())
    }

    /// The place of what a call prints, and whether that is known to be a string.
    fn target(
        &mut self,
        At { it: target, span }: &At<Target>,
        around: Around,
    ) -> Result<(Box<[Step]>, Part, bool)> {
        let (name, wants_sublist) = match target {
            Target::Variable(name) => (name, false),
            Target::Sublist(name) => (name, true),
            Target::Annotation(label) => return Ok((self.annotation(label, span)?, Part::Whole, false)),
        };
        let Some((_, binding)) = self.bindings.variables.iter().find(|(known, _)| known == name) else {
            let hint = did_you_mean(name, self.bindings.variables.iter().map(|(known, _)| known.as_str()));
            let hint = hint.unwrap_or_else(|| "the pattern has no variable; add one to it".into());
            return self.fail(span, format!("the pattern does not bind {}", quoted(name)), hint);
        };
        match (binding.clone(), wants_sublist) {
            (Binding::Tree(path), false) => Ok((path, Part::Whole, false)),
            (Binding::Value(path), false) => Ok((path, Part::Whole, true)),
            (Binding::Operator(path), false) => Ok((path, Part::Operator, true)),
            (Binding::Sublist(sublist), true) if around.in_iteration => {
                if *self.iterated.get_or_insert(sublist) != sublist {
                    let hint = "they may differ in length; give each an iteration of its own";
                    return self.fail(span, "an iteration has two sublists", hint);
                }
                Ok((self.rule.sublists[sublist as usize].list.clone(), Part::Element(sublist), false))
            }
            (Binding::Sublist(_), _) => self.fail(
                span,
                format!("{} is a sublist", quoted(name)),
                format!("print its elements in an iteration: `(**{name})`"),
            ),
            (_, true) => {
                self.fail(span, format!("{} is not a sublist", quoted(name)), format!("write `*{name}`"))
            }
        }
    }

    fn annotation(&self, label: &Label, span: &Span) -> Result<Box<[Step]>> {
        let written = match label {
            Label::Named(name) => format!("^{name}"),
            Label::Variable(name) => format!("^*{name}"),
        };
        let mut matched = self.bindings.annotations.iter().filter(|annotation| annotation.label == *label);
        match (matched.next(), matched.next()) {
            (Some(it), None) => {
                Ok([&it.node[..], &[Step::Annotation(it.name), Step::Son(0)]].concat().into())
            }
            (None, _) => self.fail(
                span,
                format!("the pattern has no {}", quoted(&written)),
                format!("match it there: `*x{written}`"),
            ),
            _ => self.fail(
                span,
                format!("the pattern has {} twice", quoted(&written)),
                "print each with a rule of its own",
            ),
        }
    }
}
