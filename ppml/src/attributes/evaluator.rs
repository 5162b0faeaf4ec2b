//! Runs equations by need. One that reads an attribute with no value yet waits on the heap for that one's equation.

use super::names::Meaning;
use super::nodes::Nodes;
use super::store::{Found, Instance, Kept, Result, Source, Store, Task};
use super::system::{Attributes, Occurrence, Whose};
use crate::expr::{Focus, Host, Machine};
use crate::input::{Diagnostic, quoted};
use crate::matching::Matching;
use crate::tree::{Forest, Term, View};

/// How many of the waiting equations an error shows.
const SHOWN: usize = 3;

/// An equation that is under way.
#[derive(Clone, Copy, Default)]
struct Frame {
    node: u32,
    element: u32,
    /// Where the cells that wait for it start on the trail.
    mark: u32,
    /// While it gathers a list, the index of the son that it waits for, plus one.
    gathered: u32,
    /// Where the machine goes on with it.
    resume: (u32, u32),
}

pub(crate) struct Evaluator<'a> {
    pub(super) matching: Matching<'a>,
    machine: Machine<'a>,
    pub(super) run: Run<'a>,
}

pub(super) struct Run<'a> {
    pub(super) store: Store<'a>,
    current: Frame,
    waiting: Vec<Frame>,
}

impl<'a> Evaluator<'a> {
    /// `roots` are those of the forest, or what edits have made of them.
    pub(crate) fn new(system: &'a Attributes, forest: &'a Forest, roots: &[Term]) -> Result<Self> {
        if forest.shares {
            let error = Diagnostic::error("these trees share a node, which would inherit from two fathers");
            return Err(error.hint("build them without `Rc` and `Arc`"));
        }
        let store = Store::new(system, Nodes::new(forest, roots));
        let (matching, machine) =
            (Matching::new(&system.names, forest), Machine::new(&system.program, forest));
        Ok(Self { matching, machine, run: Run { store, current: Frame::default(), waiting: Vec::new() } })
    }

    /// An attribute of any node of the trees.
    pub(crate) fn read(&mut self, meaning: Meaning, view: View<'_>) -> Result<Term> {
        let Meaning::Defined(attribute) = meaning else {
            return self.run.store.nodes.predefined(meaning, view);
        };
        let store = &mut self.run.store;
        let instance = Instance {
            node: store.nodes.number(view).ok_or_else(|| store.nodes.not_a_node(view))?,
            attribute,
        };
        if !store.has(instance, &self.matching) {
            return Err(store.fault(
                instance,
                "does not exist",
                "declare the attribute `on` this node's sort",
            ));
        }
        match store.find(Source::Same(instance), &self.matching).inspect_err(|_| store.give_up())? {
            Found::Value(kept) => Ok(store.with(kept, Term::clone)),
            Found::Code(task) => self.perform(task),
        }
    }

    pub(super) fn perform(&mut self, Task { start, node, element }: Task) -> Result<Term> {
        self.run.current = Frame { node, element, ..Frame::default() };
        self.machine.run_from(start, &self.matching, &mut self.run).map_err(|error| self.run.abandon(error))
    }
}

