//! Makes nodes, lists and maps of the terms that an expression has computed.

use rustc_hash::FxHashMap;

use super::context::{Context, Result};
use crate::syntax::ast::Collection;
use crate::tree::{Map, Sequence, Term, Text, View};

/// A node with up to this many sons gets a copy of each list that is spliced in, which is cheaper
/// than sharing it.
const SHORT: usize = 16;

/// Makes a node. The flag of each of the `sons` says that it is a list whose items become sons.
/// `spare` is used at its end, and left as it was.
pub(super) fn node<'t>(
    context: &mut Context<'_>,
    operator: &Term,
    sons: impl ExactSizeIterator<Item = (&'t Term, bool)> + Clone,
    spare: &mut Vec<Term>,
) -> Result {
    let forest = context.forest;
    let operator = match operator {
        Term::Text(text) if text.as_str().is_empty() => None,
        Term::Text(text) => Some(text.clone()),
        other => Some(Text::new(context.text(other)?)),
    };
    context.spend(32 + 4 * sons.len())?;
    let lists = sons.clone().filter(|(_, is_list)| *is_list);
    let spliced: usize = lists.map(|(list, _)| list.view().arity(forest).unwrap_or(0)).sum();
    if spliced == 0 || (spliced <= SHORT && sons.len() > 1) {
        context.spend(16 * spliced)?;
        let start = spare.len();
        for (son, is_list) in sons {
            if is_list {
                spare.extend(son.view().sons(forest).map(View::to_term));
            } else {
                spare.push(son.clone());
            }
        }
        return Ok(Term::node(operator, spare.drain(start..).collect()));
    }
    let mut all = Sequence::default();
    for (son, is_list) in sons {
        let more =
            if is_list { son.view().sequence(forest) } else { Sequence::from_iter([son.clone()]) };
        all = context.join(all, more)?;
    }
    Ok(Term::node(operator, all))
}

/// Makes a map of keys and values. Of two with the same key, the later counts.
pub(super) fn map<'t>(
    context: &mut Context<'_>,
    entries: impl Iterator<Item = [&'t Term; 2]>,
) -> Result {
    let mut map = Map::default();
    for [key, value] in entries {
        map.insert(context.key(key)?, value.clone());
    }
    Ok(map.into())
}

/// Makes the result of a comprehension of the terms that it has `gathered`.
pub(super) fn collect(
    context: &mut Context<'_>,
    collection: Collection,
    gathered: std::vec::Drain<'_, Term>,
) -> Result {
    let entries = gathered.as_slice().as_chunks().0.iter().map(<[Term; 2]>::each_ref);
    match collection {
        Collection::List => Ok(Term::list(gathered)),
        Collection::Map => map(context, entries),
        Collection::Sorted => sorted(context, entries.map(|[key, item]| (key.view(), item))),
        Collection::Grouped => grouped(context, entries),
    }
}

/// Returns the list of some items, each of which comes after its key, in the order of the keys. Two
/// keys are compared by their values, from left to right. Items with equal keys keep their order.
pub(super) fn sorted<'t>(
    context: &mut Context<'_>,
    entries: impl Iterator<Item = (View<'t>, &'t Term)>,
) -> Result {
    let mut items = Vec::new();
    for (key, item) in entries {
        items.push((context.leaves(key)?, item));
    }
    items.sort_by(|(a, _), (b, _)| {
        let mut orders = a.iter().zip(b).filter_map(|(a, b)| context.compare(a, b).ok());
        orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
    });
    Ok(Term::list(items.into_iter().map(|(_, item)| item.clone())))
}

/// Returns a pair `[key, items]` for each different key, in the order in which they first come.
fn grouped<'t>(context: &mut Context<'_>, entries: impl Iterator<Item = [&'t Term; 2]>) -> Result {
    let mut groups: Vec<(&Term, Vec<Term>)> = Vec::new();
    let mut indices = FxHashMap::default();
    for [key, item] in entries {
        let index = *indices.entry(context.key(key)?).or_insert(groups.len());
        if index == groups.len() {
            groups.push((key, Vec::new()));
        }
        groups[index].1.push(item.clone());
    }
    let pair = |(key, items): (&Term, Vec<Term>)| Term::list([key.clone(), Term::list(items)]);
    Ok(Term::list(groups.into_iter().map(pair)))
}
