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
    /// From the first count to the second, or with no limit.
    Repeated(Box<G>, usize, Option<usize>),
    /// Both in any order. The second may be left out.
    AnyOrder(Box<G>, Box<G>),
    Lines(Box<G>),
    Indented(Box<G>),
    Aligned(Box<G>),
    Offside(Box<G>),
    NextLine,
    DeeperLine,
    /// With a regex for its indentation, or with the common one.
    IndentedText(Option<&'static str>),
    /// The text of the first part is remembered in the second, under that tag.
    Capture(u32, Box<G>, Box<G>),
    Same(u32),
}

pub type Rules = Arc<Vec<G>>;

pub fn refused(value: &str) -> bool {
    value.bytes().map(usize::from).sum::<usize>() % 3 == 0
}

pub fn picked(value: &str, rules: &[G]) -> usize {
    value.len() % rules.len()
}

pub fn blank(spaces: bool) -> Blank {
    Blank::chars(if spaces { " \t" } else { "" })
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
        29
    } else {
        36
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
        27 => G::Repeated(sub(rng), rng.usize(..3), rng.bool().then(|| rng.usize(2..4))),
        28 => G::AnyOrder(sub(rng), sub(rng)),
        29 | 30 => G::Check(sub(rng)),
        31 => G::Look(sub(rng), rng.bool()),
        32 => G::Layout(sub(rng), rng.bool()),
        33 => G::Glue(sub(rng)),
        34 => G::Touching,
        _ => G::Dependent(Box::new(G::Seq(Box::new(G::Regex(0)), sub(rng)))),
    }
}

/// Rules with lines, blocks and joined lines.
pub fn layout_rules(rng: &mut Rng) -> Rules {
    fn part(rng: &mut Rng, depth: u32, rules: usize) -> G {
        let sub = |rng: &mut Rng| Box::new(part(rng, depth - 1, rules));
        let letter = |rng: &mut Rng| Box::new(G::Text(["a", "b", "c"][rng.usize(..3)]));
        match rng.u32(..if depth == 0 { 4 } else { 29 }) {
            0..3 => *letter(rng),
            3 => G::Seq(letter(rng), G::Call(rng.usize(..rules)).into()),
            4..8 => G::Seq(sub(rng), sub(rng)),
            8..11 => G::Alt(vec![*sub(rng), *sub(rng)]),
            11 => G::Opt(sub(rng)),
            12 | 13 => G::Many1(sub(rng)),
            14 | 15 => G::Seq(letter(rng), G::Indented(sub(rng)).into()),
            16..19 => G::Aligned(sub(rng)),
            19..22 => G::Offside(sub(rng)),
            22 => G::Seq(G::NextLine.into(), sub(rng)),
            23 => G::Lines(sub(rng)),
            24 => G::Seq(G::Look(sub(rng), rng.bool()).into(), sub(rng)),
            25 => G::Seq(G::DeeperLine.into(), sub(rng)),
            26 | 27 => {
                let text = G::IndentedText([None, None, Some(" +"), Some(" ")][rng.usize(..4)]);
                G::Seq(letter(rng), text.into())
            }
            _ => [G::Delim, G::Glue, G::Check, |g| G::Layout(g, true)][rng.usize(..4)](sub(rng)),
        }
    }
    let count = rng.usize(1..3);
    Arc::new((0..count).map(|_| part(rng, 4, count)).collect())
}

/// Rules that capture texts and read them again, also under another capture with the same tag.
pub fn capturing_rules(rng: &mut Rng) -> Rules {
    fn part(rng: &mut Rng, depth: u32, rules: usize) -> G {
        let sub = |rng: &mut Rng| Box::new(part(rng, depth - 1, rules));
        let letter = |rng: &mut Rng| Box::new(G::Text(["a", "b", "c"][rng.usize(..3)]));
        match rng.u32(..if depth == 0 { 6 } else { 20 }) {
            0 => *letter(rng),
            1 => G::Regex(rng.usize(..REGEXES.len())),
            2..5 => G::Same(rng.u32(..2)),
            5 => G::Seq(letter(rng), G::Call(rng.usize(..rules)).into()),
            6..9 => G::Seq(sub(rng), sub(rng)),
            9..12 => G::Alt(vec![*sub(rng), *sub(rng)]),
            12..16 => G::Capture(rng.u32(..2), sub(rng), sub(rng)),
            16 => G::Capture(rng.u32(..2), G::Many1(letter(rng)).into(), sub(rng)),
            17 => G::Seq(G::Look(sub(rng), rng.bool()).into(), sub(rng)),
            _ => [G::Opt, G::Delim, G::Glue, G::Check, G::Aligned][rng.usize(..5)](sub(rng)),
        }
    }
    let count = rng.usize(1..3);
    let rule = |_| {
        let inner = G::Capture(1, part(rng, 0, count).into(), part(rng, 3, count).into());
        G::Capture(0, G::Regex(rng.usize(..REGEXES.len())).into(), inner.into())
    };
    Arc::new((0..count).map(rule).collect())
}

