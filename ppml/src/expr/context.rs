//! What operators and built-in functions share: reading a term as the kind that they need, and
//! paying for their work.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use regex::Regex;
use rpds::RedBlackTreeMapSync;
use rustc_hash::FxHashMap;

use crate::tree::{Forest, Map, Number, Sequence, Term, View};

/// What stopped an instruction, and what to try.
pub(super) type Fault = Box<(String, &'static str)>;
pub(super) type Result<T = Term> = std::result::Result<T, Fault>;

/// The longest text that a term is turned into.
const MAX_TEXT: usize = 1 << 26;

/// What operations need besides their operands.
pub(super) struct Context<'a> {
    pub(super) forest: &'a Forest,
    /// An instruction is a step, and so is about each byte that one reads or makes.
    pub(super) steps_left: i64,
}

impl<'a> Context<'a> {
    #[inline(always)]
    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.saturating_sub_unsigned(steps as u64);
        if self.steps_left >= 0 { Ok(()) } else { Err(exhausted()) }
    }

    #[cold]
    pub(super) fn wrong(&self, wanted: &str, found: &Term) -> Fault {
        let is_named = found.view().operator(self.forest).is_some_and(|name| !name.is_empty());
        let hint = if found.view().is_value() && wanted == "a number" {
            "`is_number` tests for one, and strings are joined with `++`"
        } else if is_named && found.view().atom(self.forest).is_some() {
            "this is an atomic node; a pattern such as `num *n` gives its value"
        } else {
            "match the other kinds of tree first, with a clause or a `case`"
        };
        (format!("expected {wanted}, found {}", self.forest.sketch(found.view())), hint).into()
    }

    #[inline(always)]
    pub(super) fn number(&self, term: &Term) -> Result<Number> {
        match term.view().number(self.forest) {
            Some(Number::Float(_)) if self.is_huge(term) => Err(self.too_large(term)),
            number => number.ok_or_else(|| self.wrong("a number", term)),
        }
    }

    /// Whether it spells an integer of over 64 bits, which is read as the nearest float.
    pub(super) fn is_huge(&self, term: &Term) -> bool {
        let is_huge =
            |text: Cow<'_, str>| !text.contains(['.', 'e', 'E']) && text.parse::<i64>().is_err();
        matches!(term, Term::Son(_) | Term::Text(_))
            && term.view().text(self.forest).is_some_and(is_huge)
    }

    #[cold]
    pub(super) fn too_large(&self, term: &Term) -> Fault {
        let message = format!("overflow: {} has over 64 bits", self.forest.sketch(term.view()));
        (message, "`float(*x)` gives the nearest float").into()
    }

    pub(super) fn integer(&self, term: &Term) -> Result<i64> {
        if let Number::Integer(integer) = self.number(term)? {
            Ok(integer)
        } else {
            Err(self.wrong("an integer", term))
        }
    }

    pub(super) fn integer_of(&self, term: &Term, base: Option<&Term>) -> Result {
        let in_range = |base| {
            let number =
                u32::try_from(self.integer(base)?).ok().filter(|base| (2..=36).contains(base));
            number.ok_or_else(|| self.wrong("a base from 2 to 36", base))
        };
        let base = base.map(in_range).transpose()?;
        match (term.view().text(self.forest).and_then(|text| Number::integer_in(&text, base)), base)
        {
            (Some(integer), _) => Ok(Term::Integer(integer)),
            (None, Some(base)) => {
                let message = format!(
                    "{} is no integer of 64 bits in base {base}",
                    self.forest.sketch(term.view())
                );
                Err((message, "test it first, with `matches`").into())
            }
            (None, None) => whole(self.number(term)?, f64::trunc),
        }
    }

    pub(super) fn text<'t>(&self, term: &'t Term) -> Result<Cow<'t, str>>
    where
        'a: 't,
    {
        term.view().text(self.forest).ok_or_else(|| self.wrong("a string or a number", term))
    }

    /// As [`text`](Self::text), for one that will be gone through.
    pub(super) fn read<'t>(&mut self, term: &'t Term) -> Result<Cow<'t, str>>
    where
        'a: 't,
    {
        let text = self.text(term)?;
        self.spend(text.len())?;
        Ok(text)
    }

    pub(super) fn regex(&mut self, term: &Term) -> Result<Rc<Regex>> {
        /// How many are kept.
        const MOST: usize = 256;
        thread_local! {
            /// They outlast a job, since compiling those of a spec takes longer than formatting
            /// most files.
            static COMPILED: RefCell<FxHashMap<Box<str>, Rc<Regex>>> = RefCell::default();
        }
        let pattern = self.text(term)?;
        if let Some(known) = COMPILED.with_borrow(|all| all.get(&*pattern).cloned()) {
            return Ok(known);
        }
        self.spend(1_000_000)?;
        let regex = Regex::new(&pattern).map_err(|error| {
            let cause = error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
            (
                format!("{} is no regex: {cause}", self.forest.sketch(term.view())),
                "its syntax is that of Rust's `regex`",
            )
        })?;
        Ok(COMPILED.with_borrow_mut(|all| {
            if all.len() == MOST {
                all.clear();
            }
            all.entry(pattern.into()).or_insert(regex.into()).clone()
        }))
    }

    /// The values in a tree, from left to right.
    pub(super) fn leaves(&mut self, tree: View<'_>) -> Result<Vec<Term>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![tree]);
        while let Some(view) = pending.pop() {
            self.spend(64)?;
            leaves.extend(view.arity(self.forest).is_none().then(|| view.to_term()));
            pending.extend(
                (0..view.arity(self.forest).unwrap_or(0))
                    .rev()
                    .filter_map(|at| view.son(self.forest, at)),
            );
        }
        leaves.iter().try_for_each(|leaf| self.text(leaf).map(drop))?;
        Ok(leaves)
    }

    pub(super) fn key(&mut self, term: &Term) -> Result<Box<str>> {
        self.spend(64)?;
        Ok(self.read(term)?.into())
    }

    pub(super) fn made(&mut self, text: impl Into<Box<str>>) -> Result {
        let text = text.into();
        self.spend(text.len())?;
        Ok(Term::text(text))
    }

    pub(super) fn written(&mut self, term: &Term) -> Result {
        self.made(self.forest.written(term.view(), MAX_TEXT).map_err(|_| exhausted())?)
    }

    /// The value of an atomic node. Anything else stays as it is.
    pub(super) fn atom(&self, term: &Term) -> Term {
        term.view().atom(self.forest).map_or_else(|| term.clone(), View::to_term)
    }

    pub(super) fn sons(&self, term: &Term) -> Result<Sequence> {
        let is_node = term.view().arity(self.forest).is_some();
        if is_node {
            Ok(term.view().sequence(self.forest))
        } else {
            Err(self.wrong("a list or a node", term))
        }
    }

    pub(super) fn items(&mut self, term: &Term) -> Result<Vec<Term>> {
        self.spend(16 * self.sons(term)?.len())?;
        Ok(term.view().sons(self.forest).map(View::to_term).collect())
    }

    pub(super) fn map<'t>(
        &self,
        term: &'t Term,
    ) -> Result<&'t RedBlackTreeMapSync<Box<str>, Term>> {
        term.view().as_map().map(|map| &map.0).ok_or_else(|| self.wrong("a map", term))
    }

    pub(super) fn changed(
        &mut self,
        map: &Term,
        key: &Term,
        change: impl FnOnce(
            &RedBlackTreeMapSync<Box<str>, Term>,
            Box<str>,
        ) -> RedBlackTreeMapSync<Box<str>, Term>,
    ) -> Result {
        let map = self.map(map)?;
        self.spend(32 * (map.size() + 1).ilog2() as usize)?;
        Ok(Term::Map(Arc::new(Map(change(map, self.key(key)?)))))
    }

    pub(super) fn listed(&mut self, map: &Term, item: impl Fn(&str, &Term) -> Term) -> Result {
        let map = self.map(map)?;
        self.spend(map.keys().map(|key| 64 + key.len()).sum())?;
        Ok(Term::list(map.iter().map(|(key, value)| item(key, value))))
    }

    /// Of two terms, or of the items of one.
    pub(super) fn extreme(&mut self, all: &[Term], wanted: Ordering) -> Result {
        let items = if let [list] = all { Cow::from(self.items(list)?) } else { all.into() };
        let first = items.first().ok_or_else(|| self.wrong("a list with an item", &all[0]))?;
        let better = |best, item| Ok(if self.compare(item, best)? == wanted { item } else { best });
        items.iter().try_fold(first, better).cloned()
    }

    /// The indices from a first rank to a last one or to the end, as far as they exist.
    pub(super) fn ranks(&self, ends: &[Term], length: usize) -> Result<Range<usize>> {
        let rank = |term| self.integer(term).map(|rank| from_the_front(rank, length));
        let end = ends.get(1).map_or(Ok(i64::MAX), rank)?.clamp(0, length as i64);
        Ok(rank(&ends[0])?.saturating_sub(1).clamp(0, end) as usize..end as usize)
    }
}

#[cold]
fn exhausted() -> Fault {
    let hint = "a function that calls itself twice, or doubles a text, takes exponential time";
    ("the functions compute too much for a tree of this size".into(), hint).into()
}

pub(super) fn from_the_front(rank: i64, length: usize) -> i64 {
    if rank < 0 { rank + length as i64 + 1 } else { rank }
}

pub(super) fn finite(float: f64) -> Result {
    if float.is_finite() { Ok(Term::Float(float)) } else { Err(out_of_range()) }
}

pub(super) fn out_of_range() -> Fault {
    (
        "the result is too large, or is no number".into(),
        "integers have 64 bits, floats go to 1e308, and a negative number has no root",
    )
        .into()
}

pub(super) fn whole(number: Number, round: fn(f64) -> f64) -> Result {
    let Number::Float(float) = number else { return Ok(number.into()) };
    i64::try_from(round(float) as i128).map(Term::Integer).map_err(|_| out_of_range())
}
