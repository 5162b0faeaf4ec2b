//! The built-in functions of expressions, such as `length` and `upper`.
//!
//! They are one table. The compiler checks a call's number of arguments against the entry's usage,
//! so a body can index its arguments freely. A body that makes something large first spends steps
//! for it, so that the machine stops before the memory is full.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use unicode_width::UnicodeWidthStr;

use super::context::{Context, Result, fault, finite, from_the_front, out_of_range, rounded};
use super::{collecting, layout};
use crate::input::quoted;
use crate::syntax::ast::Operator;
use crate::tree::{Number, Term, View};

type Body = fn(&mut Context<'_>, &[&Term]) -> Result;

/// The usage and the body of each function. A parameter that ends in `?` may be left out.
const BUILTINS: &[(&str, Body)] = &[
    ("abs(number)", |context, args| match context.number(args[0])? {
        number if number.to_float() < 0.0 => context.negative(args[0]),
        number => Ok(number.into()),
    }),
    ("min(a, b?)", |context, args| context.extreme(args, Ordering::Less)),
    ("max(a, b?)", |context, args| context.extreme(args, Ordering::Greater)),
    ("pow(base, exponent)", |context, args| {
        power(context.number(args[0])?, context.number(args[1])?)
    }),
    ("sqrt(number)", |context, args| finite(context.number(args[0])?.to_float().sqrt())),
    ("floor(number)", |context, args| rounded(context.number(args[0])?, f64::floor)),
    ("ceil(number)", |context, args| rounded(context.number(args[0])?, f64::ceil)),
    ("round(number)", |context, args| rounded(context.number(args[0])?, f64::round)),
    ("integer(x, base?)", |context, args| {
        match (args[0].view().number(context.forest), args.get(1).copied()) {
            (Some(Number::Integer(integer)), None) => Ok(Term::Integer(integer)),
            (_, base) => context.integer_of(&context.atom(args[0]), base),
        }
    }),
    ("float(x)", |context, args| {
        let atom = context.atom(args[0]);
        let number = atom.view().number(context.forest);
        finite(number.ok_or_else(|| context.expected("a number", &atom))?.to_float())
    }),
    ("text(x)", |context, args| match context.atom(args[0]).view().text(context.forest) {
        Some(text) => context.new_text_from(&context.atom(args[0]), text),
        None => context.written(args[0]),
    }),
    ("spelling(x)", |context, args| context.written(&context.atom(args[0]))),
    ("width(text)", |context, args| Ok(count(context.read_text(args[0])?.width()))),
    ("upper(text)", |context, args| {
        context.new_text_from(args[0], context.text(args[0])?.to_uppercase())
    }),
    ("lower(text)", |context, args| {
        context.new_text_from(args[0], context.text(args[0])?.to_lowercase())
    }),
    ("trim(text)", |context, args| context.new_text_from(args[0], context.text(args[0])?.trim())),
    ("starts_with(text, start)", |context, args| {
        Ok(Term::truth(context.text(args[0])?.starts_with(&*context.read_text(args[1])?)))
    }),
    ("ends_with(text, end)", |context, args| {
        Ok(Term::truth(context.text(args[0])?.ends_with(&*context.read_text(args[1])?)))
    }),
    ("replace(text, old, new)", |context, args| {
        let text = context.read_text(args[0])?;
        let old = context.text(args[1])?;
        let new = context.text(args[2])?;
        context.spend(text.matches(&*old).count().saturating_mul(new.len()))?;
        Ok(Term::text_from(args[0], text.replace(&*old, &new)))
    }),
    ("repeat(text, times)", |context, args| {
        let (text, times) = (context.text(args[0])?, context.integer(args[1])?.max(0) as usize);
        context.spend(text.len().saturating_mul(times))?;
        Ok(Term::text(text.repeat(times)))
    }),
    ("split(text, separator)", split),
    ("join(list, separator?)", join),
    ("length(x)", |context, args| {
        match (args[0].view().as_map(), args[0].view().arity(context.forest)) {
            (Some(map), _) => Ok(count(map.len())),
            (_, Some(arity)) => Ok(count(arity)),
            _ => Ok(count(context.read_text(args[0])?.chars().count())),
        }
    }),
    ("contains(x, part)", |context, args| {
        Ok(Term::truth(match args[0].view().as_map() {
            Some(map) => map.get(&context.text(args[1])?).is_some(),
            None if args[0].view().is_value() => {
                context.read_text(args[0])?.contains(&*context.text(args[1])?)
            }
            None => {
                context.spend(16 * context.sons(args[0])?.len())?;
                let mut items = args[0].view().sons(context.forest);
                items.any(|item| context.equal(&item.to_term(), args[1]))
            }
        }))
    }),
    ("slice(x, first, last?)", slice),
    ("nth(list, rank)", nth),
    ("reverse(list)", |context, args| Ok(Term::list(context.items(args[0])?.into_iter().rev()))),
    ("sort(list)", sort),
    ("range(first, last)", |context, args| {
        let (first, last) = (context.integer(args[0])?, context.integer(args[1])?);
        context.spend((last.saturating_sub(first).max(0) as usize).saturating_mul(32))?;
        Ok(Term::list((first..=last).map(Term::Integer)))
    }),
    ("operator(node)", |context, args| match args[0].view().operator(context.forest) {
        Some(_) => Ok(context.operator(args[0].view())),
        None => Err(context.expected("a node", args[0])),
    }),
    ("sons(node)", |context, args| Ok(Term::node(None, context.sons(args[0])?))),
    ("annotations(node, name)", annotations),
    ("is_value(x)", |_, args| Ok(Term::truth(args[0].view().is_value()))),
    ("is_number(x)", |context, args| {
        Ok(Term::truth(args[0].view().number(context.forest).is_some()))
    }),
    ("get(map, key, default?)", get),
    ("put(map, key, value)", |context, args| {
        context.changed_map(args[0], args[1], |map, key| map.insert(key, args[2].clone()))
    }),
    ("remove(map, key)", |context, args| {
        context.changed_map(args[0], args[1], |map, key| map.remove(&key))
    }),
    ("keys(map)", |context, args| context.list_entries(args[0], |key, _| Term::text(key))),
    ("values(map)", |context, args| context.list_entries(args[0], |_, value| value.clone())),
    ("error(message)", |context, args| {
        Err(fault(context.text(args[0])?, "the spec raises this itself"))
    }),
    ("matches(text, regex)", |context, args| {
        Ok(Term::truth(context.regex(args[1])?.is_match(&context.read_text(args[0])?)))
    }),
    ("substitute(text, regex, new)", substitute),
    ("lines(text)", lines),
    ("starts_line(x, token?)", starts_line),
    ("blank_lines(x)", |context, args| Ok(count(layout::blank_lines(context.forest, args[0])))),
    ("token_before(x)", |context, args| {
        context.new_text(layout::token_before(context.forest, args[0]))
    }),
    ("token_after(x)", |context, args| {
        context.new_text(layout::token_after(context.forest, args[0]))
    }),
    ("tokens(node)", |context, args| {
        let tokens = layout::own_tokens(context.forest, args[0]);
        context.spend(64 * tokens.len())?;
        Ok(Term::list(tokens.into_iter().map(|token| Term::text(token.text))))
    }),
    ("sons_between(node, tokens)", sons_between),
    ("has_comment(x)", |context, args| {
        let (has_comment, read) = layout::has_comment(context.forest, args[0]);
        context.spend(read / 16)?;
        Ok(Term::truth(has_comment))
    }),
    ("source_text(x)", |context, args| match layout::source_text(context.forest, args[0]) {
        Some(text) => Ok(text),
        None => context.written(args[0]),
    }),
    ("any(list)", |context, args| Ok(Term::truth(has_truth(context, args[0], true)?))),
    ("all(list)", |context, args| Ok(Term::truth(!has_truth(context, args[0], false)?))),
    ("sum(list)", sum),
    ("zip(a, b)", zip),
    ("son(node, name, default?)", son),
    ("has_son(node, name)", |context, args| {
        Ok(Term::truth(context.forest.named(args[0].view(), &context.text(args[1])?).is_some()))
    }),
    ("names_of_sons(node)", |context, args| {
        let count = context.sons(args[0])?.len();
        context.spend(64 * count)?;
        let mut fields = context.forest.fields_by_rank(args[0].view());
        fields.resize(count, None);
        Ok(Term::list(fields.into_iter().map(|it| Term::text(it.map_or("", |it| &it.name)))))
    }),
    ("spans_lines(x)", |context, args| {
        let (spans_lines, read) = layout::spans_lines(context.forest, args[0]);
        context.spend(read / 64)?;
        Ok(Term::truth(spans_lines))
    }),
    // The compiler puts something else in the place of these two: see `brackets.rs`.
    ("needs_brackets(son)", |_, _| Ok(Term::False)),
    ("bracketed(son)", |_, args| Ok(args[0].clone())),
];

/// The most arguments that a function of the table takes.
pub(super) const MAX_ARGUMENTS: usize = 3;

/// How many functions, from the start of the table, have reserved names. A spec may use the name of
/// a later one for an operator, so that adding a function breaks no spec.
const RESERVED: u32 = 40;

/// The number of a built-in function.
#[derive(Clone, Copy, Debug)]
pub struct Builtin(u32);

impl Builtin {
    pub(crate) fn find(name: &str) -> Option<Self> {
        let is_of =
            |usage: &str| usage.strip_prefix(name).is_some_and(|rest| rest.starts_with('('));
        BUILTINS.iter().position(|(usage, _)| is_of(usage)).map(|index| Self(index as u32))
    }

    /// Returns the built-in function of this name, for generated Rust. It panics if there is none.
    pub fn named(name: &str) -> Self {
        Self::find(name).expect("generated code names only built-in functions")
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        (0..BUILTINS.len() as u32).map(|index| Self(index).name())
    }

    pub(crate) fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    /// Returns how the function is called, such as `min(a, b?)`.
    pub(super) fn usage(self) -> &'static str {
        BUILTINS[self.0 as usize].0
    }

    /// Returns the numbers of arguments that the function takes.
    pub(super) fn arities(self) -> RangeInclusive<usize> {
        let most = self.usage().split(',').count();
        most - self.usage().matches('?').count()..=most
    }

    #[inline]
    pub(super) fn call(self, context: &mut Context<'_>, arguments: &[&Term]) -> Result {
        let (_, body) = BUILTINS[self.0 as usize];
        body(context, arguments)
    }

    /// Whether the function uses no more of its `argument` than the operator and the arity.
    #[inline]
    pub(super) fn reads_only_top(self, argument: &Term) -> bool {
        match self.usage() {
            "operator(node)" | "is_value(x)" => true,
            "length(x)" => !argument.view().is_value(),
            _ => false,
        }
    }

    /// Whether a spec may use the function's name for an operator. A call of such a function is
    /// first compiled as a node.
    pub(super) fn can_be_an_operator(self) -> bool {
        self.0 >= RESERVED
    }
}

