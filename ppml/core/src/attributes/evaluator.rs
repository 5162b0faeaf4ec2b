//! Runs equations by need.
//!
//! To compute `.value = *a.value + *b.value`, the machine runs until it reads `*a.value`. If the
//! store has no value for that yet, the equation is put on a list of waiting ones, and the same
//! machine enters the equation of the son. When that returns, its value is stored and the first
//! goes on. Nothing recurses on the native stack, so a tree can be of any depth.

use super::Meaning;
use super::nodes::Nodes;
use super::store::{Found, Instance, Result, Store, Task, ValueSource, Worker};
use super::system::{Attributes, Occurrence, Position};
use crate::expr::{Fetched, Focus, Host, Machine, ReturnPoint};
use crate::input::{Diagnostic, quoted};
use crate::matching::Matching;
use crate::tree::{Term, View};

/// How many of the waiting equations an error shows.
const SHOWN: usize = 3;

/// An equation that is under way.
#[derive(Clone, Copy, Default)]
struct Activation {
    node: u32,
    /// The index of the son that the equation is run for, in a sublist.
    element: u32,
    /// Where the cells that wait for this equation's value start on the store's trail.
    trail_start: u32,
    /// While the equation gathers an attribute of a whole sublist, the index of the next son to
    /// fetch. Otherwise it is 0.
    gathered: u32,
    /// Where the machine goes on with this equation, while it waits.
    resume: ReturnPoint,
}

/// The trees of all files, one of which is the current one. An equation asks it for any attribute
/// that its rule's pattern does not lead to.
pub(crate) trait World<'a> {
    /// Returns the store of the current file.
    fn store(&mut self) -> &mut Store<'a>;

    /// Returns the nodes of the current file.
    fn nodes(&self) -> &Nodes<'a>;

    /// Returns an attribute of any node of any file.
    fn read(&mut self, meaning: Meaning, node: View<'_>) -> Result<Term>;

    /// Adds the chain of a cycle to `error`, if a cycle is what the store has just found.
    fn explain(&mut self, error: Diagnostic) -> Diagnostic;
}

/// The machine's host while it runs one piece of code, and all the equations that this needs.
struct Run<'a, 'w, W> {
    world: &'w mut W,
    system: &'a Attributes,
    current: Activation,
    /// The equations that wait, each for the next one, and the last for the current one.
    waiting: Vec<Activation>,
}

/// Returns an attribute of a node of the current file, and computes it if need be.
pub(crate) fn value<'a>(
    world: &mut impl World<'a>,
    attribute: u32,
    view: View<'_>,
) -> Result<Term> {
    let store = world.store();
    let node = store.nodes.number(view).ok_or_else(|| store.nodes.not_a_node(view))?;
    let trail_start = store.trail.len();
    let instance = Instance { node, attribute };
    if !store.has(instance) {
        return Err(store.fault(
            instance,
            "does not exist",
            "declare the attribute `on` this node's sort",
        ));
    }
    match store.find(ValueSource::Same(instance)) {
        Ok(Found::Value(stored)) => Ok(store.term(stored)),
        Ok(Found::Code(task)) => run(world, task, trail_start),
        Err(error) => {
            let error = world.explain(error);
            world.store().give_up(trail_start, &error);
            Err(error)
        }
    }
}

/// Runs code that defines no attribute, such as a check, and returns its value.
pub(crate) fn perform<'a>(world: &mut impl World<'a>, task: Task) -> Result<Term> {
    let trail_start = world.store().trail.len();
    run(world, task, trail_start)
}

/// Runs a task. The cells of the trail from `trail_start` on get its value, or its error.
fn run<'a>(
    world: &mut impl World<'a>,
    Task { start, node, element }: Task,
    trail_start: usize,
) -> Result<Term> {
    let Store { system, nodes, workers, .. } = world.store();
    let mut worker = workers.pop().unwrap_or_else(|| {
        Box::new(Worker {
            matching: Matching::new(&system.names, nodes.forest),
            machine: Machine::new(&system.program, nodes.forest),
        })
    });
    let current =
        Activation { node, element, trail_start: trail_start as u32, ..Activation::default() };
    let mut run = Run { system: world.store().system, world, current, waiting: Vec::new() };
    let outcome = worker
        .machine
        .run_from(start, &worker.matching, &mut run)
        .map_err(|error| run.abandon(error, trail_start));
    world.store().workers.push(worker);
    outcome
}

