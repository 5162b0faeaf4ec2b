//! Writes the rules for one operator: a pattern for each shape, and a condition where two patterns
//! overlap.
//!
//! A pattern sees only sons, and not tokens. The shapes `"return" son` and `"yield" son` of one
//! operator both have the pattern `op(*value)`, so the first gets a condition:
//!
//! ```text
//! *node where *node in {op(*value)} and contains(tokens(*node), "return") -> …;
//! op(*value) -> …;
//! ```
//!
//! A pattern also has one sublist at most. A shape with several lists is cut at its tokens instead,
//! by `sons_between`.

use std::cmp::Reverse;

use super::habits::{Bracket, LayoutHabits};
use super::shapes::{Item, Joint, Kinds, Lines, List, Shape};
use super::skeleton::{self, Binding, Breaking, Skeleton};
use crate::syntax::is_name;
use crate::tree::quote;

/// The most rules for one operator, beside those for the ways in which its list breaks.
const MAX_SHAPES: usize = 32;

/// The condition of a rule, as the text of an expression.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Condition {
    text: String,
    /// The text uses `*node`, so the pattern must bind the whole node to that.
    needs_node: bool,
}

impl Condition {
    /// Makes a condition that uses only the variables of the sons.
    fn on_sons(text: String) -> Self {
        Self { text, needs_node: false }
    }
}

/// Returns the rules for `operator`, each a line of the spec.
pub(super) fn of(habits: &LayoutHabits<'_>, operator: u32) -> Vec<String> {
    let mut shapes =
        Vec::from_iter(habits.shapes(operator).iter().take(MAX_SHAPES).map(with_one_list_in_a_row));
    // If each son gets a line in any shape, one rule for any sons will do.
    if shapes.len() > 1 && shapes.iter().all(|shape| habits.is_stack(operator, &shape.items)) {
        let list = List { name: "item".into(), may_be_empty: true, ..List::default() };
        shapes = vec![Shape { items: vec![Item::List(list)], breaks_at_sign: false }];
    }
    let with_several_lists = shapes.iter().filter(|shape| list_count(shape) > 1);
    if let Some(longest) = with_several_lists.max_by_key(|shape| shape.items.len()) {
        if habits.hides("sons_between") {
            return Vec::new();
        }
        return vec![by_tokens(habits, operator, longest)];
    }
    let shapes = in_order_of_rules(habits, &shapes);
    let mut rules = Vec::new();
    let mut unconditional: Vec<&Shape> = Vec::new();
    for (rank, shape) in shapes.iter().enumerate() {
        if unconditional.iter().any(|earlier| covers(earlier, shape)) {
            continue;
        }
        let bindings = bindings(shape, false);
        let mut conditions = Vec::new();
        // An indented block can stand for the same sons on one line, so it needs no condition.
        if is_flat(shape) {
            let rivals = shapes[rank + 1..]
                .iter()
                .filter(|later| covers(later, shape) || covers(shape, later));
            conditions
                .extend(rivals.filter_map(|rival| difference(habits, shape, rival, &bindings)));
        }
        conditions.sort();
        conditions.dedup();
        if conditions.is_empty() {
            unconditional.push(shape);
        }
        for (breaking, more) in breakings(habits, shape, &bindings) {
            let mut conditions = conditions.clone();
            conditions.extend(more.map(Condition::on_sons));
            let head = head(habits, operator, &bindings, &conditions);
            let body = Skeleton { habits, operator, shape, bindings: &bindings, breaking }.text();
            rules.push(format!("  {head} -> {body};\n"));
        }
    }
    rules
}

/// Returns the shapes that need a rule of their own, with the more specific ones first.
fn in_order_of_rules(habits: &LayoutHabits<'_>, all: &[Shape]) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for shape in all.iter().flat_map(|shape| with_and_without_list(habits, shape)) {
        add_shape(habits, &mut shapes, shape);
    }
    // The rule for a separated list also does for `a "," b`.
    let spelled_out = Vec::from_iter(
        shapes
            .iter()
            .flat_map(|shape| (1..=4).filter_map(|count| with_sons_for_list(shape, count))),
    );
    shapes.retain(|shape| !spelled_out.iter().any(|other| are_alike(habits, shape, other)));
    shapes.sort_by_key(|shape| {
        let fixed_sons = if list_count(shape) > 0 { least_sons(shape) } else { 0 };
        let tokens = shape.items.iter().filter_map(Item::token).count();
        (list_count(shape), is_flat(shape), Reverse(fixed_sons), Reverse(tokens))
    });
    shapes
}

/// Whether `shape` has no list that the grammar demands to be indented.
fn is_flat(shape: &Shape) -> bool {
    shape.items.iter().filter_map(Item::list).all(|list| list.lines != Lines::Indented)
}