/// Cuts a text at each separator. An empty separator gives the characters.
fn split(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (text, separator) = (context.read_text(args[0])?, context.text(args[1])?);
    let parts = text.split(&*separator).filter(|part| !(part.is_empty() && separator.is_empty()));
    context.spend(64 * parts.clone().count())?;
    Ok(Term::list(parts.map(|part| Term::text_from(args[0], part))))
}

/// Joins the texts of a list, with the separator between them.
fn join(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let separator = match args.get(1) {
        Some(term) => context.text(term)?,
        None => "".into(),
    };
    let mut text = String::new();
    let items = context.items(args[0])?;
    for (index, item) in items.iter().enumerate() {
        context.spend(separator.len())?;
        if index > 0 {
            text.push_str(&separator);
        }
        text.push_str(&context.read_text(item)?);
    }
    let last = items.iter().rfind(|item| item.view().computed_from().is_some());
    Ok(Term::text_from(last.unwrap_or(args[0]), text))
}

/// Gives the sons of a node, or the characters of a text, from one rank to another.
fn slice(context: &mut Context<'_>, args: &[&Term]) -> Result {
    if !args[0].view().is_value() {
        let sons = context.sons(args[0])?;
        let range = context.index_range(&args[1..], sons.len())?;
        return Ok(Term::node(None, sons.slice(context.forest, range)));
    }
    let text = context.read_text(args[0])?;
    if text.is_ascii() {
        return Ok(Term::text_from(args[0], &text[context.index_range(&args[1..], text.len())?]));
    }
    let range = context.index_range(&args[1..], text.chars().count())?;
    Ok(Term::text_from(
        args[0],
        text.chars().skip(range.start).take(range.len()).collect::<String>(),
    ))
}

