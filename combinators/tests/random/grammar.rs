//! Random grammars as data, and their translation to the combinators.

use std::sync::Arc;

use fastrand::Rng;
use ppml_combinators::*;

pub const REGEXES: [&str; 5] = ["a+", "[ab]", "a*", "b?c", "ab|a"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum G {
    Text(&'static str),
    Keyword(&'static str),
    Regex(usize),
    Empty,
    End,
    Seq(Box<G>, Box<G>),
    Alt(Vec<G>),
    Opt(Box<G>),
    Many(Box<G>),
    Many1(Box<G>),
    Separated(Box<G>, Box<G>, bool),
    Delim(Box<G>),
    /// Gives up on the values that [`refused`] picks.
    Check(Box<G>),
    Span(Box<G>),
    Look(Box<G>, bool),
    /// With spaces as blanks, or with none.
    Layout(Box<G>, bool),
    Glue(Box<G>),
    Call(usize),
    /// The first part picks the rule to go on with, by [`picked`].
    Dependent(Box<G>),
    Touching,
}

pub type Rules = Arc<Vec<G>>;

pub fn refused(value: &str) -> bool {
    value.bytes().map(usize::from).sum::<usize>() % 3 == 0
}

pub fn picked(value: &str, rules: &[G]) -> usize {
    value.len() % rules.len()
}

pub fn blank(spaces: bool) -> Blank {
    Blank::chars(if spaces { " " } else { "" })
}

/// `plain` leaves out what looks ahead, moves back or gives up.
pub fn random_rules(rng: &mut Rng, plain: bool) -> Rules {
    let count = rng.usize(1..4);
    Arc::new((0..count).map(|_| random(rng, 4, count, plain)).collect())
}

fn random(rng: &mut Rng, depth: u32, rules: usize, plain: bool) -> G {
    let sub = |rng: &mut Rng| Box::new(random(rng, depth - 1, rules, plain));
    let kinds = if depth == 0 {
        10
    } else if plain {
        27
    } else {
        34
    };
    match rng.u32(0..kinds) {
        0..4 => G::Text(["a", "b", "c", "ab", "aa"][rng.usize(..5)]),
        4 => G::Keyword(["a", "ab"][rng.usize(..2)]),
        5 | 6 => G::Regex(rng.usize(..REGEXES.len())),
        7 => [G::Empty, G::Empty, G::End][rng.usize(..3)].clone(),
        8 | 9 => G::Call(rng.usize(..rules)),
        10..16 => G::Seq(sub(rng), sub(rng)),
        16..20 => G::Alt((0..rng.usize(2..4)).map(|_| *sub(rng)).collect()),
        20 => G::Opt(sub(rng)),
        21 => G::Many(sub(rng)),
        22 => G::Many1(sub(rng)),
        23 => G::Separated(sub(rng), sub(rng), rng.bool()),
        24 | 25 => G::Delim(sub(rng)),
        26 => G::Span(sub(rng)),
        27 | 28 => G::Check(sub(rng)),
        29 => G::Look(sub(rng), rng.bool()),
        30 => G::Layout(sub(rng), rng.bool()),
        31 => G::Glue(sub(rng)),
        32 => G::Touching,
        _ => G::Dependent(Box::new(G::Seq(Box::new(G::Regex(0)), sub(rng)))),
    }
}

/// Such rules with many parts marked, and with none that needs a value.
pub fn marked_rules(rng: &mut Rng) -> Rules {
    fn mark(g: &mut G, rng: &mut Rng) {
        match g {
            G::Check(inner) | G::Dependent(inner) => {
                *g = G::Delim(inner.clone());
                return mark(g, rng);
            }
            G::Seq(a, b) => [a, b].into_iter().for_each(|g| mark(g, rng)),
            // The value of a separator is dropped, and its marks would not be.
            G::Separated(item, separator, _) => {
                **separator = G::Text("c");
                mark(item, rng);
            }
            G::Alt(all) => all.iter_mut().for_each(|g| mark(g, rng)),
            G::Opt(g)
            | G::Many(g)
            | G::Many1(g)
            | G::Delim(g)
            | G::Span(g)
            | G::Look(g, _)
            | G::Layout(g, _)
            | G::Glue(g) => mark(g, rng),
            _ => {}
        }
        if rng.u32(..3) == 0 {
            *g = G::Span(Box::new(g.clone()));
        }
    }
    let mut rules = if rng.bool() { random_rules(rng, false) } else { left_recursive_rules(rng) }.to_vec();
    rules.iter_mut().for_each(|g| mark(g, rng));
    Arc::new(rules)
}

/// Rules that are likely to call each other on the left, with nothing whose meaning depends on the order.
pub fn left_recursive_rules(rng: &mut Rng) -> Rules {
    let count = rng.usize(1..4);
    let item = |rng: &mut Rng, calls: u32| {
        let plain = if rng.u32(..10) < calls {
            G::Call(rng.usize(..count))
        } else {
            G::Text(["a", "b", "c"][rng.usize(..3)])
        };
        match rng.u32(..16) {
            0..3 => G::Opt(Box::new(plain)),
            3 => G::Many(Box::new(plain)),
            4 => G::Span(Box::new(plain)),
            5 => G::Glue(Box::new(plain)),
            _ => plain,
        }
    };
    let alternative = |rng: &mut Rng| {
        let whole =
            (0..rng.u32(..3)).fold(item(rng, 6), |front, _| G::Seq(Box::new(front), Box::new(item(rng, 3))));
        G::Span(Box::new(whole))
    };
    Arc::new((0..count).map(|_| G::Alt((0..rng.u32(2..4)).map(|_| alternative(rng)).collect())).collect())
}

/// A text that the grammar is likely to accept, or one that differs a little from such a text.
pub fn random_text(rng: &mut Rng, rules: &[G]) -> String {
    let mut text = String::new();
    derive(rng, rules, &rules[0], &mut text, &mut 40);
    text.truncate(10);
    if rng.u32(..3) == 0 {
        let at = rng.usize(..=text.len());
        text.replace_range(at..text.len().min(at + rng.usize(..2)), ["a", "b", "c", " ", ""][rng.usize(..5)]);
    }
    text
}

fn derive(rng: &mut Rng, rules: &[G], g: &G, text: &mut String, fuel: &mut u32) {
    *fuel = fuel.saturating_sub(1);
    let parts: Vec<&G> = match g {
        _ if *fuel == 0 => vec![],
        G::Text(word) | G::Keyword(word) => return text.extend([*word, ["", "", " "][rng.usize(..3)]]),
        G::Regex(which) => return text.push_str(["aa", "b", "a", "bc", "ab"][*which]),
        G::Empty | G::End | G::Touching | G::Look(..) => vec![],
        G::Dependent(first) => vec![first, &rules[rng.usize(..rules.len())]],
        G::Seq(a, b) => vec![a, b],
        G::Alt(all) => vec![&all[rng.usize(..all.len())]],
        G::Opt(g) => vec![g; rng.usize(..2)],
        G::Many(g) | G::Many1(g) => vec![g; rng.usize(..4)],
        G::Separated(item, separator, _) => [&**item, separator, item][..rng.usize(..4)].to_vec(),
        G::Delim(g) | G::Check(g) | G::Span(g) | G::Layout(g, _) | G::Glue(g) => vec![g],
        G::Call(rule) => vec![&rules[*rule]],
    };
    parts.into_iter().for_each(|part| derive(rng, rules, part, text, fuel));
}

pub fn call(rules: &Rules, index: usize) -> Rule<String> {
    family("r", (rules.clone(), index), |(rules, index)| build(rules, &rules[*index]))
}

/// The value spells out the parse.
fn build(rules: &Rules, g: &G) -> Boxed<String> {
    let sub = |g: &G| build(rules, g);
    let list = |items: Vec<String>| format!("[{}]", items.join(","));
    match g {
        G::Text(text) => text.to(text.to_string()).boxed(),
        G::Keyword(word) => keyword(*word).to(word.to_string()).boxed(),
        G::Regex(which) => regex(REGEXES[*which]).map(str::to_owned).boxed(),
        G::Empty => empty().to(String::new()).boxed(),
        G::End => end().to(String::new()).boxed(),
        G::Seq(a, b) => (sub(a), sub(b)).map(|(a, b)| format!("({a} {b})")).boxed(),
        G::Alt(all) => {
            let numbered =
                all.iter().enumerate().map(|(rank, g)| sub(g).map(move |value| format!("{rank}:{value}")));
            choice(numbered.collect::<Vec<_>>()).boxed()
        }
        G::Opt(g) => sub(g).optional().map(move |item| list(item.into_iter().collect())).boxed(),
        G::Many(g) => sub(g).many().map(list).boxed(),
        G::Many1(g) => sub(g).many1().map(list).boxed(),
        G::Separated(item, separator, false) => sub(item).separated_by(sub(separator)).map(list).boxed(),
        G::Separated(item, separator, true) => {
            sub(item).separated_by(sub(separator)).at_least_one().allow_trailing().map(list).boxed()
        }
        G::Delim(g) => sub(g).delim().boxed(),
        G::Check(g) => {
            sub(g).try_map(|value| if refused(&value) { Err("refused") } else { Ok(value) }).boxed()
        }
        G::Span(g) => sub(g).marked(0).map_span(|value, span| format!("<{value}@{span:?}>")).boxed(),
        G::Look(g, true) => not(sub(g)).to(String::new()).boxed(),
        G::Look(g, false) => followed_by(sub(g)).to(String::new()).boxed(),
        G::Layout(g, spaces) => sub(g).change_layout(blank(*spaces)).boxed(),
        G::Glue(g) => sub(g).ignore_next_blank().boxed(),
        G::Call(index) => call(rules, *index).boxed(),
        G::Touching => touching().to(String::new()).boxed(),
        G::Dependent(first) => {
            let rules = rules.clone();
            sub(first).then_with(move |value| call(&rules, picked(&value, &rules))).boxed()
        }
    }
}

/// The first rule, behind an alternative so wasteful that the search remembers from then on.
pub fn remembering(rules: &Rules) -> Rule<String> {
    family("remembering", rules.clone(), |rules| {
        let twice = || empty().or(empty());
        let often = || (twice(), twice(), twice(), twice());
        let never = (often(), often(), not(empty())).ignore_then(call(rules, 0));
        // The last alternative keeps the search going to the end of the text.
        choice((never, call(rules, 0), not(empty()).ignore_then(call(rules, 0))))
    })
}

/// Whether some rule may call itself before it reads anything.
pub fn is_left_recursive(rules: &[G]) -> bool {
    /// `None` if the calls go on for ever, or else whether `g` can be empty.
    fn walk(rules: &[G], g: &G, calls: usize) -> Option<bool> {
        let inner = |g: &G| walk(rules, g, calls);
        Some(match g {
            G::Text(_) | G::Keyword(_) | G::Dependent(_) => false,
            G::Regex(which) => REGEXES[*which] == "a*",
            G::Empty | G::End | G::Touching => true,
            G::Seq(a, b) => inner(a)? && inner(b)?,
            G::Alt(all) => all.iter().try_fold(false, |any, g| Some(inner(g)? | any))?,
            G::Opt(g) | G::Many(g) | G::Look(g, _) => inner(g).map(|_| true)?,
            G::Separated(item, separator, required) => {
                (inner(item)? && inner(separator).map(|_| true)?) | !required
            }
            G::Many1(g) | G::Delim(g) | G::Check(g) | G::Span(g) | G::Layout(g, _) | G::Glue(g) => inner(g)?,
            G::Call(rule) => walk(rules, &rules[*rule], calls.checked_sub(1)?)?,
        })
    }
    rules.iter().any(|g| walk(rules, g, rules.len()).is_none())
}
