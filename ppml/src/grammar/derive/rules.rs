//! The rules for one operator: a pattern for each shape, and a condition where two patterns
//! overlap.

use super::habits::{Bracket, Habits};
use super::shapes::{Item, Joint, Kinds, Lines, List, Shape};
use super::skeleton::{self, Binding, Breaking, Skeleton};
use crate::sorting::Sort as _;
use crate::syntax::is_name;
use crate::tree::quote;

/// The most rules for one operator, beside those for the ways in which its list breaks.
const MAX_SHAPES: usize = 32;

/// Each is a line of the spec.
pub(super) fn of(habits: &Habits<'_>, operator: u32) -> Vec<String> {
    let mut shapes =
        Vec::from_iter(habits.shapes(operator).iter().take(MAX_SHAPES).map(with_one_list_in_a_row));
    if shapes.len() > 1 && shapes.iter().all(|shape| habits.is_stack(operator, &shape.items)) {
        shapes = vec![Shape {
            items: vec![Item::List(List {
                name: "item".into(),
                may_be_empty: true,
                ..List::default()
            })],
            breaks_at_sign: false,
        }];
    }
    if let Some(longest) =
        shapes.iter().filter(|shape| lists(shape) > 1).max_by_key(|shape| shape.items.len())
    {
        return Vec::from_iter(
            (!habits.hides("sons_between")).then(|| by_tokens(habits, operator, longest)),
        );
    }
    shapes = shapes.iter().flat_map(|shape| with_and_without_list(habits, shape)).collect();
    shapes = shapes.into_iter().fold(Vec::new(), |all, shape| with_shape(habits, all, shape));
    let spelled_out = Vec::from_iter(
        shapes
            .iter()
            .flat_map(|shape| (1..=4).filter_map(|count| with_sons_for_list(shape, count))),
    );
    shapes.retain(|shape| !spelled_out.iter().any(|other| are_alike(habits, shape, other)));
    let is_flat = |shape: &Shape| {
        shape.items.iter().filter_map(Item::list).all(|list| list.lines != Lines::Indented)
    };
    let tokens = |shape: &Shape| shape.items.iter().filter_map(Item::token).count();
    shapes.order_by_key(|shape| {
        (
            lists(shape),
            is_flat(shape),
            lists(shape) * (usize::MAX - least_sons(shape)),
            usize::MAX - tokens(shape),
        )
    });
    let (mut rules, mut unconditional) = (Vec::new(), Vec::<&Shape>::new());
    for (rank, shape) in shapes.iter().enumerate() {
        if unconditional.iter().any(|earlier| covers(earlier, shape)) {
            continue;
        }
        let bindings = bindings(shape, false);
        let rivals =
            shapes[rank + 1..].iter().filter(|later| covers(later, shape) || covers(shape, later));
        let mut conditions =
            Vec::from_iter(rivals.filter_map(|rival| difference(habits, shape, rival, &bindings)));
        if !is_flat(shape) {
            conditions.clear();
        }
        conditions.order();
        conditions.dedup();
        unconditional.extend(conditions.is_empty().then_some(shape));
        for (breaking, more) in breakings(habits, shape, &bindings) {
            let head =
                head(habits, operator, &bindings, conditions.iter().cloned().chain(more).collect());
            let body = Skeleton { habits, operator, shape, bindings: &bindings, breaking }.text();
            rules.push(format!("  {head} -> {body};\n"));
        }
    }
    rules
}

/// Whether they differ only in what their sons can be, and that changes nothing.
fn are_alike(habits: &Habits<'_>, a: &Shape, b: &Shape) -> bool {
    let is_alike = |(a, b): (&Item, &Item)| match (a, b) {
        (Item::Son(..), Item::Son(..)) => habits.demands_of(a) == habits.demands_of(b),
        (Item::List(a), Item::List(b)) => {
            (&a.joint, a.lines, a.may_be_empty) == (&b.joint, b.lines, b.may_be_empty)
        }
        _ => a == b,
    };
    a.items.len() == b.items.len() && a.items.iter().zip(&b.items).all(is_alike)
}

/// The shape that it has when its separated list has so many items.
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

/// `all` with one more, which joins one that is alike.
fn with_shape(habits: &Habits<'_>, mut all: Vec<Shape>, new: Shape) -> Vec<Shape> {
    let Some(old) = all.iter_mut().find(|old| are_alike(habits, old, &new)) else {
        all.push(new);
        return all;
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
    all
}

fn lists(shape: &Shape) -> usize {
    shape.items.iter().filter_map(Item::list).count()
}

fn least_sons(shape: &Shape) -> usize {
    shape
        .items
        .iter()
        .filter(|item| matches!(item, Item::Son(..)) || item.list().is_some_and(binds_first))
        .count()
}

fn binds_first(list: &List) -> bool {
    !list.may_be_empty && matches!(list.joint, Joint::Between(_))
}

/// Whether each node that the pattern of `other` matches, that of `shape` does too.
fn covers(shape: &Shape, other: &Shape) -> bool {
    if lists(shape) > 0 {
        least_sons(shape) <= least_sons(other)
    } else {
        lists(other) == 0 && least_sons(shape) == least_sons(other)
    }
}

/// A pattern has one sublist at most, so lists with no token between them become one.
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
            earlier.kinds().inspect(|kinds| list.kinds.add(kinds));
            list.lines = earlier
                .list()
                .map(|it| it.lines)
                .filter(|&it| it != Lines::Free)
                .unwrap_or(list.lines);
        }
        items.push(Item::List(list));
    }
    Shape { items, ..*shape }
}