/// Gives the item of a list at a rank, which counts from the end if it is negative.
fn nth(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (sons, rank) = (context.sons(args[0])?, context.integer(args[1])?);
    let index = usize::try_from(from_the_front(rank, sons.len()).saturating_sub(1)).ok();
    index.and_then(|index| sons.get(context.forest, index)).map(View::to_term).ok_or_else(|| {
        let message = format!("{} has no item {rank}", context.forest.sketch(args[0].view()));
        fault(message, "ranks go from 1 to the length, or back from -1")
    })
}

/// Sorts the items of a list by their first sons, or by themselves if they have none. Two trees are
/// compared by their values, from left to right.
fn sort(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (items, forest) = (context.items(args[0])?, context.forest);
    let keyed = items.iter().map(|item| (item.view().son(forest, 0).unwrap_or(item.view()), item));
    collecting::sorted(context, keyed)
}

/// Returns whether some item of `list` is that `truth`.
fn has_truth(context: &mut Context<'_>, list: &Term, truth: bool) -> Result<bool> {
    for item in context.items(list)? {
        if context.truth(&item)? == truth {
            return Ok(true);
        }
    }
    Ok(false)
}

fn sum(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let mut sum = Term::Integer(0);
    for item in context.items(args[0])? {
        sum = context.operate(Operator::Add, &sum, &item)?;
    }
    Ok(sum)
}