/// Rules whose alternatives mostly begin with the same terminals and calls, at the same depth or
/// not.
pub fn rules_that_begin_alike(rng: &mut Rng) -> Rules {
    let count = rng.usize(2..5);
    let item = |rng: &mut Rng, own: usize, is_first: bool| {
        // A first call goes to a later rule, so that there is no left recursion.
        let plain = match rng.usize(if is_first { own + 1 } else { 0 }..count + 2) {
            rule if rule < count => G::Call(rule),
            _ => G::Text(["a", "b", "c"][rng.usize(..3)]),
        };
        match rng.u32(..12) {
            0 if !is_first => G::Opt(plain.into()),
            1 | 2 => G::Many1(plain.into()),
            3 => G::Delim(plain.into()),
            4 => G::Layout(plain.into(), true),
            _ => plain,
        }
    };
    let rule = |rng: &mut Rng, own| {
        let common = [item(rng, own, true), item(rng, own, false)];
        let alternative = |_| {
            let mut items = common[..rng.usize(..3)].to_vec();
            items.extend(
                (items.len()..rng.usize(1..4))
                    .map(|index| item(rng, own, index == 0))
                    .collect::<Vec<_>>(),
            );
            let pair = |a: G, b: G| G::Seq(a.into(), b.into());
            let whole = if rng.bool() {
                items.into_iter().reduce(pair)
            } else {
                items.into_iter().rev().reduce(|b, a| pair(a, b))
            };
            whole.unwrap()
        };
        G::Alt((0..2 + own % 3).map(alternative).collect())
    };
    Arc::new((0..count).map(|own| rule(rng, own)).collect())
}

/// The same rules with many parts marked, and with none that needs a value.
pub fn marked(rules: &Rules, rng: &mut Rng) -> Rules {
    fn mark(g: &mut G, rng: &mut Rng) {
        match g {
            G::Check(inner) | G::Dependent(inner) => {
                *g = G::Delim(inner.clone());
                return mark(g, rng);
            }
            G::Seq(a, b) | G::Capture(_, a, b) => [a, b].into_iter().for_each(|g| mark(g, rng)),
            // The value of a separator is dropped, and its marks would not be.
            G::Separated(item, separator, _) => {
                **separator = G::Text("c");
                mark(item, rng);
            }
            // Their values are not in the order of the text, and their marks would be.
            G::AnyOrder(a, b) => {
                *g = G::Seq(a.clone(), b.clone());
                return mark(g, rng);
            }
            G::Alt(all) => all.iter_mut().for_each(|g| mark(g, rng)),
            G::Opt(g)
            | G::Many(g)
            | G::Many1(g)
            | G::Delim(g)
            | G::Span(g)
            | G::Look(g, _)
            | G::Layout(g, _)
            | G::Repeated(g, ..)
            | G::Lines(g)
            | G::Indented(g)
            | G::Aligned(g)
            | G::Offside(g)
            | G::Glue(g) => mark(g, rng),
            _ => {}
        }
        if rng.u32(..3) == 0 {
            *g = G::Span(Box::new(g.clone()));
        }
    }
    let mut rules = rules.to_vec();
    rules.iter_mut().for_each(|g| mark(g, rng));
    Arc::new(rules)
}