impl Run<'_> {
    /// Adds what was under way to an error, and forgets that.
    #[cold]
    fn abandon(&mut self, mut error: Diagnostic) -> Diagnostic {
        let store = &mut self.store;
        let name = |frame: &Frame| {
            let attribute = store.trail.get(frame.mark as usize).map(|&cell| store.instance(cell).attribute);
            attribute.map_or("something".into(), |it| quoted(&store.system.attributes[it as usize].name))
        };
        error = error.at(
            store.place(store.nodes.view(self.current.node)),
            format!("while computing {} here", name(&self.current)),
        );
        for frame in self.waiting.drain(..).rev().take(SHOWN) {
            let place = store.system.program.places
                [frame.resume.0 as usize - usize::from(frame.gathered == 0)]
            .clone();
            error = error.at(place, "which this needs");
        }
        store.give_up();
        error
    }

    /// Gives the value, or else starts its equation.
    #[inline(always)]
    fn fetch(
        &mut self,
        source: Source,
        machine: &mut Machine<'_>,
        matching: &Matching<'_>,
    ) -> Result<Option<Kept>> {
        let mark = self.store.trail.len() as u32;
        match self.store.find(source, matching)? {
            Found::Value(kept) => Ok(Some(kept)),
            Found::Code(Task { start, node, element }) => {
                self.waiting.push(Frame { resume: machine.enter(start), ..self.current });
                self.current = Frame { node, element, mark, ..Frame::default() };
                Ok(None)
            }
        }
    }

    /// Pushes the list of an attribute of the sublist's elements. The instruction is run again after each equation.
    #[inline(never)]
    fn gather(&mut self, attribute: u32, machine: &mut Machine<'_>, matching: &Matching<'_>) -> Result<()> {
        let Frame { node, gathered, .. } = self.current;
        let sons = self.store.rule(node, matching)?.sublist(self.store.nodes.arity(node));
        for index in sons.start.max(gathered)..sons.end {
            let instance = Instance { node: self.store.node(node, Whose::Element, index)?, attribute };
            self.current.gathered = index + 1;
            match self.fetch(Source::Same(instance), machine, matching)? {
                Some(value) => self.store.with(value, |term| machine.push(term)),
                None => {
                    self.waiting.last_mut().into_iter().for_each(|frame| frame.resume.0 -= 1);
                    return Ok(());
                }
            }
        }
        self.current.gathered = 0;
        machine.make_list(sons.len());
        Ok(())
    }

    /// What a thread is as it leaves the sublist.
    #[inline(never)]
    fn thread(&mut self, attribute: u32, matching: &Matching<'_>) -> Result<Source> {
        let instance = Instance { node: self.current.node, attribute };
        // What enters an empty sublist has no cell, which would show that it is under way.
        let without_cells =
            self.waiting.iter().rev().take_while(|it| it.mark as usize == self.store.trail.len());
        if without_cells.count() > self.store.system.attributes.len() {
            return Err(self.store.fault(instance, "depends on itself", "the tree does not fit the sorts"));
        }
        let rule = self.store.rule(instance.node, matching)?;
        let sons = rule.sublist(self.store.nodes.arity(instance.node)).end;
        Ok(self.store.default(rule, instance, sons, matching).expect("a thread always has a source"))
    }
}

impl Host for Run<'_> {
    #[inline(always)]
    fn focus(&self) -> Focus<'_> {
        Focus::on(self.store.nodes.view(self.current.node))
    }

    fn element(&self) -> View<'_> {
        let subject = self.focus().subject;
        subject.son(self.store.nodes.forest, self.current.element as usize).unwrap_or(subject)
    }

    fn attribute(&mut self, name: u32, node: View<'_>) -> Result<Term> {
        self.store.nodes.predefined(self.store.system.meaning_of(name), node)
    }

    #[inline(always)]
    fn occurrence(&mut self, index: u32, machine: &mut Machine<'_>, matching: &Matching<'_>) -> Result<()> {
        let source = match self.store.system.reads[index as usize] {
            Occurrence { whose: Whose::List, attribute } => return self.gather(attribute, machine, matching),
            Occurrence { whose: Whose::Thread, attribute } => self.thread(attribute, matching)?,
            Occurrence { whose, attribute } => Source::Same(Instance {
                node: self.store.node(self.current.node, whose, self.current.element)?,
                attribute,
            }),
        };
        if let Some(value) = self.fetch(source, machine, matching)? {
            self.store.with(value, |term| machine.push(term));
        }
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, value: &Term) -> Option<(u32, u32)> {
        let kept = self.store.keep(value);
        self.store.settle(self.current.mark as usize, kept);
        self.current = self.waiting.pop()?;
        Some(self.current.resume)
    }
}