/// Pairs the items of two lists, as far as the shorter goes.
fn zip(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (first, second) = (context.items(args[0])?, context.items(args[1])?);
    context.spend(64 * first.len().min(second.len()))?;
    Ok(Term::list(first.into_iter().zip(second).map(|(a, b)| Term::list([a, b]))))
}

/// Gives the contents of those annotations of a node that have a given name.
fn annotations(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (name, forest) = (context.text(args[1])?, context.forest);
    context.spend(8 * args[0].view().annotations(forest).count())?;
    let named =
        args[0].view().annotations(forest).filter(|each| each.operator(forest) == Some(&name));
    Ok(Term::list(named.filter_map(|annotation| Some(annotation.son(forest, 0)?.to_term()))))
}

/// Gives the son of a node that has a name, or the list of those that have it, or else the default.
fn son(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let name = context.text(args[1])?;
    match context.forest.named(args[0].view(), &name).or(args.get(2).map(|it| it.view())) {
        Some(son) => Ok(son.to_term()),
        None => {
            let node = context.forest.sketch(args[0].view());
            let message = format!("{node} has no son called {}", quoted(&name));
            Err(fault(message, "give a default, `son(*x, \"name\", [])`, or ask `has_son` first"))
        }
    }
}

/// Gives the value of a key in a map, or else the default.
fn get(context: &mut Context<'_>, args: &[&Term]) -> Result {
    match context.map(args[0])?.get(&context.text(args[1])?).or(args.get(2).copied()) {
        Some(value) => Ok(value.clone()),
        None => {
            let message = format!("the map has no key {}", context.forest.sketch(args[1].view()));
            Err(fault(message, "give a default: `get(*map, *key, 0)`"))
        }
    }
}

