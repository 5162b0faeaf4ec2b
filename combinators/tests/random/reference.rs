//! The paper's semantics, transcribed with closures: no tables, no machine, no memory.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::grammar::{G, REGEXES, picked, refused};

static COMPILED: LazyLock<[regex::Regex; 5]> =
    LazyLock::new(|| REGEXES.map(|pattern| regex::Regex::new(&format!("^(?:{pattern})")).unwrap()));

#[derive(Clone, Copy)]
struct Place {
    at: usize,
    token_end: usize,
}

/// Returns whether the whole parse succeeded.
type Continuation<'a> = &'a mut dyn FnMut(Place, String) -> bool;

pub struct Reference<'a> {
    rules: &'a [G],
    text: &'a str,
    fuel: Cell<u32>,
    /// The rules that are waiting for their first terminal, and where.
    waiting: RefCell<Vec<(usize, usize)>>,
    pub met_left_recursion: Cell<bool>,
    /// The furthest failure, and the terminals that failed there.
    pub furthest: RefCell<(usize, BTreeSet<String>)>,
}

impl<'a> Reference<'a> {
    pub fn new(rules: &'a [G], text: &'a str) -> Self {
        Self {
            rules,
            text,
            fuel: Cell::new(20_000),
            waiting: RefCell::default(),
            met_left_recursion: Cell::new(false),
            furthest: RefCell::default(),
        }
    }

    /// The first parse, if any. `None` if finding out takes too long.
    pub fn first(&self) -> Option<Option<String>> {
        let mut found = None;
        self.call(0, self.after(0, true), true, &mut |place, value| {
            self.parse(&G::End, place, true, &mut |_, _| found.replace(value.clone()).is_none())
        });
        (self.fuel.get() > 0).then_some(found)
    }

    /// All parses, in order. `None` if finding them takes too long.
    pub fn all(&self) -> Option<Vec<String>> {
        let mut found = Vec::new();
        self.call(0, self.after(0, true), true, &mut |place, value| {
            found.extend((place.at == self.text.len()).then_some(value));
            false
        });
        (self.fuel.get() > 0).then_some(found)
    }

    fn after(&self, token_end: usize, spaces: bool) -> Place {
        let rest = &self.text[token_end..];
        Place { at: self.text.len() - if spaces { rest.trim_start() } else { rest }.len(), token_end }
    }

    fn terminal(
        &self,
        name: String,
        length: Option<usize>,
        from: Place,
        spaces: bool,
        k: Continuation,
    ) -> bool {
        let Some(length) = length else {
            let mut furthest = self.furthest.borrow_mut();
            if from.at > furthest.0 {
                *furthest = (from.at, BTreeSet::new());
            }
            if from.at == furthest.0 {
                furthest.1.insert(name);
            }
            return false;
        };
        let place = if length == 0 { from } else { self.after(from.at + length, spaces) };
        k(place, self.text[from.at..][..length].to_owned())
    }

    fn first_success(&self, g: &G, from: Place, spaces: bool) -> Option<(Place, String)> {
        let mut found = None;
        self.parse(g, from, spaces, &mut |place, value| found.replace((place, value)).is_none());
        found
    }