/// A list that has separators, or makes a block of braces, gets a shape of its own for when it is
/// empty.
fn with_and_without_list(habits: &Habits<'_>, shape: &Shape) -> Vec<Shape> {
    let is_split = |index: usize| {
        let opener = index.checked_sub(1).and_then(|before| shape.items[before].token());
        let looks_apart = |list: &List| {
            matches!(list.joint, Joint::Between(_))
                || (habits.opens_brace(opener) && habits.has_item_a_line(list, opener))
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

/// `as_lists` binds each son as a sublist, and no list's first item.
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

fn plural(name: String) -> String {
    match name.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o']) => format!("{stem}ies"),
        _ if name.ends_with('s') => name,
        _ if ["ch", "sh", "x"].iter().any(|end| name.ends_with(end)) => name + "es",
        _ => name + "s",
    }
}

fn variables(bindings: &[Binding]) -> String {
    let each = bindings.iter().flat_map(|it| {
        it.one
            .iter()
            .map(|one| format!("*{one}"))
            .chain(it.many.iter().map(|many| format!("**{many}")))
    });
    Vec::from_iter(each).join(", ")
}

fn head(
    habits: &Habits<'_>,
    operator: u32,
    bindings: &[Binding],
    conditions: Vec<String>,
) -> String {
    let [open, close] =
        if bindings.iter().any(|it| it.many.is_some()) { ['[', ']'] } else { ['(', ')'] };
    let pattern =
        format!("{}{open}{}{close}", skeleton::operator(habits, operator), variables(bindings));
    match conditions.join(" and ") {
        all if all.contains("(*node)") => format!("*node where *node in {{{pattern}}} and {all}"),
        all if all.is_empty() => pattern,
        all => format!("{pattern} where {all}"),
    }
}

/// A condition that holds of the nodes of `shape`, and not of those of `rival`.
fn difference(
    habits: &Habits<'_>,
    shape: &Shape,
    rival: &Shape,
    bindings: &[Binding],
) -> Option<String> {
    /// The sons before any list, each with the index of its item.
    fn sons(shape: &Shape) -> impl Iterator<Item = (usize, &Kinds)> {
        let all =
            shape.items.iter().enumerate().filter_map(|(index, item)| Some((index, item.kinds()?)));
        all.scan(false, |has_list, (index, kinds)| {
            (!std::mem::replace(has_list, shape.items[index].list().is_some()))
                .then_some((index, kinds))
        })
    }
    let pairs = || {
        sons(shape)
            .zip(sons(rival))
            .filter_map(|(own, other)| Some((bindings[own.0].one.as_ref()?, own, other)))
    };
    let by_kinds = pairs().filter(|(_, own, other)| !own.1.overlap(other.1)).find_map(
        |(name, (_, own), _)| match own.operators.len() {
            0 => Some(format!("is_value(*{name})")),
            1..=3 if own.values.is_empty() => Some(format!(
                "*{name} in {}",
                skeleton::set(habits, &Vec::from_iter(own.operators.clone()))
            )),
            _ => None,
        },
    );
    let by_token = || {
        let is_own = |token: &&str| {
            rival
                .items
                .iter()
                .all(|it| it.token().or(it.list().and_then(|it| it.joint.token())) != Some(token))
        };
        let token = shape
            .items
            .iter()
            .filter_map(Item::token)
            .find(is_own)
            .filter(|_| !habits.hides("tokens"))?;
        Some(format!("contains(tokens(*node), {})", quote(token)))
    };
    let by_place = || {
        let before = |shape: &'_ Shape, index: usize| {
            index.checked_sub(1).and_then(|it| shape.items[it].token().map(quote))
        };
        let differs = |(name, own, other): (&String, (usize, _), (usize, _))| {
            let token = before(shape, own.0)
                .filter(|token| Some(token) != before(rival, other.0).as_ref())?;
            Some(format!("token_before(*{name}) = {token}"))
        };
        pairs().find_map(differs).filter(|_| !habits.hides("token_before"))
    };
    by_kinds.or_else(by_token).or_else(by_place)
}

/// The ways in which its list in brackets can break, each with its condition.
fn breakings(
    habits: &Habits<'_>,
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
            || habits.has_item_a_line(list, Some(open))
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
        all.extend((!hugged.is_empty()).then(|| {
            (Breaking::Hugging, Some(format!("{LAST} in {}", skeleton::set(habits, &hugged))))
        }));
    }
    all.push((Breaking::IfNeeded, None));
    all
}

/// The rule for a shape of several lists, which only its tokens tell apart.
fn by_tokens(habits: &Habits<'_>, operator: u32, shape: &Shape) -> String {
    let (mut items, mut cuts) = (Vec::<Item>::new(), Vec::new());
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
    let (bindings, mut groups) = (bindings(shape, true), vec![Vec::new()]);
    for (item, binding) in shape.items.iter().zip(&bindings) {
        groups.last_mut().into_iter().for_each(|group| group.push(binding.clone()));
        groups.extend(item.token().inspect(|token| cuts.push(quote(token))).map(|_| Vec::new()));
    }
    let patterns =
        Vec::from_iter(groups.iter().map(|group| format!("[{}]", variables(group)))).join(", ");
    let body =
        Skeleton { habits, operator, shape, bindings: &bindings, breaking: Breaking::IfNeeded }
            .text();
    let (name, cuts) = (skeleton::operator(habits, operator), cuts.join(", "));
    format!(
        "  *node where *node in {{{name}[**all]}} -> case sons_between(*node, [{cuts}]) of [{patterns}] -> {body}; _ -> [<h 1> (**all)] end case;\n"
    )
}