/// Replaces each match of a regex. The replacement can name groups, as in `$1`.
fn substitute(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let text = context.read_text(args[0])?;
    let regex = context.regex(args[1])?;
    let new = context.text(args[2])?;
    // Each `$` may copy the whole match.
    let longest_replacement =
        |found: regex::Match<'_>| new.len() + new.matches('$').count() * found.len();
    let mut matches = regex.find_iter(&text).peekable();
    if matches.peek().is_none() {
        return Ok(Term::text_from(args[0], &*text));
    }
    context.spend(matches.map(longest_replacement).sum())?;
    Ok(Term::text_from(args[0], regex.replace_all(&text, &*new)))
}

/// Cuts a text into lines, and removes the indentation that those after the first have in common.
/// Blank ones among them become empty.
fn lines(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let text = context.read_text(args[0])?;
    let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let is_blank = |line: &str| indentation(line) == line.len();
    let later = text.split('\n').skip(1);
    let margin = later.clone().filter(|line| !is_blank(line)).map(indentation).min().unwrap_or(0);
    context.spend(64 * later.clone().count())?;
    let later = later.map(|line| if is_blank(line) { "" } else { &line[margin..] });
    Ok(Term::list(text.split('\n').take(1).chain(later).map(Term::text)))
}

/// Tells whether a tree starts a line in the source, or with a second argument whether one of its
/// own tokens with that text does.
fn starts_line(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let &[node, wanted] = args else {
        return Ok(Term::truth(layout::starts_line(context.forest, args[0])));
    };
    let tokens = layout::own_tokens(context.forest, node);
    context.spend(tokens.len())?;
    let wanted = context.text(wanted)?;
    let mut spelled_so = tokens.iter().filter(|token| token.text.eq_ignore_ascii_case(&wanted));
    Ok(Term::truth(spelled_so.any(|token| layout::is_line_start(context.forest, token.start))))
}

/// Groups the sons of a node by some of its own tokens: see [`layout::sons_between`].
fn sons_between(context: &mut Context<'_>, args: &[&Term]) -> Result {
    let (tokens, sons) = (context.items(args[1])?, context.sons(args[0])?);
    context.spend(64 * sons.len())?;
    let tokens = tokens.iter().map(|token| context.text(token)).collect::<Result<Vec<_>>>()?;
    let ranks = layout::sons_between(context.forest, args[0], &tokens);
    Ok(Term::list(
        ranks.into_iter().map(|ranks| Term::node(None, sons.slice(context.forest, ranks))),
    ))
}

fn count(count: usize) -> Term {
    Term::Integer(count as i64)
}

/// Raises `base` to `exponent`. The result is an integer if both are and the exponent is not
/// negative.
fn power(base: Number, exponent: Number) -> Result {
    match (base, exponent) {
        (Number::Integer(base), Number::Integer(exponent @ 0..)) => {
            // Past 64, any base but 0, 1 and -1 overflows, so only the parity matters.
            let exponent = exponent.min(64 + exponent % 2) as u32;
            base.checked_pow(exponent).map(Term::Integer).ok_or_else(out_of_range)
        }
        _ => finite(base.to_float().powf(exponent.to_float())),
    }
}

#[test]
fn the_names_of_specs_and_attribute_files_know_every_builtin() {
    let mut real = Vec::from_iter(Builtin::names());
    real.sort_unstable();
    for text in
        [include_str!("../../languages/ppml.attr"), include_str!("../../languages/attr.attr")]
    {
        let list = text.split_once("builtin function").unwrap().1.split_once(';').unwrap().0;
        assert_eq!(Vec::from_iter(list.split('"').skip(1).step_by(2)), real);
    }
}