    fn parse(&self, g: &G, from: Place, spaces: bool, k: Continuation) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(1));
        let rest = &self.text[from.at..];
        let reblank = |place: Place, spaces| {
            if place.token_end > from.at { self.after(place.token_end, spaces) } else { place }
        };
        match g {
            _ if self.fuel.get() == 0 => false,
            G::Text(text) => self.terminal(
                format!("`{text}`"),
                rest.starts_with(text).then_some(text.len()),
                from,
                spaces,
                k,
            ),
            G::Keyword(word) => {
                let whole =
                    rest.strip_prefix(word).is_some_and(|after| !after.starts_with(char::is_alphanumeric));
                self.terminal(format!("`{word}`"), whole.then_some(word.len()), from, spaces, k)
            }
            G::Regex(which) => {
                let length = COMPILED[*which].find(rest).map(|found| found.end());
                self.terminal(format!("/{}/", REGEXES[*which]), length, from, spaces, k)
            }
            G::Empty => k(from, String::new()),
            G::End => {
                self.terminal("the end of the input".into(), rest.is_empty().then_some(0), from, spaces, k)
            }
            G::Seq(a, b) => self.parse(a, from, spaces, &mut |middle, a| {
                self.parse(b, middle, spaces, &mut |place, b| k(place, format!("({a} {b})")))
            }),
            G::Alt(all) => (all.iter().enumerate()).any(|(rank, g)| {
                self.parse(g, from, spaces, &mut |place, value| k(place, format!("{rank}:{value}")))
            }),
            G::Opt(g) => {
                self.parse(g, from, spaces, &mut |place, value| k(place, format!("[{value}]")))
                    || k(from, "[]".into())
            }
            G::Many(g) => self.items((g, &G::Empty, false), None, from, spaces, k) || k(from, "[]".into()),
            G::Many1(g) => self.items((g, &G::Empty, false), None, from, spaces, k),
            G::Separated(item, separator, trailing) => {
                self.items((item, separator, *trailing), None, from, spaces, k)
                    || (!trailing && k(from, "[]".into()))
            }
            G::Delim(g) => self.first_success(g, from, spaces).is_some_and(|(place, value)| k(place, value)),
            G::Check(g) => {
                self.parse(g, from, spaces, &mut |place, value| !refused(&value) && k(place, value))
            }
            G::Span(g) => self.parse(g, from, spaces, &mut |place, value| {
                k(place, format!("<{value}@{:?}>", from.at..place.token_end.max(from.at)))
            }),
            G::Look(g, negative) => {
                self.first_success(g, from, spaces).is_some() != *negative && k(from, String::new())
            }
            G::Layout(g, inside) => {
                self.parse(g, from, *inside, &mut |place, value| k(reblank(place, spaces), value))
            }
            G::Glue(g) => self.parse(g, from, spaces, &mut |place, value| k(reblank(place, false), value)),
            G::Call(rule) => self.call(*rule, from, spaces, k),
            G::Touching => from.at == from.token_end && k(from, String::new()),
            G::Dependent(first) => self.parse(first, from, spaces, &mut |place, value| {
                self.call(picked(&value, self.rules), place, spaces, k)
            }),
        }
    }

    /// Each left call of a rule adds a character, so there can be no more of them than there are characters.
    fn call(&self, rule: usize, from: Place, spaces: bool, k: Continuation) -> bool {
        let depth = self.waiting.borrow().iter().filter(|&&call| call == (rule, from.at)).count();
        self.met_left_recursion.set(self.met_left_recursion.get() || depth > 0);
        if depth > self.text.len() - from.at {
            return false;
        }
        self.waiting.borrow_mut().push((rule, from.at));
        let accepted = self.parse(&self.rules[rule], from, spaces, &mut |place, value| {
            let call = self.waiting.borrow_mut().pop();
            let accepted = k(place, value);
            self.waiting.borrow_mut().extend(call);
            accepted
        });
        self.waiting.borrow_mut().pop();
        accepted
    }

    /// One item or more, after those in `before`.
    fn items(
        &self,
        list: (&G, &G, bool),
        before: Option<&str>,
        from: Place,
        spaces: bool,
        k: Continuation,
    ) -> bool {
        let (item, separator, trailing) = list;
        self.parse(item, from, spaces, &mut |place, value| {
            let all = before.map_or(value.clone(), |before| format!("{before},{value}"));
            self.parse(separator, place, spaces, &mut |place, _| {
                self.items(list, Some(&all), place, spaces, k) || (trailing && k(place, format!("[{all}]")))
            }) || k(place, format!("[{all}]"))
        })
    }
}
