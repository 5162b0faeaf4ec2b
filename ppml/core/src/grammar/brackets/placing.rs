//! Goes down a tree, and decides for each node whether it gets brackets.
//!
//! A node needs them if the grammar has no bare route from its slot to it, or if it clashes with
//! its *surroundings*. Those are handed down the edges of a tree, as far as the next brackets:
//!
//! ```text
//! a - (b - c)                     the operator before it would take its left operand
//! a * (not b) + c                 it would take the operator after it into its right operand
//! if a then (if b then c) else d  its open end would read on into what follows
//! f (-x)                          its first token would continue what is before it
//! if a then (b ^ c)               a rival of a node above would take its sign
//! ```
//!
//! So brackets go around the smallest node that is at fault.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Pair;
use super::fitting::{Care, Fit, Fitter, Guard, NamedSon};
use super::model::{CategoryId, Model, Tokens};
use super::reach::{Continuation, Route, Way};
use super::rivals::Rival;
use super::slots::{Side, Slot};
use crate::grammar::form::Role;
use crate::syntax::grammar::Fixity;
use crate::tree::{Forest, Identity, Term, View};

/// How many last sons deep an open end is looked for, where those sons cannot close it themselves.
/// Past that, it is taken to be there. This keeps the time linear.
const MAX_LOOK_DOWN: usize = 64;

/// The pair of each node that needs brackets.
type Pairs<'a> = FxHashMap<Identity, &'a Pair>;

/// A node, and the index of one of its sons.
type SonPlace = (Identity, usize);

/// The brackets of some trees.
pub(crate) struct PlacedBrackets<'a> {
    fitter: Fitter<'a>,
    /// A node that is shared may be in many places. It is here if it needs brackets in any.
    pairs: Pairs<'a>,
    /// In a forest that shares, the brackets in each of those places, as for `t` in `(t) -> t`.
    in_places: FxHashMap<SonPlace, Option<&'a Pair>>,
    /// The trees. The identity of a computed node is its address, so they must stay alive.
    _roots: Vec<Term>,
    /// The computed nodes that are in those trees.
    computed: FxHashSet<Identity>,
    /// The nodes that rules have made since and printed, each with the brackets of its sons.
    made: FxHashMap<Identity, (Term, Option<Pairs<'a>>)>,
}

/// What stands right before and after a node's text, as far as it can change how that is read.
#[derive(Clone, Default)]
pub(super) struct Surroundings<'a> {
    /// The operators before and after it, in the same row of operators and operands.
    before: Option<Role>,
    after: Option<Role>,
    follow: Option<&'a Continuation>,
    /// The tokens that would continue the son right before it.
    taken: Option<&'a Tokens>,
    /// The earlier rivals of the nodes above, whose open end it is in.
    rivals: Option<Rc<[Rival]>>,
}

/// A tree in its place.
pub(super) struct Occurrence<'a, 'v> {
    pub(super) tree: View<'v>,
    place: Option<SonPlace>,
    /// The category of its slot. `None` for a root, and where the father is not understood.
    pub(super) category: Option<CategoryId>,
    around: Surroundings<'a>,
}

/// All that the brackets of an occurrence depend on. Sets of tokens count by their address.
#[derive(PartialEq, Eq, Hash)]
struct OccurrenceKey {
    tree: Option<Identity>,
    category: Option<CategoryId>,
    operators: [Option<Role>; 2],
    follow: Option<*const Continuation>,
    taken: Option<*const Tokens>,
    rivals: Option<Rc<[Rival]>>,
}

impl Surroundings<'_> {
    /// Returns what is left of these for a node that `route` leads to from `category`.
    fn of_node(&self, category: CategoryId, route: &Route, fit: &Fit<'_, '_>) -> Self {
        match fit.production.level {
            _ if !route.is_bare() => Self::default(),
            Some((_, rule)) if rule == category => self.clone(),
            // The operators around count only for an operator of their own rule.
            _ => Self { before: None, after: None, ..self.clone() },
        }
    }

    fn add_rivals(&mut self, more: &[Rival]) {
        let known = self.rivals.as_deref().unwrap_or_default();
        if more.iter().any(|rival| !known.contains(rival)) {
            let mut all = [known, more].concat();
            all.sort_unstable();
            all.dedup();
            self.rivals = Some(all.into());
        }
    }
}

