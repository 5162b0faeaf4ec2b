//! Finds which trees a sort or a named son can be.
//!
//! With `e = number | "(" e ")" | e "+" e -> add` and `number = /\d+/ -> num`, an `e` is a `num` or
//! an `add`. Those are its *kinds*, and so they are of the son `value` in `"let" value:e -> let`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Grammar;
use super::layouts::Layouts;
use super::sons::{Sons, WrittenSort};
use crate::tree::deeper;

/// The trees that can stand at some place.
#[derive(Clone, Default)]
pub(crate) struct Kinds<'a> {
    /// The operators of the sons, in the order in which the grammar has them there.
    pub(crate) operators: Vec<&'a str>,
    pub(crate) has_value: bool,
}

/// Some sorts, and the forms in them that make each operator.
pub(crate) struct KindFinder<'a> {
    sorts: FxHashMap<&'a str, &'a Sons>,
    forms: FxHashMap<&'a str, Vec<&'a Sons>>,
}

impl<'a> KindFinder<'a> {
    pub(crate) fn new(sorts: &'a [WrittenSort]) -> Self {
        let mut forms = FxHashMap::<_, Vec<_>>::default();
        for sort in sorts {
            sort.sons
                .each_node(&mut |operator, _, sons| forms.entry(operator).or_default().push(sons));
        }
        Self { sorts: sorts.iter().map(|sort| (&*sort.name, &sort.sons)).collect(), forms }
    }

    /// Returns the kinds of the sons of `operator` that have the `name`, or that have none.
    pub(crate) fn of_son(&self, operator: &str, name: Option<&str>) -> Kinds<'a> {
        let mut search = self.search(name);
        for form in self.forms.get(operator).into_iter().flatten() {
            search.search(form, false);
        }
        search.found
    }

    /// Returns the kinds of all the trees of `sons`, whatever their names.
    pub(crate) fn of(&self, sons: &'a Sons) -> Kinds<'a> {
        let mut search = self.search(None);
        search.search(sons, true);
        search.found
    }

    fn search<'b>(&'b self, wanted: Option<&'b str>) -> Search<'a, 'b> {
        Search { sorts: &self.sorts, wanted, seen: FxHashSet::default(), found: Kinds::default() }
    }
}

struct Search<'a, 'b> {
    sorts: &'b FxHashMap<&'a str, &'a Sons>,
    /// The name of the sons, which is `None` for those without one.
    wanted: Option<&'b str>,
    /// The sorts that were searched, and whether under the wanted name.
    seen: FxHashSet<(&'a str, bool)>,
    found: Kinds<'a>,
}

impl<'a> Search<'a, '_> {
    /// Searches `sons`. If it `is_named` as wanted, the names inside it do not count.
    fn search(&mut self, sons: &'a Sons, is_named: bool) {
        let counts = is_named || self.wanted.is_none();
        match sons {
            Sons::Value => self.found.has_value |= counts,
            Sons::Node(operator, ..) => {
                if counts && !self.found.operators.contains(&&**operator) {
                    self.found.operators.push(operator);
                }
            }
            Sons::Named(name, _, inner) => {
                if is_named || self.wanted == Some(name) {
                    self.search(inner, true);
                }
            }
            Sons::Sort(name) => {
                if self.seen.insert((name, is_named))
                    && let Some(&inner) = self.sorts.get(&**name)
                {
                    deeper(|| self.search(inner, is_named));
                }
            }
            Sons::Sequence(parts) | Sons::Choice(parts) => {
                for part in parts {
                    self.search(part, is_named);
                }
            }
            Sons::Many(inner) => self.search(inner, is_named),
        }
    }
}

/// The nodes of one operator of a grammar.
pub struct NodeKind {
    /// The operator of the nodes.
    pub operator: String,
    /// The sons of the nodes, for each name.
    pub sons: Vec<SonKind>,
}

/// The sons of a node that have one name.
pub struct SonKind {
    /// `None` for the sons that have no name.
    pub name: Option<String>,
    /// A node may have no such son.
    pub is_optional: bool,
    /// A node may have several.
    pub repeats: bool,
    /// The operators that they can have.
    pub operators: Vec<String>,
    /// They can be values.
    pub has_value: bool,
}

/// Returns what the roots of the trees of `grammar` can be, and each kind of its nodes.
pub fn node_kinds(grammar: &Grammar) -> (SonKind, Vec<NodeKind>) {
    let sorts = grammar.sorts();
    let finder = KindFinder::new(&sorts);
    let any_number = |Kinds { operators, has_value }| {
        let operators = operators.into_iter().map(String::from).collect();
        SonKind { name: None, is_optional: true, repeats: true, operators, has_value }
    };
    let mut nodes = Vec::new();
    for (operator, layout) in Layouts::of(&sorts).all {
        let sons = layout.names.iter().map(|(name, count)| SonKind {
            name: name.as_deref().map(String::from),
            is_optional: count.may_be_none,
            repeats: count.may_repeat(),
            ..any_number(finder.of_son(&operator, name.as_deref()))
        });
        nodes.push(NodeKind { sons: sons.collect(), operator });
    }
    (any_number(finder.of(&sorts[0].sons)), nodes)
}
