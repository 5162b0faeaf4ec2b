//! The built-in functions.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use unicode_width::UnicodeWidthStr;

use super::context::{Context, Result, finite, from_the_front, out_of_range, whole};
use super::layout;
use crate::tree::{Map, Number, Term, View};

type Body = fn(&mut Context<'_>, &[Term]) -> Result;

/// How each is called, and what it does. A parameter that ends in `?` may be left out.
const BUILTINS: &[(&str, Body)] = &[
    ("abs(number)", |it, all| match it.number(&all[0])? {
        number if number.to_float() < 0.0 => it.negative(&all[0]),
        number => Ok(number.into()),
    }),
    ("min(a, b?)", |it, all| it.extreme(all, Ordering::Less)),
    ("max(a, b?)", |it, all| it.extreme(all, Ordering::Greater)),
    ("pow(base, exponent)", |it, all| power(it.number(&all[0])?, it.number(&all[1])?)),
    ("sqrt(number)", |it, all| finite(it.number(&all[0])?.to_float().sqrt())),
    ("floor(number)", |it, all| whole(it.number(&all[0])?, f64::floor)),
    ("ceil(number)", |it, all| whole(it.number(&all[0])?, f64::ceil)),
    ("round(number)", |it, all| whole(it.number(&all[0])?, f64::round)),
    ("integer(x, base?)", |it, all| match (all[0].view().number(it.forest), all.get(1)) {
        (Some(Number::Integer(integer)), None) => Ok(Term::Integer(integer)),
        (_, base) => it.integer_of(&it.atom(&all[0]), base),
    }),
    ("float(x)", |it, all| {
        let atom = it.atom(&all[0]);
        finite(atom.view().number(it.forest).ok_or_else(|| it.wrong("a number", &atom))?.to_float())
    }),
    ("text(x)", |it, all| match it.atom(&all[0]).view().text(it.forest) {
        Some(text) => it.made(text),
        None => it.written(&all[0]),
    }),
    ("spelling(x)", |it, all| it.written(&it.atom(&all[0]))),
    ("width(text)", |it, all| Ok(count(it.read(&all[0])?.width()))),
    ("upper(text)", |it, all| it.made(it.text(&all[0])?.to_uppercase())),
    ("lower(text)", |it, all| it.made(it.text(&all[0])?.to_lowercase())),
    ("trim(text)", |it, all| it.made(it.text(&all[0])?.trim())),
    ("starts_with(text, start)", |it, all| {
        Ok(Term::Boolean(it.text(&all[0])?.starts_with(&*it.read(&all[1])?)))
    }),
    ("ends_with(text, end)", |it, all| {
        Ok(Term::Boolean(it.text(&all[0])?.ends_with(&*it.read(&all[1])?)))
    }),
    ("replace(text, old, new)", |it, all| {
        let (text, old, new) = (it.read(&all[0])?, it.text(&all[1])?, it.text(&all[2])?);
        it.spend(text.matches(&*old).count().saturating_mul(new.len()))?;
        Ok(Term::text(text.replace(&*old, &new)))
    }),
    ("repeat(text, times)", |it, all| {
        let (text, times) = (it.text(&all[0])?, it.integer(&all[1])?.max(0) as usize);
        it.spend(text.len().saturating_mul(times))?;
        Ok(Term::text(text.repeat(times)))
    }),
    ("split(text, separator)", |it, all| {
        let (text, separator) = (it.read(&all[0])?, it.text(&all[1])?);
        let parts =
            text.split(&*separator).filter(|part| !(part.is_empty() && separator.is_empty()));
        it.spend(64 * parts.clone().count())?;
        Ok(Term::list(parts.map(Term::text)))
    }),
    ("join(list, separator?)", |it, all| {
        let (separator, mut text) =
            (all.get(1).map_or(Ok("".into()), |term| it.text(term))?, String::new());
        for (index, item) in it.items(&all[0])?.iter().enumerate() {
            it.spend(separator.len())?;
            text.extend([if index == 0 { "" } else { &separator }, &it.read(item)?]);
        }
        Ok(Term::text(text))
    }),
    ("length(x)", |it, all| match (all[0].view().as_map(), all[0].view().arity(it.forest)) {
        (Some(Map(map)), _) => Ok(count(map.size())),
        (_, Some(arity)) => Ok(count(arity)),
        _ => Ok(count(it.read(&all[0])?.chars().count())),
    }),
    ("contains(x, part)", |it, all| {
        Ok(Term::Boolean(match all[0].view().as_map() {
            Some(Map(map)) => map.contains_key(&*it.text(&all[1])?),
            None if all[0].view().is_value() => it.read(&all[0])?.contains(&*it.text(&all[1])?),
            None => it.items(&all[0])?.iter().any(|item| it.equal(item, &all[1])),
        }))
    }),
    ("slice(x, first, last?)", |it, all| {
        if !all[0].view().is_value() {
            let sons = it.sons(&all[0])?;
            return Ok(Term::node(None, sons.slice(it.forest, it.ranks(&all[1..], sons.len())?)));
        }
        let text = it.read(&all[0])?;
        let range = it.ranks(&all[1..], text.chars().count())?;
        if text.is_ascii() {
            return Ok(Term::text(&text[range]));
        }
        Ok(Term::text(text.chars().skip(range.start).take(range.len()).collect::<String>()))
    }),
    ("nth(list, rank)", |it, all| {
        let (sons, rank) = (it.sons(&all[0])?, it.integer(&all[1])?);
        let index = usize::try_from(from_the_front(rank, sons.len()).saturating_sub(1)).ok();
        index.and_then(|index| sons.get(it.forest, index)).map(View::to_term).ok_or_else(|| {
            let message = format!("{} has no item {rank}", it.forest.sketch(all[0].view()));
            (message, "ranks go from 1 to the length, or back from -1").into()
        })
    }),
    ("reverse(list)", |it, all| Ok(Term::list(it.items(&all[0])?.into_iter().rev()))),
    ("sort(list)", |it, all| {
        let mut items = Vec::new();
        for item in it.items(&all[0])? {
            items.push((it.leaves(item.view().son(it.forest, 0).unwrap_or(item.view()))?, item));
        }
        items.sort_by(|(a, _), (b, _)| {
            let mut orders =
                a.iter().zip(b).map(|(a, b)| it.compare(a, b).unwrap_or(Ordering::Equal));
            orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        });
        Ok(Term::list(items.into_iter().map(|(_, item)| item)))
    }),
    ("range(first, last)", |it, all| {
        let (first, last) = (it.integer(&all[0])?, it.integer(&all[1])?);
        it.spend((last.saturating_sub(first).max(0) as usize).saturating_mul(32))?;
        Ok(Term::list((first..=last).map(Term::Integer)))
    }),
    ("operator(node)", |it, all| match all[0].view().operator(it.forest) {
        Some(operator) => it.made(operator),
        None => Err(it.wrong("a node", &all[0])),
    }),
    ("sons(node)", |it, all| Ok(Term::node(None, it.sons(&all[0])?))),
    ("annotations(node, name)", |it, all| {
        let (name, forest) = (it.text(&all[1])?, it.forest);
        it.spend(8 * all[0].view().annotations(forest).count())?;
        let named =
            all[0].view().annotations(forest).filter(|it| it.operator(forest) == Some(&name));
        Ok(Term::list(named.filter_map(|annotation| Some(annotation.son(forest, 0)?.to_term()))))
    }),
    ("is_value(x)", |_, all| Ok(Term::Boolean(all[0].view().is_value()))),
    ("is_number(x)", |it, all| Ok(Term::Boolean(all[0].view().number(it.forest).is_some()))),
    ("get(map, key, default?)", |it, all| {
        match it.map(&all[0])?.get(&*it.text(&all[1])?).or(all.get(2)) {
            Some(value) => Ok(value.clone()),
            None => {
                let message = format!("the map has no key {}", it.forest.sketch(all[1].view()));
                Err((message, "give a default: `get(*map, *key, 0)`").into())
            }
        }
    }),
    ("put(map, key, value)", |it, all| {
        it.changed(&all[0], &all[1], |map, key| map.insert(key, all[2].clone()))
    }),
    ("remove(map, key)", |it, all| it.changed(&all[0], &all[1], |map, key| map.remove(&key))),
    ("keys(map)", |it, all| it.listed(&all[0], |key, _| Term::text(key))),
    ("values(map)", |it, all| it.listed(&all[0], |_, value| value.clone())),
    ("error(message)", |it, all| {
        Err((it.text(&all[0])?.into_owned(), "the spec raises this itself").into())
    }),
    ("matches(text, regex)", |it, all| {
        Ok(Term::Boolean(it.regex(&all[1])?.is_match(&it.read(&all[0])?)))
    }),
    ("substitute(text, regex, new)", |it, all| {
        let (text, regex, new) = (it.read(&all[0])?, it.regex(&all[1])?, it.text(&all[2])?);
        let most = |found: regex::Match<'_>| new.len() + new.matches('$').count() * found.len();
        it.spend(regex.find_iter(&text).map(most).sum())?;
        Ok(Term::text(regex.replace_all(&text, &*new)))
    }),
    ("lines(text)", |it, all| {
        let text = it.read(&all[0])?;
        let indentation = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
        let later = text.split('\n').skip(1);
        let margin =
            later.clone().filter(|line| indentation(line) < line.len()).map(indentation).min();
        it.spend(64 * later.clone().count())?;
        let later = later.map(|line| {
            margin.filter(|_| indentation(line) < line.len()).map_or("", |margin| &line[margin..])
        });
        Ok(Term::list(text.split('\n').take(1).chain(later).map(Term::text)))
    }),
    ("starts_line(x)", |it, all| Ok(Term::Boolean(layout::starts_line(it.forest, &all[0])))),
    ("blank_lines(x)", |it, all| Ok(count(layout::blank_lines(it.forest, &all[0])))),
    ("token_before(x)", |it, all| it.made(layout::token_beside(it.forest, &all[0], false))),
    ("token_after(x)", |it, all| it.made(layout::token_beside(it.forest, &all[0], true))),
    ("tokens(node)", |it, all| {
        let tokens = layout::own_tokens(it.forest, &all[0]);
        it.spend(64 * tokens.len())?;
        Ok(Term::list(tokens.into_iter().map(|(_, token)| Term::text(token))))
    }),
    ("sons_between(node, tokens)", |it, all| {
        let (tokens, sons) = (it.items(&all[1])?, it.sons(&all[0])?);
        it.spend(64 * sons.len())?;
        let tokens = tokens.iter().map(|token| it.text(token)).collect::<Result<Vec<_>>>()?;
        let ranks = layout::sons_between(it.forest, &all[0], &tokens);
        Ok(Term::list(
            ranks.into_iter().map(|ranks| Term::node(None, sons.slice(it.forest, ranks))),
        ))
    }),
    ("has_comment(x)", |it, all| {
        let (has_comment, read) = layout::has_comment(it.forest, &all[0]);
        it.spend(read / 16).map(|()| Term::Boolean(has_comment))
    }),
    ("source_text(x)", |it, all| match layout::source_text(it.forest, &all[0]) {
        Some(text) => Ok(text),
        None => it.written(&all[0]),
    }),
];

/// How many of those were in the first release. A spec may use the name of a later one for an
/// operator.
const FIRST: u32 = 40;

/// The number of a built-in function.
#[derive(Clone, Copy)]
pub struct Builtin(u32);

impl Builtin {
    pub(crate) fn find(name: &str) -> Option<Self> {
        Self::names().position(|known| known == name).map(|index| Self(index as u32))
    }

    /// There must be one of this name.
    pub fn named(name: &str) -> Self {
        Self::find(name).expect("generated code names only built-in functions")
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        (0..BUILTINS.len() as u32).map(|index| Self(index).name())
    }

    pub(crate) fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    pub(super) fn usage(self) -> &'static str {
        BUILTINS[self.0 as usize].0
    }

    pub(super) fn arities(self) -> RangeInclusive<usize> {
        let most = self.usage().split(',').count();
        most - self.usage().matches('?').count()..=most
    }

    pub(super) fn call(self, context: &mut Context<'_>, arguments: &[Term]) -> Result {
        BUILTINS[self.0 as usize].1(context, &arguments[self.yields_to_operators().into()..])
    }

    /// Its calls then have one more operand before their arguments, where a node would have its
    /// operator.
    pub(super) fn yields_to_operators(self) -> bool {
        self.0 >= FIRST
    }
}

fn count(count: usize) -> Term {
    Term::Integer(count as i64)
}

fn power(base: Number, exponent: Number) -> Result {
    match (base, exponent) {
        (Number::Integer(base), Number::Integer(exponent @ 0..)) => {
            // Past this, only the parity of the exponent can matter.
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
