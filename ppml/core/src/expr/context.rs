//! What operators and built-in functions share: reading a term as the kind that they need, and
//! paying for their work.
//!
//! A machine has a budget of *steps*, so that no spec can compute for ever or fill the memory. An
//! operation spends steps in rough proportion to its time and to the bytes that it makes.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use regex::Regex;
use rustc_hash::FxHashMap;

use crate::tree::{Forest, Map, Number, Sequence, Son, Term, Text, View};

/// What stopped an instruction, and what to try. The machine adds where it happened.
pub(super) struct Failure {
    pub(super) message: String,
    pub(super) hint: &'static str,
}

/// A [`Failure`] in a box, which keeps the results of operations small.
pub(super) type Fault = Box<Failure>;
pub(super) type Result<T = Term> = std::result::Result<T, Fault>;

/// The longest text that a term is turned into.
const MAX_TEXT: usize = 1 << 26;

/// What operations need besides their operands.
pub(super) struct Context<'a> {
    pub(super) forest: &'a Forest,
    /// The rest of the budget. An instruction is a step, and so is about each byte that one reads
    /// or makes.
    pub(super) steps_left: i64,
    /// The name of each of the forest's operators that has been asked for.
    operators: Vec<Option<Arc<Text>>>,
}

impl<'a> Context<'a> {
    pub(super) fn new(forest: &'a Forest, steps: i64) -> Self {
        Self { forest, steps_left: steps, operators: Vec::new() }
    }

    /// Returns the name of the operator of `node`.
    pub(super) fn operator(&mut self, node: View<'_>) -> Term {
        if let Some(name) = node.as_node().and_then(|node| node.operator.clone()) {
            return Term::Text(name);
        }
        let Some(operator) =
            node.origin().filter(|_| node.as_node().is_none()).and_then(Son::operator)
        else {
            return Term::text("");
        };
        let index = operator.0 as usize;
        if self.operators.len() <= index {
            self.operators.resize(index + 1, None);
        }
        let new = || Text::new(self.forest.symbols.name(operator));
        Term::Text(self.operators[index].get_or_insert_with(new).clone())
    }

    /// Reads a term as `true` or `false`, which a value of a tree may spell.
    pub(super) fn truth(&self, term: &Term) -> Result<bool> {
        term.view().truth(self.forest).ok_or_else(|| self.expected("`true` or `false`", term))
    }

    /// Returns the node whose sons a `for` over `term` takes. For a map, that is the list of its
    /// pairs.
    pub(super) fn iterable(&mut self, term: &Term) -> Result {
        if term.view().as_map().is_some() {
            return self
                .list_entries(term, |key, value| Term::list([Term::text(key), value.clone()]));
        }
        self.sons(term).map(|_| term.clone())
    }