impl<'v> Occurrence<'_, 'v> {
    fn free(tree: View<'v>) -> Self {
        let around = Surroundings::default();
        Self { tree, place: None, category: None, around }
    }

    fn key(&self) -> OccurrenceKey {
        let Surroundings { before, after, follow, taken, rivals } = self.around.clone();
        OccurrenceKey {
            tree: identity_of(self.tree),
            category: self.category,
            operators: [before, after],
            follow: follow.map(std::ptr::from_ref),
            taken: taken.map(std::ptr::from_ref),
            rivals,
        }
    }
}

impl<'a> PlacedBrackets<'a> {
    pub(super) fn new(model: &'a Model, forest: &'a Forest, roots: &[Term]) -> Self {
        let mut placed = Self {
            fitter: Fitter::new(model, forest),
            pairs: Pairs::default(),
            in_places: FxHashMap::default(),
            _roots: roots.to_vec(),
            computed: FxHashSet::default(),
            made: FxHashMap::default(),
        };
        let mut pending = Vec::from_iter(roots.iter().map(|root| Occurrence::free(root.view())));
        let mut known = FxHashMap::default();
        while let Some(occurrence) = pending.pop() {
            let tree = occurrence.tree;
            let mut visit = || {
                pending.extend(tree.annotations(forest).map(Occurrence::free));
                placed.fitter.pair(&occurrence, &mut pending)
            };
            // A shared node may be met again and again, even inside itself.
            let is_computed = tree.as_node().is_some();
            let pair = if forest.shares || is_computed {
                *known.entry(occurrence.key()).or_insert_with(visit)
            } else {
                visit()
            };
            if is_computed {
                placed.computed.extend(tree.identity());
            }
            placed.pairs.extend(identity_of(tree).zip(pair));
            if let Some(place) = occurrence.place.filter(|_| forest.shares) {
                let in_place = placed.in_places.entry(place).or_default();
                *in_place = in_place.or(pair);
            }
        }
        placed
    }

    /// Returns the brackets that `tree` needs, in a rule that is applied to `subject`. `index` says
    /// which son of that it is, if that is known.
    pub(crate) fn pair(
        &mut self,
        subject: View<'_>,
        tree: View<'_>,
        index: Option<usize>,
    ) -> Option<&'a Pair> {
        if let Some(&pair) = subject.identity().zip(index).and_then(|it| self.in_places.get(&it)) {
            return pair;
        }
        let identity = identity_of(tree)?;
        let made = subject.as_node().and(subject.identity());
        if let Some(made) = made.filter(|it| !self.computed.contains(it)) {
            let place = || (subject.to_term(), self.fitter.pairs_of_sons(subject));
            if let (_, Some(pairs)) = self.made.entry(made).or_insert_with(place) {
                return pairs.get(&identity).copied();
            }
        }
        self.pairs.get(&identity).copied()
    }
}

impl<'a> Fitter<'a> {
    /// Returns the brackets of the sons of a `node` that a rule has made, which is in no tree.
    /// `None` if the grammar has no such nodes.
    fn pairs_of_sons(&self, node: View<'_>) -> Option<Pairs<'a>> {
        self.head(node)?;
        let (mut sons, mut pairs) = (Vec::new(), Pairs::default());
        self.visit(&Occurrence::free(node), &mut sons);
        for son in sons {
            if let Some(pair) = self.pair(&son, &mut Vec::new()) {
                pairs.extend(identity_of(son.tree).map(|identity| (identity, pair)));
            }
        }
        Some(pairs)
    }

    /// Returns the brackets of one occurrence, and adds those of its sons to `pending`.
    fn pair<'v>(
        &self,
        occurrence: &Occurrence<'a, 'v>,
        pending: &mut Vec<Occurrence<'a, 'v>>,
    ) -> Option<&'a Pair>
    where
        'a: 'v,
    {
        self.visit(occurrence, pending).0?.pair().map(Arc::as_ref)
    }