impl<'a, W: World<'a>> Run<'a, '_, W> {
    /// Adds to `error` the equations that were under way, and makes all their cells fail with it.
    #[cold]
    fn abandon(&mut self, error: Diagnostic, trail_start: usize) -> Diagnostic {
        let mut error = self.world.explain(error);

        let store = self.world.store();
        let attribute = store
            .trail
            .get(self.current.trail_start as usize)
            .map(|&cell| store.instance(cell).attribute);
        let name = attribute.map_or("something".into(), |it| quoted(store.system.name_of(it)));
        error = error.at(
            store.place(store.nodes.view(self.current.node)),
            format!("while computing {name} here"),
        );
        for waiting in self.waiting.drain(..).rev().take(SHOWN) {
            // An equation goes on after the instruction that waits, unless that one gathers a list
            // and is run again.
            let instruction = waiting.resume.next as usize - usize::from(waiting.gathered == 0);
            error = error.at(store.system.program.places[instruction].clone(), "which this needs");
        }
        store.give_up(trail_start, &error);
        error
    }

    /// Returns the value from `source` if it is known, and else the equation for it. The current
    /// one then waits, to go on at `resume`.
    #[inline(always)]
    fn fetch(&mut self, source: ValueSource, resume: ReturnPoint) -> Result<Fetched> {
        let trail_start = self.world.store().trail.len() as u32;
        match self.world.store().find(source)? {
            Found::Value(stored) => Ok(Fetched::Value(self.world.store().term(stored))),
            Found::Code(task) => Ok(self.wait_for(task, trail_start, resume)),
        }
    }

    /// Makes `task` the current equation, for the cells of the trail from `trail_start` on.
    #[inline(always)]
    fn wait_for(&mut self, task: Task, trail_start: u32, resume: ReturnPoint) -> Fetched {
        let Task { start, node, element } = task;
        self.waiting.push(Activation { resume, ..self.current });
        self.current = Activation { node, element, trail_start, ..Activation::default() };
        Fetched::Code(start)
    }

    /// Returns the list of an attribute of all the elements of the sublist, as `**items.size`
    /// reads.
    ///
    /// If an element needs its equation run, the instruction is run again afterwards, and goes on
    /// from the next element. The list is made when all the values are in the store.
    #[inline(never)]
    fn gather(&mut self, attribute: u32, mut resume: ReturnPoint) -> Result<Fetched> {
        let Activation { node, gathered, .. } = self.current;
        let sons = self.world.store().rule(node)?.sublist(self.world.nodes().arity(node));
        let instance = |store: &mut Store<'_>, index| -> Result<Instance> {
            Ok(Instance { node: store.node(node, Position::Element, index)?, attribute })
        };
        resume.next -= 1;
        for index in sons.start.max(gathered)..sons.end {
            let source = ValueSource::Same(instance(self.world.store(), index)?);
            self.current.gathered = index + 1;
            if let code @ Fetched::Code(_) = self.fetch(source, resume)? {
                return Ok(code);
            }
        }
        self.current.gathered = 0;
        let (store, mut values) = (self.world.store(), Vec::with_capacity(sons.len()));
        for index in sons {
            let instance = instance(store, index)?;
            values.extend(store.known(instance));
        }
        Ok(Fetched::Value(Term::list(values)))
    }

    /// Returns the source of a threaded attribute as it leaves the current rule's sublist.
    #[inline(never)]
    fn thread(&mut self, attribute: u32) -> Result<ValueSource> {
        let instance = Instance { node: self.current.node, attribute };
        // The value that enters an empty sublist has no cell to be marked as under way. So a cycle
        // through such values shows only as more waiting equations, with no cell between them, than
        // there are attributes.
        let store = self.world.store();
        let without_cells =
            self.waiting.iter().rev().take_while(|it| it.trail_start as usize == store.trail.len());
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
    fn occurrence(&mut self, index: u32, resume: ReturnPoint) -> Result<Fetched> {
        let (read, store) = (self.system.reads[index as usize], self.world.store());
        if let Position::Son(index) = read.position
            && let trail_start = store.trail.len() as u32
            && let Some(task) = store.equation_of_son(self.current.node, index, read.attribute)
        {
            return Ok(self.wait_for(task, trail_start, resume));
        }
        let source = match read {
            Occurrence { position: Position::List, attribute } => {
                return self.gather(attribute, resume);
            }
            Occurrence { position: Position::Thread, attribute } => self.thread(attribute)?,
            Occurrence { position, attribute } => ValueSource::Same(Instance {
                node: self.world.store().node(self.current.node, position, self.current.element)?,
                attribute,
            }),
        };
        self.fetch(source, resume)
    }

    #[inline(always)]
    fn settle(&mut self, value: &Term) -> Option<ReturnPoint> {
        let stored = self.world.store().keep(value);
        self.world.store().settle(self.current.trail_start as usize, stored);
        self.world.store().nodes.look_ahead(self.current.node);
        self.current = self.waiting.pop()?;
        Some(self.current.resume)
    }
}