    /// Takes `steps` from the budget, and fails if that is used up.
    #[inline(always)]
    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.saturating_sub_unsigned(steps as u64);
        if self.steps_left >= 0 { Ok(()) } else { Err(exhausted()) }
    }

    /// Returns the fault for an operand, `found`, that is not of the `wanted` kind.
    #[cold]
    pub(super) fn expected(&self, wanted: &str, found: &Term) -> Fault {
        let is_named = found.view().operator(self.forest).is_some_and(|name| !name.is_empty());
        let hint = if found.view().is_value() && wanted == "a number" {
            "`is_number` tests for one, and strings are joined with `++`"
        } else if is_named && found.view().atom(self.forest).is_some() {
            "this is an atomic node; a pattern such as `num *n` gives its value"
        } else {
            "match the other kinds of tree first, with a clause or a `case`"
        };
        fault(format!("expected {wanted}, found {}", self.forest.sketch(found.view())), hint)
    }

    /// Reads a term as a number. An integer that is too large is an error, so that it is never
    /// silently rounded.
    #[inline(always)]
    pub(super) fn number(&self, term: &Term) -> Result<Number> {
        match term.view().number(self.forest) {
            Some(Number::Float(_)) if self.is_huge(term) => Err(self.too_large(term)),
            number => number.ok_or_else(|| self.expected("a number", term)),
        }
    }

    /// Whether a term that reads as a number is an integer of over 64 bits, and so reads as the
    /// nearest float.
    pub(super) fn is_huge(&self, term: &Term) -> bool {
        let is_huge =
            |text: Cow<'_, str>| !text.contains(['.', 'e', 'E']) && text.parse::<i64>().is_err();
        matches!(term, Term::Son(_) | Term::Text(_))
            && term.view().text(self.forest).is_some_and(is_huge)
    }

    #[cold]
    pub(super) fn too_large(&self, term: &Term) -> Fault {
        let message = format!("overflow: {} has over 64 bits", self.forest.sketch(term.view()));
        fault(message, "`float(*x)` gives the nearest float")
    }

    pub(super) fn integer(&self, term: &Term) -> Result<i64> {
        if let Number::Integer(integer) = self.number(term)? {
            Ok(integer)
        } else {
            Err(self.expected("an integer", term))
        }
    }

    /// Computes `integer(term, base)`. Without a base, a float is accepted too, and loses its
    /// fraction.
    pub(super) fn integer_of(&self, term: &Term, base: Option<&Term>) -> Result {
        let in_range = |base| {
            let number =
                u32::try_from(self.integer(base)?).ok().filter(|base| (2..=36).contains(base));
            number.ok_or_else(|| self.expected("a base from 2 to 36", base))
        };
        let base = base.map(in_range).transpose()?;
        let integer =
            term.view().text(self.forest).and_then(|text| Number::integer_in(&text, base));
        match (integer, base) {
            (Some(integer), _) => Ok(Term::Integer(integer)),
            (None, Some(base)) => {
                let message = format!(
                    "{} is no integer of 64 bits in base {base}",
                    self.forest.sketch(term.view())
                );
                Err(fault(message, "test it first, with `matches`"))
            }
            (None, None) => rounded(self.number(term)?, f64::trunc),
        }
    }

    /// Returns the text of a value, and spends nothing.
    #[inline]
    pub(super) fn text<'t>(&self, term: &'t Term) -> Result<Cow<'t, str>>
    where
        'a: 't,
    {
        term.view().text(self.forest).ok_or_else(|| self.expected("a string or a number", term))
    }

    /// Returns the text of a value for a caller that goes through all of it, and spends a step for
    /// each byte.
    #[inline]
    pub(super) fn read_text<'t>(&mut self, term: &'t Term) -> Result<Cow<'t, str>>
    where
        'a: 't,
    {
        let text = self.text(term)?;
        self.spend(text.len())?;
        Ok(text)
    }

    /// Returns the regex that a term spells. A text keeps it, so a constant is looked up only once.
    pub(super) fn regex<'t>(&mut self, term: &'t Term) -> Result<Cow<'t, Arc<Regex>>> {
        match term {
            Term::Text(text) => text
                .regex
                .get_or_try_init(|| self.compile_regex(term).map(Box::new))
                .map(Cow::Borrowed),
            _ => self.compile_regex(term).map(Cow::Owned),
        }
    }

    /// Compiles the regex that a term spells, unless this thread has done so before.
    fn compile_regex(&mut self, term: &Term) -> Result<Arc<Regex>> {
        /// How many regexes are kept before the cache is emptied.
        const MAX_CACHED: usize = 256;
        thread_local! {
            /// A regex that is computed is a new text each time, and compiling it takes longer than
            /// formatting most files.
            static COMPILED: RefCell<FxHashMap<Box<str>, Arc<Regex>>> = RefCell::default();
        }
        let pattern = self.text(term)?;
        if let Some(known) = COMPILED.with_borrow(|all| all.get(&*pattern).cloned()) {
            return Ok(known);
        }
        self.spend(1_000_000)?;
        let regex = Regex::new(&pattern).map_err(|error| {
            let cause = error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
            fault(
                format!("{} is no regex: {cause}", self.forest.sketch(term.view())),
                "its syntax is that of Rust's `regex`",
            )
        })?;
        Ok(COMPILED.with_borrow_mut(|all| {
            if all.len() == MAX_CACHED {
                all.clear();
            }
            all.entry(pattern.into()).or_insert(regex.into()).clone()
        }))
    }

    /// Returns the values in a tree, from left to right. It fails if one has no text, so that any
    /// two of them can be compared.
    pub(super) fn leaves(&mut self, tree: View<'_>) -> Result<Vec<Term>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![tree]);
        while let Some(view) = pending.pop() {
            self.spend(64)?;
            match view.arity(self.forest) {
                None => leaves.push(view.to_term()),
                Some(arity) => {
                    pending.extend((0..arity).rev().filter_map(|at| view.son(self.forest, at)))
                }
            }
        }
        for leaf in &leaves {
            self.text(leaf)?;
        }
        Ok(leaves)
    }

    /// Returns the text of a term as a key for a new entry of a map.
    pub(super) fn key(&mut self, term: &Term) -> Result<Box<str>> {
        self.spend(64)?;
        Ok(self.read_text(term)?.into())
    }

    /// Makes a term of `text`, and pays for its bytes.
    pub(super) fn new_text(&mut self, text: impl Into<Box<str>>) -> Result {
        let text = text.into();
        self.spend(text.len())?;
        Ok(Term::text(text))
    }

    /// Does as [`new_text`](Self::new_text), for a text that is computed from the value `other`.
    pub(super) fn new_text_from(&mut self, other: &Term, text: impl Into<Box<str>>) -> Result {
        let text = text.into();
        self.spend(text.len())?;
        Ok(Term::text_from(other, text))
    }

    /// Makes a text that has `term` written out as in a tree file.
    pub(super) fn written(&mut self, term: &Term) -> Result {
        self.new_text_from(
            term,
            self.forest.written(term.view(), MAX_TEXT).map_err(|_| exhausted())?,
        )
    }

    /// Returns the value of an atomic node, such as the `1` of `num 1`. Any other term stays as it
    /// is.
    pub(super) fn atom(&self, term: &Term) -> Term {
        term.view().atom(self.forest).map_or_else(|| term.clone(), View::to_term)
    }

    /// Returns the sons of a node or a list, without copying them.
    pub(super) fn sons(&self, term: &Term) -> Result<Sequence> {
        let is_node = term.view().arity(self.forest).is_some();
        if is_node {
            Ok(term.view().sequence(self.forest))
        } else {
            Err(self.expected("a list or a node", term))
        }
    }

    /// Returns the sons of a node or a list as a vector, and pays for the copy.
    pub(super) fn items(&mut self, term: &Term) -> Result<Vec<Term>> {
        self.spend(16 * self.sons(term)?.len())?;
        Ok(term.view().sons(self.forest).map(View::to_term).collect())
    }

    pub(super) fn map<'t>(&self, term: &'t Term) -> Result<&'t Map> {
        term.view().as_map().ok_or_else(|| self.expected("a map", term))
    }

    /// Returns the map that `change` makes from `map` and one `key`.
    pub(super) fn changed_map(
        &mut self,
        map: &Term,
        key: &Term,
        change: impl FnOnce(&mut Map, Box<str>),
    ) -> Result {
        let mut map = self.map(map)?.clone();
        self.spend(32 * (map.len() + 1).ilog2() as usize)?;
        change(&mut map, self.key(key)?);
        Ok(map.into())
    }

    /// Returns the list of what `item` makes of each key of `map` and its value.
    pub(super) fn list_entries(
        &mut self,
        map: &Term,
        item: impl Fn(&str, &Term) -> Term,
    ) -> Result {
        let entries = self.map(map)?.entries();
        self.spend(entries.iter().map(|(key, _)| 64 + key.len()).sum())?;
        Ok(Term::list(entries.into_iter().map(|(key, value)| item(key, value))))
    }

    /// Computes `min` (if `Less` is `wanted`) or `max`: of two arguments, or of the items of one.
    pub(super) fn extreme(&mut self, args: &[&Term], wanted: Ordering) -> Result {
        let items = match *args {
            [list] => self.items(list)?,
            _ => args.iter().map(|&term| term.clone()).collect(),
        };
        let mut best =
            items.first().ok_or_else(|| self.expected("a list with an item", args[0]))?;
        // The first item is compared too, so that a lone one of the wrong kind is an error.
        for item in items.iter() {
            if self.compare(item, best)? == wanted {
                best = item;
            }
        }
        Ok(best.clone())
    }

    /// Returns the indices that `slice` takes of something of that `length`. `ends` are the first
    /// rank and perhaps the last. Ranks count from 1, or back from -1, and are clamped to what
    /// exists.
    pub(super) fn index_range(&self, ends: &[&Term], length: usize) -> Result<Range<usize>> {
        let rank = |term| self.integer(term).map(|rank| from_the_front(rank, length));
        let end = ends.get(1).copied().map_or(Ok(i64::MAX), rank)?.clamp(0, length as i64);
        Ok(rank(ends[0])?.saturating_sub(1).clamp(0, end) as usize..end as usize)
    }
}