/// Rules that are likely to call each other on the left, with nothing whose meaning depends on the
/// order.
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
        let whole = (0..rng.u32(..3))
            .fold(item(rng, 6), |front, _| G::Seq(Box::new(front), Box::new(item(rng, 3))));
        G::Span(Box::new(whole))
    };
    Arc::new(
        (0..count)
            .map(|_| G::Alt((0..rng.u32(2..4)).map(|_| alternative(rng)).collect()))
            .collect(),
    )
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
            let numbered = all
                .iter()
                .enumerate()
                .map(|(rank, g)| sub(g).map(move |value| format!("{rank}:{value}")));
            choice(numbered.collect::<Vec<_>>()).boxed()
        }
        G::Opt(g) => sub(g).optional().map(move |item| list(item.into_iter().collect())).boxed(),
        G::Many(g) => sub(g).many().map(list).boxed(),
        G::Many1(g) => sub(g).many1().map(list).boxed(),
        G::Separated(item, separator, false) => {
            sub(item).separated_by(sub(separator)).map(list).boxed()
        }
        G::Separated(item, separator, true) => {
            sub(item).separated_by(sub(separator)).at_least_one().allow_trailing().map(list).boxed()
        }
        G::Delim(g) => sub(g).delim().boxed(),
        G::Check(g) => {
            sub(g).try_map(|value| if refused(&value) { Err("refused") } else { Ok(value) }).boxed()
        }
        G::Span(g) => {
            sub(g).marked(0).map_span(|value, span| format!("<{value}@{span:?}>")).boxed()
        }
        G::Look(g, true) => not(sub(g)).to(String::new()).boxed(),
        G::Look(g, false) => followed_by(sub(g)).to(String::new()).boxed(),
        G::Layout(g, spaces) => sub(g).change_layout(blank(*spaces)).boxed(),
        G::Glue(g) => sub(g).ignore_next_blank().boxed(),
        G::Call(index) => call(rules, *index).boxed(),
        G::Touching => touching().to(String::new()).boxed(),
        G::Repeated(g, least, most) => {
            sub(g).repeated(*least..=most.unwrap_or(usize::MAX)).map(list).boxed()
        }
        G::AnyOrder(a, b) => any_order((sub(a), sub(b).optional()))
            .map(|(a, b)| format!("{{{a} {}}}", b.as_deref().unwrap_or("-")))
            .boxed(),
        G::Lines(g) => lines(sub(g)).map(list).boxed(),
        G::Indented(g) => indented(sub(g)).map(list).boxed(),
        G::Aligned(g) => aligned(sub(g)).map(list).boxed(),
        G::Offside(g) => offside(sub(g)).boxed(),
        G::NextLine => next_line().to(String::new()).boxed(),
        G::DeeperLine => deeper_line().to(String::new()).boxed(),
        G::IndentedText(None) => indented_text().boxed(),
        G::IndentedText(Some(pattern)) => indented_text().indented_by(*pattern).boxed(),
        G::Capture(tag, a, b) => {
            capture(*tag, sub(a), sub(b)).map(|(a, b)| format!("({a} {b})")).boxed()
        }
        G::Same(tag) => same(*tag).map(str::to_owned).boxed(),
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
            G::Text(_)
            | G::Keyword(_)
            | G::Dependent(_)
            | G::Indented(_)
            | G::NextLine
            | G::DeeperLine
            | G::IndentedText(_) => false,
            G::Regex(which) => REGEXES[*which] == "a*",
            G::Empty | G::End | G::Touching | G::Same(_) => true,
            G::Seq(a, b) | G::Capture(_, a, b) => inner(a)? && inner(b)?,
            G::Alt(all) => all.iter().try_fold(false, |any, g| Some(inner(g)? | any))?,
            G::AnyOrder(a, b) => inner(b).and(inner(a))?,
            G::Repeated(g, least, _) => inner(g)? | (*least == 0),
            G::Aligned(g) | G::Offside(g) => inner(g)?,
            G::Opt(g) | G::Many(g) | G::Lines(g) | G::Look(g, _) => inner(g).map(|_| true)?,
            G::Separated(item, separator, required) => {
                (inner(item)? && inner(separator).map(|_| true)?) | !required
            }
            G::Many1(g) | G::Delim(g) | G::Check(g) | G::Span(g) | G::Layout(g, _) | G::Glue(g) => {
                inner(g)?
            }
            G::Call(rule) => walk(rules, &rules[*rule], calls.checked_sub(1)?)?,
        })
    }
    rules.iter().any(|g| walk(rules, g, rules.len()).is_none())
}

/// Whether `aligned` or `offside` is used under the grammar's own blank, which then skips empty
/// lines around a text.
pub fn skips_empty_lines(rules: &[G]) -> bool {
    let (mut work, mut seen) = (vec![(&rules[0], true)], std::collections::HashSet::new());
    while let Some((g, is_own)) = work.pop() {
        match g {
            G::Aligned(_) | G::Offside(_) if is_own => return true,
            G::Call(rule) => {
                work.extend(seen.insert((rule, is_own)).then(|| (&rules[*rule], is_own)))
            }
            G::Layout(g, spaces) => work.push((g, *spaces)),
            G::Seq(a, b) | G::AnyOrder(a, b) | G::Separated(a, b, _) | G::Capture(_, a, b) => {
                work.extend([(&**a, is_own), (b, is_own)])
            }
            G::Alt(all) => work.extend(all.iter().map(|g| (g, is_own))),
            G::Opt(g)
            | G::Many(g)
            | G::Many1(g)
            | G::Delim(g)
            | G::Check(g)
            | G::Span(g)
            | G::Look(g, _)
            | G::Glue(g)
            | G::Dependent(g)
            | G::Repeated(g, ..)
            | G::Lines(g)
            | G::Indented(g)
            | G::Aligned(g)
            | G::Offside(g) => work.push((g, is_own)),
            G::Text(_)
            | G::Keyword(_)
            | G::Regex(_)
            | G::Empty
            | G::End
            | G::Touching
            | G::DeeperLine
            | G::IndentedText(_)
            | G::Same(_)
            | G::NextLine => {}
        }
    }
    false
}