    /// Returns the route from the slot of one occurrence to its tree, and how the sons of that fit
    /// the production there. Adds the occurrences of the sons to `pending`.
    pub(super) fn visit<'v>(
        &self,
        occurrence: &Occurrence<'a, 'v>,
        pending: &mut Vec<Occurrence<'a, 'v>>,
    ) -> (Option<&'a Route>, Option<Fit<'a, 'v>>)
    where
        'a: 'v,
    {
        let head = self.head(occurrence.tree);
        let place = occurrence.category.zip(head);
        let routes = place.map_or(&[][..], |(category, head)| self.model.routes(category, head));
        let sons = self.sons(occurrence.tree);
        let operator = head.flatten();
        if let (Some(category), Some(_)) = (occurrence.category, operator)
            && let Some((route, fit)) = self.choose(category, routes, &sons, occurrence)
        {
            let mut around = occurrence.around.of_node(category, route, &fit);
            around.add_rivals(&self.model.rivals(category, route).earlier);
            self.add_sons(occurrence.tree.identity(), &fit, &around, pending);
            return (Some(route), Some(fit));
        }
        // The grammar does not have the tree in this place, so only its inside can be got right.
        let productions = operator.map_or(&[][..], |it| &self.model.by_operator[it.0 as usize]);
        if let Some(fit) = self.first_fit(productions.iter().copied(), &sons) {
            let mut around = Surroundings::default();
            if let Some((category, route)) = self.model.home(fit.index) {
                around.add_rivals(&self.model.rivals(category, route).earlier);
            }
            self.add_sons(occurrence.tree.identity(), &fit, &around, pending);
        } else {
            pending.extend(sons.iter().map(|son| Occurrence::free(son.tree)));
        }
        (routes.iter().find(|route| self.leads_to(route, occurrence.tree)), None)
    }

    fn first_fit<'v>(
        &self,
        productions: impl Iterator<Item = usize> + Clone,
        sons: &[NamedSon<'v>],
    ) -> Option<Fit<'a, 'v>> {
        let fit = |care| productions.clone().find_map(|index| self.fit(index, sons, care));
        fit(Care::Kinds).or_else(|| fit(Care::Count))
    }

    /// Returns the first of the `routes` from `category` that fits a node with these `sons`, and
    /// does not clash. If the grammar has no brackets for the node, that is a bare route even so.
    fn choose<'v>(
        &self,
        category: CategoryId,
        routes: &'a [Route],
        sons: &[NamedSon<'v>],
        occurrence: &Occurrence<'a, 'v>,
    ) -> Option<(&'a Route, Fit<'a, 'v>)> {
        let has_brackets = routes.iter().any(Route::has_brackets);
        for care in [Care::Kinds, Care::Count] {
            let mut clashing = None;
            for route in routes {
                let Some(fit) = self.fit(route.target, sons, care) else { continue };
                let clashes = || {
                    self.is_guarded(occurrence.tree, Guard::Brackets)
                        || self.clashes(category, route, &fit, &occurrence.around)
                };
                match route.way {
                    Way::Bare if has_brackets && clashes() => {
                        clashing.get_or_insert((route, fit));
                    }
                    Way::Other if clashing.is_some() => break,
                    _ => return Some((route, fit)),
                }
            }
            if clashing.is_some() {
                return clashing;
            }
        }
        None
    }

    /// Whether a node would be read in another way, by a bare `route` in these surroundings.
    fn clashes(
        &self,
        category: CategoryId,
        route: &Route,
        fit: &Fit<'a, '_>,
        around: &Surroundings<'a>,
    ) -> bool {
        let around = around.of_node(category, route, fit);
        if let Some((own, _)) = fit.production.level {
            let loses_left =
                |before: Role| own.fixity != Fixity::Prefix && before.binds_before(own);
            let grows_right = |after: Role| {
                own.fixity != Fixity::Postfix
                    && (!own.binds_before(after) || own.cannot_chain_with(after))
            };
            if around.before.is_some_and(loses_left) || around.after.is_some_and(grows_right) {
                return true;
            }
        }
        let first = fit.step_after(0);
        if !first.is_adjacent && around.taken.is_some_and(|it| !it.is_disjoint(&first.tokens)) {
            return true;
        }
        around.rivals.as_deref().unwrap_or_default().iter().any(|&rival| self.is_cut_by(rival, fit))
            || around.follow.is_some_and(|follow| self.reads_on(category, route, fit, follow, 0))
    }

    /// Whether `rival` could go on with a sign of this node.
    fn is_cut_by(&self, rival: Rival, fit: &Fit<'a, '_>) -> bool {
        fit.sons.iter().enumerate().any(|(rank, &(_, slot))| {
            let step = fit.step_after(rank + 1);
            let follow = || self.model.follow(fit.production, &fit.production.slots[slot], step);
            (fit.may_be_cut_after(rank) || rival == Rival { production: fit.index, slot })
                && self.model.rest_of(rival).takes(follow())
        })
    }

    /// Whether the end of a node would read on into what does `follow`, and no brackets inside the
    /// node could stop that. The node is `depth` last sons below the one in question.
    fn reads_on(
        &self,
        category: CategoryId,
        route: &Route,
        fit: &Fit<'a, '_>,
        follow: &Continuation,
        depth: usize,
    ) -> bool {
        let (model, count) = (self.model, fit.sons.len());
        let mut extending = model.rivals(category, route).extending.iter();
        if depth == MAX_LOOK_DOWN
            || model.after_end(fit.production, fit.exits_after(count)).takes(follow)
            || extending.any(|&rival| model.rest_of(rival).takes(follow))
        {
            return true;
        }
        let Some(&(NamedSon { tree: last, .. }, slot)) = fit.sons.last() else { return false };
        let slot = &fit.production.slots[slot];
        if !fit.step_after(count).is_adjacent {
            return false;
        }
        if self.is_continued(last, slot, follow) {
            return true;
        }
        let Some(head @ Some(_)) = self.head(last) else { return false };
        let routes = model.routes(slot.category, head);
        let has_brackets = |category| model.routes(category, head).iter().any(Route::has_brackets);
        if has_brackets(slot.category) && !model.continues(slot, follow, has_brackets) {
            return false;
        }
        let sons = self.sons(last);
        for route in routes.iter().filter(|route| route.is_bare()) {
            if let Some(fit) = self.fit(route.target, &sons, Care::Kinds) {
                return self.reads_on(slot.category, route, &fit, follow, depth + 1);
            }
        }
        false
    }

    /// Whether the parser of `slot` would go on after `tree`, into what does `follow`.
    fn is_continued(&self, tree: View<'_>, slot: &Slot, follow: &Continuation) -> bool {
        // A node of an unknown operator is most likely a name or a literal, which can start all.
        let head = self.head(tree);
        self.model.continues(slot, follow, |first| {
            let Some(head) = head else { return true };
            let own = self.model.routes(slot.category, head).first();
            let is_bracketed = own.is_some_and(Route::has_brackets);
            let is_alike = if is_bracketed { Route::has_brackets } else { Route::is_bare };
            self.model.routes(first, head).iter().any(is_alike)
        })
    }

    /// Adds the occurrences of the sons of `father`, which is in the surroundings `outer`.
    pub(super) fn add_sons<'v>(
        &self,
        father: Option<Identity>,
        fit: &Fit<'a, 'v>,
        outer: &Surroundings<'a>,
        pending: &mut Vec<Occurrence<'a, 'v>>,
    ) {
        let (model, production) = (self.model, fit.production);
        let own = production.level.map(|(role, _)| role);
        for (rank, &(NamedSon { tree, index: in_father, .. }, index)) in fit.sons.iter().enumerate()
        {
            let slot = &production.slots[index];
            let mut around = Surroundings::default();
            match slot.operand {
                Some(Side::Left) => (around.before, around.after) = (outer.before, own),
                Some(Side::Right) => (around.before, around.after) = (own, outer.after),
                None => {}
            }
            if fit.step_after(rank).is_adjacent {
                around.taken = match fit.sons[..rank].last() {
                    Some(&(_, elder)) => Some(&model.reach(production.slots[elder].category).signs),
                    None => outer.taken,
                };
            }
            let step = fit.step_after(rank + 1);
            if step.to.is_some() || !step.is_adjacent {
                around.follow = Some(model.follow(production, slot, step));
            } else if let Some(follow) = outer.follow
                // If the slot itself reads on, no brackets in it can help.
                && !self.is_continued(tree, slot, follow)
            {
                around.follow = Some(follow);
            }
            if fit.may_be_cut_after(rank) {
                around.rivals = outer.rivals.clone();
            }
            let place = father.zip(in_father);
            let category = Some(slot.category);
            pending.push(Occurrence { tree, place, category, around });
        }
    }
}

/// Returns what tells `tree` from all others, unless it is a computed value.
fn identity_of(tree: View<'_>) -> Option<Identity> {
    if let View::Son(son) = tree { Some(Identity::Stored(son)) } else { tree.identity() }
}