/// Whether two shapes differ only in what their sons can be, in ways that change no layout.
fn are_alike(habits: &LayoutHabits<'_>, a: &Shape, b: &Shape) -> bool {
    let is_alike = |(a, b): (&Item, &Item)| match (a, b) {
        (Item::Son(..), Item::Son(..)) => habits.demands_of(a) == habits.demands_of(b),
        (Item::List(a), Item::List(b)) => {
            (&a.joint, a.lines, a.may_be_empty) == (&b.joint, b.lines, b.may_be_empty)
        }
        _ => a == b,
    };
    a.items.len() == b.items.len() && a.items.iter().zip(&b.items).all(is_alike)
}

/// Returns what `shape` is when its separated list has `count` items. `None` if its first list has
/// no separators.
fn with_sons_for_list(shape: &Shape, count: usize) -> Option<Shape> {
    let index = shape.items.iter().position(|item| item.list().is_some())?;
    let Item::List(List { joint: Joint::Between(sign), kinds, .. }) = &shape.items[index] else {
        return None;
    };
    let sons = std::iter::repeat_n(
        [Item::Token(sign.clone()), Item::Son(kinds.clone(), String::new())],
        count,
    )
    .flatten()
    .skip(1);
    let mut items = shape.items.clone();
    items.splice(index..=index, sons);
    Some(Shape { items, ..*shape })
}

/// Adds `new` to `all`, or merges it with a shape there that is alike.
fn add_shape(habits: &LayoutHabits<'_>, all: &mut Vec<Shape>, new: Shape) {
    let Some(old) = all.iter_mut().find(|old| are_alike(habits, old, &new)) else {
        all.push(new);
        return;
    };
    for (old, new) in old.items.iter_mut().zip(&new.items) {
        match (old, new) {
            (Item::Son(kinds, _), Item::Son(more, _)) => kinds.add(more),
            (Item::List(list), Item::List(more)) => {
                list.kinds.add(&more.kinds);
                list.may_break &= more.may_break;
                list.may_have_last_separator |= more.may_have_last_separator;
            }
            _ => {}
        }
    }
}

fn list_count(shape: &Shape) -> usize {
    shape.items.iter().filter_map(Item::list).count()
}

/// Returns the fewest sons that the pattern for `shape` matches.
fn least_sons(shape: &Shape) -> usize {
    shape
        .items
        .iter()
        .filter(|item| matches!(item, Item::Son(..)) || item.list().is_some_and(binds_first))
        .count()
}

/// Whether the pattern has a variable for the first item of `list`, since no separator comes before
/// that one.
fn binds_first(list: &List) -> bool {
    !list.may_be_empty && matches!(list.joint, Joint::Between(_))
}

/// Whether the pattern of `shape` matches every node that the pattern of `other` does.
fn covers(shape: &Shape, other: &Shape) -> bool {
    if list_count(shape) > 0 {
        least_sons(shape) <= least_sons(other)
    } else {
        list_count(other) == 0 && least_sons(shape) == least_sons(other)
    }
}

/// Returns `shape` with the lists that have no token between them made into one, since a pattern
/// has one sublist at most.
fn with_one_list_in_a_row(shape: &Shape) -> Shape {
    let mut items: Vec<Item> = Vec::new();
    for item in &shape.items {
        let row = items
            .iter()
            .rev()
            .take_while(|item| item.kinds().is_some())
            .position(|item| item.list().is_some());
        let Some((list, row)) = item.list().zip(row) else {
            items.push(item.clone());
            continue;
        };
        let mut list = List { joint: Joint::None, may_be_empty: true, ..list.clone() };
        for earlier in items.drain(items.len() - row - 1..) {
            if let Some(kinds) = earlier.kinds() {
                list.kinds.add(kinds);
            }
            if let Some(earlier) = earlier.list()
                && earlier.lines != Lines::Free
            {
                list.lines = earlier.lines;
            }
        }
        items.push(Item::List(list));
    }
    Shape { items, ..*shape }
}

/// Returns `shape`, and before it a shape for when its list is empty, if that looks different: the
/// list has separators, or is a block in braces.
fn with_and_without_list(habits: &LayoutHabits<'_>, shape: &Shape) -> Vec<Shape> {
    let is_split = |index: usize| {
        let opener = index.checked_sub(1).and_then(|before| shape.items[before].token());
        let looks_apart = |list: &List| {
            matches!(list.joint, Joint::Between(_))
                || (habits.opens_brace(opener) && habits.gives_each_item_a_line(list, opener))
        };
        shape.items[index].list().is_some_and(|list| list.may_be_empty && looks_apart(list))
    };
    let Some(index) = (0..shape.items.len()).find(|&index| is_split(index)) else {
        return vec![shape.clone()];
    };
    let [mut with, mut without] = [shape.clone(), shape.clone()];
    if let Item::List(list) = without.items.remove(index) {
        with.items[index] = Item::List(List { may_be_empty: false, ..list });
    }
    vec![without, with]
}

