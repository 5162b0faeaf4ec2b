//! The grammar of skeletons.

use ppml_combinators::{Parser, Rule, choice, class, followed_by, keyword, rule};

use super::ast::{At, Call, Combinator, Constant, Item, Level, Target};
use super::tokens::{annotation, at, constant, context, integer, name, sublist, variable};

pub(super) fn item() -> Rule<At<Item>> {
    rule("item", || {
        let boxed = (combinator(), item().many())
            .delimited_by('[', ']')
            .map(|(combinator, items)| Item::Box(combinator, items));
        let iteration = item().many().delimited_by('(', ')').map(Item::Iteration);
        // With a space before the bracket, this is a constant and an iteration.
        let apply = (name().ignore_next_blank(), item().delimited_by('(', ')'));
        let apply = apply.map(|(function, argument)| Item::Apply(function, Box::new(argument)));
        let constant = constant().map(|constant| Item::Constant(constant.it));
        at(choice((boxed, iteration, gap(), styled(), call().map(Item::Call), apply, constant)))
            .delim()
            .labelled("an item")
    })
}

fn numbers() -> Rule<Vec<At<Constant>>> {
    rule("numbers", || constant().labelled("a number").separated_by(','))
}

pub(super) fn combinator() -> Rule<Combinator> {
    rule("combinator", || {
        let inside = (name(), numbers()).map(|(name, numbers)| Combinator { name, numbers });
        inside.delimited_by('<', '>').labelled("a combinator such as `<h>`")
    })
}

fn gap() -> Rule<Item> {
    rule("gap", || {
        let kind = at(keyword("h").or(keyword("v")).slice().map(str::to_owned));
        (kind.optional(), numbers()).delimited_by('<', '>').map(|(kind, numbers)| Item::Gap(kind, numbers))
    })
}

fn styled() -> Rule<Item> {
    rule("styled", || {
        let strings_only = keyword("term").optional().delimited_by(keyword("in"), keyword("class"));
        (strings_only, name().delimited_by('=', ':'), item()).map(|(term, class, item)| Item::Styled {
            class: class.it,
            strings_only: term.is_some(),
            item: Box::new(item),
        })
    })
}

fn call() -> Rule<Call> {
    rule("call", || {
        let target = choice((
            variable().map(Target::Variable),
            sublist().map(Target::Sublist),
            annotation().map(Target::Annotation),
        ));
        let relative = followed_by(class(r"+\-")).ignore_then(integer()).map(Level::By);
        let level = '!'.ignore_then(relative.or(integer().map(Level::To)).labelled("a number"));
        (context().optional(), at(target), level.optional()).map(|(context, target, level)| Call {
            context,
            target,
            level,
        })
    })
}