#[cold]
pub(super) fn fault(message: impl Into<String>, hint: &'static str) -> Fault {
    Box::new(Failure { message: message.into(), hint })
}

/// Returns the fault for a budget of steps that is used up.
#[cold]
fn exhausted() -> Fault {
    let hint = "a function that calls itself twice, or doubles a text, takes exponential time";
    fault("the functions compute too much for a tree of this size", hint)
}

/// Turns a negative rank, which counts back from the end, into a rank from the front.
pub(super) fn from_the_front(rank: i64, length: usize) -> i64 {
    if rank < 0 { rank + length as i64 + 1 } else { rank }
}

/// Makes a term of a float, unless that is infinite or not a number.
pub(super) fn finite(float: f64) -> Result {
    if float.is_finite() { Ok(Term::float(float)) } else { Err(out_of_range()) }
}

pub(super) fn out_of_range() -> Fault {
    let hint = "integers have 64 bits, floats go to 1e308, and a negative number has no root";
    fault("the result is too large, or is no number", hint)
}

/// Makes an integer of `number`, using `round` if it is a float.
pub(super) fn rounded(number: Number, round: fn(f64) -> f64) -> Result {
    let Number::Float(float) = number else { return Ok(number.into()) };
    i64::try_from(round(float) as i128).map(Term::Integer).map_err(|_| out_of_range())
}