/// Names the variables for each item of `shape`. With `as_lists`, each son is bound as a sublist,
/// and no list has a variable for its first item.
fn bindings(shape: &Shape, as_lists: bool) -> Vec<Binding> {
    let mut taken = vec!["node".to_owned(), "first".into(), "rest".into()];
    let mut fresh = |name: &str, is_many: bool| {
        let name = if is_name(name) && name != "_" { name.replace('-', "_") } else { "son".into() };
        let name = if is_many { plural(name) } else { name };
        let numbered =
            (1..).map(|number| if number == 1 { name.clone() } else { format!("{name}{number}") });
        let name = numbered.into_iter().find(|name| !taken.contains(name))?;
        taken.push(name.clone());
        Some(name)
    };
    let binding = |item: &Item| match item {
        Item::Son(_, name) if !as_lists => Binding { one: fresh(name, false), many: None },
        Item::List(list) if !as_lists && binds_first(list) => {
            Binding { one: Some("first".into()), many: Some("rest".into()) }
        }
        Item::Son(_, name) | Item::List(List { name, .. }) => {
            Binding { one: None, many: fresh(name, true) }
        }
        _ => Binding::default(),
    };
    shape.items.iter().map(binding).collect()
}

/// Returns the English plural of `name`, for the variable of a list.
fn plural(name: String) -> String {
    match name.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o']) => format!("{stem}ies"),
        _ if name.ends_with('s') => name,
        _ if ["ch", "sh", "x"].iter().any(|end| name.ends_with(end)) => name + "es",
        _ => name + "s",
    }
}

/// Returns the variables of `bindings` as a pattern lists them.
fn variables(bindings: &[Binding]) -> String {
    let each = bindings.iter().flat_map(|it| {
        it.one
            .iter()
            .map(|one| format!("*{one}"))
            .chain(it.many.iter().map(|many| format!("**{many}")))
    });
    Vec::from_iter(each).join(", ")
}

/// Returns what comes before the arrow of a rule: its pattern and its `conditions`.
fn head(
    habits: &LayoutHabits<'_>,
    operator: u32,
    bindings: &[Binding],
    conditions: &[Condition],
) -> String {
    let [open, close] =
        if bindings.iter().any(|it| it.many.is_some()) { ['[', ']'] } else { ['(', ')'] };
    let pattern =
        format!("{}{open}{}{close}", skeleton::operator(habits, operator), variables(bindings));
    let all = Vec::from_iter(conditions.iter().map(|it| it.text.as_str())).join(" and ");
    if conditions.is_empty() {
        pattern
    } else if conditions.iter().any(|it| it.needs_node) {
        format!("*node where *node in {{{pattern}}} and {all}")
    } else {
        format!("{pattern} where {all}")
    }
}

/// A son that a pattern binds to a variable, and the son of that rank in a rival shape.
struct SonPair<'a> {
    variable: &'a str,
    kinds: &'a Kinds,
    rival_kinds: &'a Kinds,
    token_before: Option<&'a str>,
    rival_token_before: Option<&'a str>,
}

/// Pairs up the sons of two shapes, as far as their first lists, and then their last sons.
fn son_pairs<'a>(shape: &'a Shape, rival: &'a Shape, bindings: &'a [Binding]) -> Vec<SonPair<'a>> {
    let sons = |shape: &'a Shape| {
        let all = shape.items.iter().enumerate();
        all.filter_map(|(index, item)| Some((index, item.kinds()?)))
    };
    let token_before = |shape: &'a Shape, index: usize| shape.items[..index].last()?.token();
    let mut pairs = Vec::new();
    for ((own, kinds), (other, rival_kinds)) in sons(shape).zip(sons(rival)) {
        if let Some(variable) = &bindings[own].one {
            pairs.push(SonPair {
                variable,
                kinds,
                rival_kinds,
                token_before: token_before(shape, own),
                rival_token_before: token_before(rival, other),
            });
        }
        if shape.items[own].list().is_some() || rival.items[other].list().is_some() {
            break;
        }
    }
    // Ranks are known again at the end, where a list is followed by one more son.
    if let Some(((own, kinds), (_, rival_kinds))) =
        sons(shape).next_back().zip(sons(rival).next_back())
        && list_count(shape) > 0
        && let (Item::Son(..), Some(variable)) = (&shape.items[own], &bindings[own].one)
    {
        let (token_before, rival_token_before) = (None, None);
        pairs.push(SonPair { variable, kinds, rival_kinds, token_before, rival_token_before });
    }
    pairs
}

