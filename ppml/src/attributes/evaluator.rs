//! Runs equations by need. One that reads an attribute with no value yet waits on the heap for that
//! one's equation.

use super::Meaning;
use super::nodes::Nodes;
use super::store::{Found, Instance, Kept, Result, Source, Store, Task};
use super::system::{Attributes, Occurrence, Whose};
use crate::expr::{Focus, Host, Machine};
use crate::input::{Diagnostic, quoted};
use crate::matching::Matching;
use crate::tree::{Term, View};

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

/// The trees of all files, one of which is the current one.
pub(crate) trait World<'a> {
    /// That of the current file.
    fn store(&mut self) -> &mut Store<'a>;

    fn nodes(&self) -> &Nodes<'a>;

    /// An attribute of any node of any file.
    fn read(&mut self, meaning: Meaning, node: View<'_>) -> Result<Term>;

    /// Gives `error` the chain of its cycle, if that is what the store has just found.
    fn explain(&mut self, error: Diagnostic) -> Diagnostic;
}

struct Run<'a, 'w, W> {
    world: &'w mut W,
    system: &'a Attributes,
    current: Frame,
    waiting: Vec<Frame>,
}

/// An attribute of a node of the current file.
pub(crate) fn value<'a>(
    world: &mut impl World<'a>,
    attribute: u32,
    view: View<'_>,
) -> Result<Term> {
    let store = world.store();
    let (node, mark) =
        (store.nodes.number(view).ok_or_else(|| store.nodes.not_a_node(view))?, store.trail.len());
    let instance = Instance { node, attribute };
    if !store.has(instance) {
        return Err(store.fault(
            instance,
            "does not exist",
            "declare the attribute `on` this node's sort",
        ));
    }
    match store.find(Source::Same(instance)) {
        Ok(Found::Value(kept)) => Ok(store.term(kept)),
        Ok(Found::Code(task)) => run(world, task, mark),
        Err(error) => {
            Err(world.explain(error)).inspect_err(|error| world.store().give_up(mark, error))
        }
    }
}

/// Runs code that defines no attribute.
pub(crate) fn perform<'a>(world: &mut impl World<'a>, task: Task) -> Result<Term> {
    let mark = world.store().trail.len();
    run(world, task, mark)
}

/// The cells of the trail from `mark` wait for the result.
fn run<'a>(
    world: &mut impl World<'a>,
    Task { start, node, element }: Task,
    mark: usize,
) -> Result<Term> {
    let Store { system, nodes, workers, .. } = world.store();
    let new = || {
        Box::new((
            Matching::new(&system.names, nodes.forest),
            Machine::new(&system.program, nodes.forest),
        ))
    };
    let mut worker = workers.pop().unwrap_or_else(new);
    let current = Frame { node, element, mark: mark as u32, ..Frame::default() };
    let mut run = Run { system: world.store().system, world, current, waiting: Vec::new() };
    let outcome =
        worker.1.run_from(start, &worker.0, &mut run).map_err(|error| run.abandon(error, mark));
    world.store().workers.push(worker);
    outcome
}

impl<'a, W: World<'a>> Run<'a, '_, W> {
    /// Adds what was under way to an error, and fails all of that.
    #[cold]
    fn abandon(&mut self, error: Diagnostic, mark: usize) -> Diagnostic {
        let (mut error, store) = (self.world.explain(error), self.world.store());
        let attribute =
            store.trail.get(self.current.mark as usize).map(|&cell| store.instance(cell).attribute);
        let name = attribute.map_or("something".into(), |it| quoted(store.system.name_of(it)));
        error = error.at(
            store.place(store.nodes.view(self.current.node)),
            format!("while computing {name} here"),
        );
        for frame in self.waiting.drain(..).rev().take(SHOWN) {
            let place = &store.system.program.places
                [frame.resume.0 as usize - usize::from(frame.gathered == 0)];
            error = error.at(place.clone(), "which this needs");
        }
        store.give_up(mark, &error);
        error
    }

    /// Gives the value, or else starts its equation.
    #[inline(always)]
    fn fetch(&mut self, source: Source, machine: &mut Machine<'_>) -> Result<Option<Kept>> {
        let mark = self.world.store().trail.len() as u32;
        match self.world.store().find(source)? {
            Found::Value(kept) => Ok(Some(kept)),
            Found::Code(Task { start, node, element }) => {
                self.waiting.push(Frame { resume: machine.enter(start), ..self.current });
                self.current = Frame { node, element, mark, ..Frame::default() };
                Ok(None)
            }
        }
    }

    /// Pushes the list of an attribute of the sublist's elements. The instruction is run again
    /// after each equation.
    #[inline(never)]
    fn gather(&mut self, attribute: u32, machine: &mut Machine<'_>) -> Result<()> {
        let Frame { node, gathered, .. } = self.current;
        let sons = self.world.store().rule(node)?.sublist(self.world.nodes().arity(node));
        for index in sons.start.max(gathered)..sons.end {
            let instance =
                Instance { node: self.world.store().node(node, Whose::Element, index)?, attribute };
            self.current.gathered = index + 1;
            match self.fetch(Source::Same(instance), machine)? {
                Some(value) => machine.push(self.world.store().term(value)),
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
    fn thread(&mut self, attribute: u32) -> Result<Source> {
        let instance = Instance { node: self.current.node, attribute };
        // What enters an empty sublist has no cell, which would show that it is under way.
        let store = self.world.store();
        let without_cells =
            self.waiting.iter().rev().take_while(|it| it.mark as usize == store.trail.len());
        if without_cells.count() > store.system.attributes.len() {
            return Err(store.fault(
                instance,
                "depends on itself",
                "the tree does not fit the sorts",
            ));
        }
        let rule = store.rule(instance.node)?;
        let sons = rule.sublist(store.nodes.arity(instance.node)).end;
        Ok(store.default(rule, instance, sons).expect("a thread always has a source"))
    }
}

impl<'a: 'w, 'w, W: World<'a>> Host for Run<'a, 'w, W> {
    #[inline(always)]
    fn focus(&self) -> Focus<'_> {
        Focus::on(self.world.nodes().view(self.current.node))
    }

    fn element(&self) -> View<'_> {
        let subject = self.focus().subject;
        subject.son(self.world.nodes().forest, self.current.element as usize).unwrap_or(subject)
    }

    fn attribute(&mut self, name: u32, node: View<'_>) -> Result<Term> {
        let meaning = self.system.meaning_of(name);
        self.world.read(meaning, node)
    }

    #[inline(always)]
    fn occurrence(
        &mut self,
        index: u32,
        machine: &mut Machine<'_>,
        _: &Matching<'_>,
    ) -> Result<()> {
        let source = match self.system.reads[index as usize] {
            Occurrence { whose: Whose::List, attribute } => return self.gather(attribute, machine),
            Occurrence { whose: Whose::Thread, attribute } => self.thread(attribute)?,
            Occurrence { whose, attribute } => Source::Same(Instance {
                node: self.world.store().node(self.current.node, whose, self.current.element)?,
                attribute,
            }),
        };
        if let Some(value) = self.fetch(source, machine)? {
            machine.push(self.world.store().term(value));
        }
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, value: &Term) -> Option<(u32, u32)> {
        let kept = self.world.store().keep(value);
        self.world.store().settle(self.current.mark as usize, kept);
        self.world.store().nodes.look_ahead(self.current.node);
        self.current = self.waiting.pop()?;
        Some(self.current.resume)
    }
}
