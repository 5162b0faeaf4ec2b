//! The grammar of skeletons, which are the right sides of printing rules.
//!
//! A skeleton is one *item*. In `[<hv 1,2,0> "f" (**args <0> ",")]`, that is a box with its
//! combinator and two items: a constant, and an iteration. The iteration holds a recursive call, a
//! gap and another constant.

use ppml_combinators::{
    Parser, Rule, choice, class, followed_by, identifier, keyword, not, regex, rule,
};

use super::ast::{At, Call, Combinator, Constant, Expr, Item, Level};
use super::expression::{
    attribute, case_of, end_of, expression, tight_application, with_attribute,
};
use super::quotation::quotation;
use super::text_block::text_block;
use super::tokens::{
    NAME, annotation, at, constant, constant_called, context, integer, name, sublist, variable,
};

/// The functions that say how a string is shown. Only a skeleton has them.
pub(crate) const SHOWING: [&str; 8] =
    ["spelling", "verbatim", "identitypp", "stringpp", "integerpp", "broken", "flat", "eol"];

/// The words that cannot name a constant among items.
const KEYWORDS: [&str; 6] = ["if", "then", "elsif", "else", "case", "end"];

pub(super) fn item() -> Rule<At<Item>> {
    rule("item", || {
        let boxed = (combinator(), item().many())
            .delimited_by('[', ']')
            .map(|(combinator, items)| Item::Box(combinator, items));
        let iteration = item().many().delimited_by('(', ')').map(Item::Iteration);
        // Reserving the keywords lets the parser tell `if` from a constant at once, with no search.
        let name = identifier(NAME, KEYWORDS).map(str::to_owned).labelled("a name");
        let constant = constant_called(name).map(|constant| Item::Constant(constant.it));
        let call = call().map(Item::Call);
        at(choice((
            text_block(),
            boxed,
            iteration,
            gap(),
            styled(),
            conditional(),
            case(),
            apply(),
            call,
            constant,
        )))
        .delim()
        .labelled("an item")
    })
}

/// Reads one of the [`SHOWING`] functions with its argument, such as `verbatim(*text)`. With a
/// space before the bracket, that would be a constant and an iteration.
fn apply() -> Rule<Item> {
    rule("apply", || {
        let function = at(regex(SHOWING.join("|")).map(str::to_owned)).ignore_next_blank();
        let computed = expression().map(|target| At {
            span: target.span.clone(),
            it: Item::Call(Call { context: None, target, level: None }),
        });
        (function, item().or(computed).delimited_by('(', ')'))
            .map(|(function, argument)| Item::Apply(function, Box::new(argument)))
    })
}

fn conditional() -> Rule<Item> {
    rule("if", || {
        let branch = (expression().then_ignore(keyword("then")), item().many());
        let branches =
            keyword("if").ignore_then(branch.separated_by(keyword("elsif")).at_least_one());
        (branches, keyword("else").ignore_then(item().many()).optional(), end_of("if"))
            .map(|(branches, otherwise, ())| Item::If(branches, otherwise.unwrap_or_default()))
    })
}

fn case() -> Rule<Item> {
    rule("case", || case_of(item().many()).map(|(subject, clauses)| Item::Case(subject, clauses)))
}

fn numbers() -> Rule<Vec<At<Constant>>> {
    rule("numbers", || constant().labelled("a number").separated_by(','))
}

/// Reads the kind of a box and its separations, such as `<hv 1,2,0>`.
pub(super) fn combinator() -> Rule<Combinator> {
    rule("combinator", || {
        let inside = (name(), numbers()).map(|(name, numbers)| Combinator { name, numbers });
        inside.delimited_by('<', '>').labelled("a combinator such as `<h>`")
    })
}

/// Reads the separation between two items, such as `<1>`, `<v 0,1>` or `<keep>`.
fn gap() -> Rule<Item> {
    rule("gap", || {
        // In `<keep, 0>` and in `<keep-1>`, the word is or starts the name of a constant.
        let keep =
            not(regex(r"keep-\w")).ignore_then(keyword("keep")).slice().then_ignore(not(','));
        let kind = at(keyword("h").or(keyword("v")).slice().or(keep).map(str::to_owned));
        (kind.optional(), numbers())
            .delimited_by('<', '>')
            .map(|(kind, numbers)| Item::Gap(kind, numbers))
    })
}

/// Reads `in class = NAME : item`, or `in term class …` for the strings alone.
fn styled() -> Rule<Item> {
    rule("styled", || {
        let strings_only = keyword("term").optional().delimited_by(keyword("in"), keyword("class"));
        (strings_only, name().delimited_by('=', ':'), item()).map(|(term, class, item)| {
            Item::Styled { class: class.it, strings_only: term.is_some(), item: Box::new(item) }
        })
    })
}

/// Reads a recursive call, `context:target!level`, of which only the target is required.
fn call() -> Rule<Call> {
    rule("call", || {
        let showing = regex(format!(r"({})\(", SHOWING.join("|")));
        let target = choice((
            variable().map(Expr::Variable),
            sublist().map(Expr::Sublist),
            annotation().map(Expr::Annotation),
            attribute().map(|name| Expr::Attribute(None, name)),
            quotation().map(|it| Expr::Quotation(it.into())),
            not(showing).ignore_then(tight_application()),
        ));
        let relative = followed_by(class(r"+\-")).ignore_then(integer()).map(Level::By);
        let level = '!'.ignore_then(relative.or(integer().map(Level::To)).labelled("a number"));
        (context().optional(), with_attribute(at(target)), level.optional())
            .map(|(context, target, level)| Call { context, target, level })
    })
}