/// Returns a condition that holds of the nodes of `shape` and not of those of `rival`, if one is
/// found.
fn difference(
    habits: &LayoutHabits<'_>,
    shape: &Shape,
    rival: &Shape,
    bindings: &[Binding],
) -> Option<Condition> {
    let pairs = son_pairs(shape, rival, bindings);
    // Best is a son that is of another kind, since that needs no tokens.
    for SonPair { variable, kinds, .. } in
        pairs.iter().filter(|it| !it.kinds.overlap(it.rival_kinds))
    {
        if kinds.operators.is_empty() {
            return Some(Condition::on_sons(format!("is_value(*{variable})")));
        }
        if kinds.operators.len() <= 3 && kinds.values.is_empty() {
            let set = skeleton::set(habits, &Vec::from_iter(kinds.operators.clone()));
            return Some(Condition::on_sons(format!("*{variable} in {set}")));
        }
    }
    // Next is a token that the rival lacks.
    let rival_has = |token| {
        rival.items.iter().any(|it| it.token().or_else(|| it.list()?.joint.token()) == Some(token))
    };
    if !habits.hides("tokens")
        && let Some(token) = shape.items.iter().filter_map(Item::token).find(|it| !rival_has(*it))
    {
        let text = format!("contains(tokens(*node), {})", quote(token));
        return Some(Condition { text, needs_node: true });
    }
    // Last is a token that the rival has in another place.
    if habits.hides("token_before") {
        return None;
    }
    let pair = pairs
        .iter()
        .find(|it| it.token_before.is_some() && it.token_before != it.rival_token_before)?;
    let token = quote(pair.token_before?);
    Some(Condition::on_sons(format!("token_before(*{}) = {token}", pair.variable)))
}

/// Returns the ways in which a list in brackets in `shape` can break, each with the condition of
/// its rule. It always breaks if the author ended it with a separator, and hugs a last item that
/// has a block.
fn breakings(
    habits: &LayoutHabits<'_>,
    shape: &Shape,
    bindings: &[Binding],
) -> Vec<(Breaking, Option<String>)> {
    const LAST: &str = "nth([*first, **rest], -1)";
    let mut all = Vec::new();
    for (three, binding) in shape.items.windows(3).zip(bindings.iter().skip(1)) {
        let [Item::Token(open), Item::List(list), Item::Token(_)] = three else { continue };
        if binding.one.is_none()
            || !list.may_break
            || !habits.may_open(open)
            || habits.gives_each_item_a_line(list, Some(open))
        {
            continue;
        }
        if list.may_have_last_separator && !habits.hides("token_after") {
            let separator = quote(list.joint.token().unwrap_or_default());
            all.push((Breaking::Always, Some(format!("token_after({LAST}) = {separator}"))));
        }
        let hugged = Vec::from_iter(list.kinds.operators.iter().copied().filter(|&it| {
            habits.bracket(Some(open)) == Some(Bracket::Round) && habits.has_body(it)
        }));
        if !hugged.is_empty() {
            all.push((
                Breaking::Hugging,
                Some(format!("{LAST} in {}", skeleton::set(habits, &hugged))),
            ));
        }
    }
    all.push((Breaking::IfNeeded, None));
    all
}

/// Returns the rule for a shape with several lists, which only the tokens between them tell apart.
fn by_tokens(habits: &LayoutHabits<'_>, operator: u32, shape: &Shape) -> String {
    let mut items: Vec<Item> = Vec::new();
    for item in &shape.items {
        // A pattern has one sublist at most, so all the sons between two tokens are one list.
        let mut since_token =
            items.iter_mut().rev().take_while(|earlier| earlier.token().is_none());
        match (since_token.find(|earlier| earlier.list().is_some()), item) {
            (Some(Item::List(list)), _) if let Some(kinds) = item.kinds() => list.kinds.add(kinds),
            (_, Item::Son(kinds, name)) => items.push(Item::List(List {
                kinds: kinds.clone(),
                name: name.clone(),
                ..List::default()
            })),
            _ => items.push(item.clone()),
        }
    }
    let shape = &Shape { items, ..*shape };
    let bindings = bindings(shape, true);
    let mut cuts = Vec::new();
    let mut patterns = Vec::new();
    let mut start = 0;
    for (index, item) in shape.items.iter().enumerate() {
        if let Some(token) = item.token() {
            cuts.push(quote(token));
            patterns.push(format!("[{}]", variables(&bindings[start..index])));
            start = index;
        }
    }
    patterns.push(format!("[{}]", variables(&bindings[start..])));
    let patterns = patterns.join(", ");
    let body =
        Skeleton { habits, operator, shape, bindings: &bindings, breaking: Breaking::IfNeeded }
            .text();
    let name = skeleton::operator(habits, operator);
    let cuts = cuts.join(", ");
    format!(
        "  *node where *node in {{{name}[**all]}} -> case sons_between(*node, [{cuts}]) \
         of [{patterns}] -> {body}; _ -> [<h 1> (**all)] end case;\n"
    )
}
