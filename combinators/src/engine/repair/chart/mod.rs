//! Reads a text a terminal at a time, in all ways at once.
//!
//! The search goes depth first, so after a failure it has nothing left to go on from. Here all
//! threads advance together, as in Earley's algorithm, and those that call a routine at one place
//! share its frame. No way is preferred, so a `delim` cuts nothing. Lookaheads and actions that
//! give up are left to the search.

mod calls;
mod lines;

use std::ops::Range;
use std::rc::Rc;

use super::indentation::{Bracket, Indentation};
use super::state::{Callers, Frame, Head, State, Thread};
use crate::engine::search::Scratch;
use crate::error::{GiveUp, Misfit};
use crate::graph::{
    BlankId, Margins, NameId, Node, NodeId, Program, ProgramId, Programs, ROOT, Role, TerminalId,
    Test,
};
use crate::scan::{Cursor, byte_at};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Reads the next terminal.
    Read,
    /// The same, but no action can give up.
    Forgive,
    /// As `Forgive`, and each lookahead holds. The text that it would look at is not there yet.
    Assume,
    /// Notes what fails, with nothing pruned.
    Expect,
    /// Notes each terminal that could come, whatever the text has. A cursor's `at` is then the
    /// index of a lead.
    Offer,
}

pub(super) enum Step {
    To(Rc<State>),
    Accepted,
    Stuck,
}

/// A thread on its way to a terminal.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) node: NodeId,
    pub(super) slot: u32,
    pub(super) cursor: Cursor,
    /// The label that speaks for it, and the node where that ends.
    pub(super) label: Option<(ProgramId, NameId, NodeId)>,
}

/// A frame during one step. Most that the step calls read nothing, and are never made.
pub(super) struct Slot {
    pub(super) head: Head,
    /// The node that it was entered at, and the label in force there. `None` for a frame of an
    /// earlier step.
    pub(super) entry: Option<(NodeId, Option<NameId>)>,
    frame: Option<Rc<Frame>>,
    /// Its first and last entries in `calls`.
    callers: [u32; 2],
    /// The last request for a frame that has come through it.
    request: u64,
}

/// Something that is tried and is not there.
pub(super) struct Want<'p> {
    pub(super) item: Item,
    pub(super) name: &'p str,
    pub(super) terminal: Option<TerminalId>,
    pub(super) misfit: Misfit,
}

/// A terminal that a step has read.
pub(super) struct TerminalRead {
    pub(super) span: Range<usize>,
    /// Nothing is skipped after it, as inside a token that is made of several.
    pub(super) allows_no_blank: bool,
}

/// Sets of numbers, one for each index, which are all emptied at once.
#[derive(Default)]
struct Lists {
    heads: Vec<(u64, u32)>,
    entries: Vec<((u32, usize), u32)>,
}

impl Lists {
    fn of(&self, step: u64, index: usize) -> impl Iterator<Item = (u32, usize)> {
        let head = self.heads.get(index).filter(|head| head.0 == step).map_or(NONE, |head| head.1);
        std::iter::successors(self.entries.get(head as usize), |entry| {
            self.entries.get(entry.1 as usize)
        })
        .map(|it| it.0)
    }

    fn add(&mut self, step: u64, index: usize, value: (u32, usize)) {
        if self.heads.len() <= index {
            self.heads.resize(index + 1, (0, NONE));
        }
        let head = std::mem::replace(&mut self.heads[index], (step, self.entries.len() as u32));
        self.entries.push((value, if head.0 == step { head.1 } else { NONE }));
    }
}

pub(super) struct Chart<'p> {
    pub(super) programs: &'p Programs<'p>,
    pub(super) max_depth: u32,
    /// All the work so far.
    pub(super) steps: u64,
    pub(super) brackets: Vec<Bracket>,
    scratch: Scratch,
    /// How many frames have been asked for.
    requests: u64,
    // The rest is of the last step.
    number: u64,
    mode: Mode,
    work: Vec<Item>,
    pub(super) slots: Vec<Slot>,
    /// The calls that wait for a slot, each with the next one that does.
    calls: Vec<(Item, u32)>,
    /// The slots that have returned with nothing read, and how.
    ends: Vec<(u32, Cursor, Option<ProgramId>)>,
    visits: Lists,
    /// The slots that were called.
    called: Lists,
    /// The terminals that were read, with their ends.
    shifts: Vec<(Item, TerminalId, usize)>,
    is_accepted: bool,
    /// The furthest place that was looked at.
    pub(super) furthest: usize,
    pub(super) wants: Vec<Want<'p>>,
    /// What would have to come before an offered terminal. The first is any blank, and the second
    /// none.
    pub(super) leads: Vec<String>,
    pub(super) gave_up: Option<(usize, GiveUp)>,
}

impl<'p> Chart<'p> {
    pub(super) fn new(programs: &'p Programs<'p>, max_depth: u32) -> Self {
        Self {
            programs,
            max_depth,
            steps: 0,
            brackets: Vec::new(),
            scratch: Scratch::default(),
            requests: 0,
            number: 0,
            mode: Mode::Read,
            work: Vec::new(),
            slots: Vec::new(),
            calls: Vec::new(),
            ends: Vec::new(),
            visits: Lists::default(),
            called: Lists::default(),
            shifts: Vec::new(),
            is_accepted: false,
            furthest: 0,
            wants: Vec::new(),
            leads: Vec::new(),
            gave_up: None,
        }
    }

    /// The state before any text.
    pub(super) fn start(&self) -> Rc<State> {
        let (program, start) = (ProgramId::default(), Cursor { at: 0, token_end: 0 });
        let head = Head { program, routine: ROOT, start, margins: Margins::default() };
        let frame = Rc::new(Frame::new(self.programs, head, Default::default(), Callers::new()));
        let node = self.programs.get(program).graph.routine(ROOT).entry;
        let threads = vec![Thread { node, frame, token_end: 0, blank: BlankId::default() }];
        Rc::new(State { threads, end: 0, indentation: Indentation::default() })
    }

    /// Reads one terminal, in the threads that have read the least.
    pub(super) fn step(&mut self, state: &State, text: &str, mode: Mode) -> Step {
        self.explore(state, text, mode);
        self.shift(state, text)
    }

    /// The same by the terminals that read just this word, and would not read a longer one as they
    /// do any name.
    pub(super) fn step_by_words(&mut self, state: &State, text: &str) -> Step {
        self.explore(state, text, Mode::Forgive);
        let mut shifts = std::mem::take(&mut self.shifts);
        shifts.retain(|&(item, terminal, end)| {
            let (graph, word) = (&self.program_of(item.slot).graph, &text[item.cursor.at..end]);
            let longer = format!("{word}{word}");
            graph
                .terminal(terminal)
                .end_of_match(graph, &longer, 0)
                .is_none_or(|end| end == word.len())
                && (graph.terminal(terminal).word().is_some() || word.len() > 1)
        });
        self.shifts = shifts;
        self.shift(state, text)
    }

    /// The terminals that the last step has read, in any of its threads.
    pub(super) fn terminals_read(&self) -> impl Iterator<Item = TerminalRead> {
        self.shifts.iter().map(|&(item, terminal, end)| {
            let graph = &self.program_of(item.slot).graph;
            let allows_no_blank = graph.blank(graph.terminal(terminal).blank).skips_nothing();
            TerminalRead { span: item.cursor.at..end, allows_no_blank }
        })
    }

    fn shift(&mut self, state: &State, text: &str) -> Step {
        if self.is_accepted {
            return Step::Accepted;
        }
        let mut threads = Vec::with_capacity(self.shifts.len());
        for index in 0..self.shifts.len() {
            let (item, terminal, token_end) = self.shifts[index];
            let graph = &self.program_of(item.slot).graph;
            let (node, blank) = (graph.after(item.node), graph.terminal(terminal).blank);
            threads.push(Thread {
                node,
                frame: self.frame(item.slot, state, text),
                token_end,
                blank,
            });
        }
        let indentation = self.indentation_after(state, &threads, text);
        threads.extend(state.threads.iter().filter(|thread| thread.token_end > state.end).cloned());
        State::new(threads, indentation).map_or(Step::Stuck, Step::To)
    }

    /// Follows those threads up to their next terminals.
    pub(super) fn explore(&mut self, state: &State, text: &str, mode: Mode) {
        self.forget(mode, state.end);
        for thread in state.threads.iter().rev().filter(|thread| thread.token_end == state.end) {
            let (program, offside) =
                (self.programs.get(thread.frame.head.program), thread.frame.head.margins.offside);
            let cursor = match state.end {
                token_end if mode == Mode::Offer => Cursor { at: 0, token_end },
                0 => program.start(text),
                token_end => {
                    Cursor::after(token_end, text, program.graph.blank(thread.blank), &offside)
                }
            };
            let slot = self.slot_of(&thread.frame);
            self.work.push(Item { node: thread.node, slot, cursor, label: None });
        }
        while let Some(item) = self.work.pop() {
            self.pass(item, text);
        }
    }

    fn forget(&mut self, mode: Mode, end: usize) {
        (self.number, self.mode, self.furthest) = (self.number + 1, mode, end);
        (self.is_accepted, self.gave_up) = (false, None);
        self.slots.clear();
        self.calls.clear();
        self.ends.clear();
        self.visits.entries.clear();
        self.called.entries.clear();
        self.shifts.clear();
        self.wants.clear();
        if mode == Mode::Offer {
            self.leads = vec![" ".into(), String::new()];
        }
    }

    pub(super) fn program_of(&self, slot: u32) -> &'p Program {
        self.programs.get(self.slots[slot as usize].head.program)
    }

    /// The calls of this step that wait for `slot`.
    pub(super) fn callers(&self, slot: u32) -> impl Iterator<Item = Item> {
        let first = self.calls.get(self.slots[slot as usize].callers[0] as usize);
        std::iter::successors(first, |call| self.calls.get(call.1 as usize)).map(|call| call.0)
    }

    fn slot_of(&mut self, frame: &Rc<Frame>) -> u32 {
        if frame.slot.get().0 != self.number {
            frame.slot.set((self.number, self.slots.len() as u32));
            self.slots.push(Slot {
                head: frame.head,
                entry: None,
                frame: Some(Rc::clone(frame)),
                callers: [NONE; 2],
                request: 0,
            });
        }
        frame.slot.get().1
    }

    fn is_first_visit(&mut self, item: Item) -> bool {
        // The slot gives the node back. A list for each node would be as long as a right recursion
        // is deep.
        let (list, visit, mut others) =
            (item.node.index() + item.slot as usize, (item.slot, item.cursor.at), 0);
        let is_first =
            !self.visits.of(self.number, list).inspect(|_| others += 1).any(|it| it == visit);
        self.steps += others / 4;
        if is_first {
            self.visits.add(self.number, list, visit);
        }
        is_first
    }

    /// Takes `item` as far as it goes without a call or a return. Other ways are left in `work`.
    fn pass(&mut self, mut item: Item, text: &str) {
        let head = self.slots[item.slot as usize].head;
        let (program, is_pruning) = (
            self.programs.get(head.program),
            matches!(self.mode, Mode::Read | Mode::Forgive | Mode::Assume),
        );
        let graph = &program.graph;
        self.furthest = self.furthest.max(item.cursor.at);
        loop {
            self.steps += 1;
            item.label.take_if(|label| label.2 == item.node);
            item.node = match graph.node(item.node) {
                Node::Label { name, entry, after } => {
                    item.label =
                        item.label.or((!is_pruning).then_some((head.program, name, after)));
                    entry
                }
                Node::Cut { next } => next,
                Node::Test { test, blank, then, otherwise } => {
                    match self.test(&mut item, test, blank, otherwise, text) {
                        true => then,
                        false => otherwise,
                    }
                }
                Node::Fail { expected } => {
                    return self.want(item, expected.map_or("", |it| graph.name(it)), None);
                }
                Node::Dependent { .. } => return,
                // In `list = item list | item`, each item would else return through all the lists
                // before it.
                Node::Return
                    if is_pruning
                        && !program
                            .sets
                            .follow(head.routine)
                            .real
                            .contains(byte_at(text, item.cursor.at)) =>
                {
                    return;
                }
                _ if !self.is_first_visit(item) => return,
                Node::Choice(choice) => {
                    let entries = &graph.alternatives[choice.index()];
                    let at = |node: NodeId| Item { node, ..item };
                    if !is_pruning {
                        return self.work.extend(entries.iter().rev().copied().map(at));
                    }
                    let viable = program.prediction().choices[choice.index()]
                        .viable(byte_at(text, item.cursor.at));
                    let Some((&first, others)) = viable.split_first() else { return };
                    self.work
                        .extend(others.iter().rev().map(|&rank| at(entries[usize::from(rank)])));
                    entries[usize::from(first)]
                }
                Node::Terminal { terminal, next } if self.passes_empty(item, terminal, text) => {
                    next
                }
                Node::Call(call) if self.call(item, call, text) => call.next,
                Node::Terminal { .. } | Node::Call(_) => return,
                Node::Return => return self.leave(item, text),
            };
        }
    }

    fn want(&mut self, item: Item, name: &'p str, terminal: Option<TerminalId>) {
        if matches!(self.mode, Mode::Expect | Mode::Offer)
            && (!name.is_empty() || self.mode == Mode::Offer)
        {
            self.wants.push(Want { item, name, terminal, misfit: Misfit::Other });
        }
    }

    /// Tries a terminal, and says whether it matches with nothing read.
    fn passes_empty(&mut self, item: Item, id: TerminalId, text: &str) -> bool {
        let (program, at) = (self.program_of(item.slot), item.cursor.at);
        let terminal = program.graph.terminal(id);
        if self.mode == Mode::Offer {
            self.want(item, &terminal.name, Some(id));
            return terminal.nullable || program.outline().role(id) == Role::LineBreak;
        }
        let may_match = terminal.nullable || terminal.first.contains(byte_at(text, at));
        match may_match.then(|| terminal.end_of_match(&program.graph, text, at)).flatten() {
            None => self.want(item, &terminal.name, Some(id)),
            Some(end) if end == at => return true,
            Some(end) => {
                self.steps += (end - at) as u64 / 32;
                self.shifts.push((item, id, end));
            }
        }
        false
    }

    /// Whether the test holds. An offer goes both ways, and takes the lead that would make it hold.
    fn test(
        &mut self,
        item: &mut Item,
        test: Test,
        blank: BlankId,
        otherwise: NodeId,
        text: &str,
    ) -> bool {
        let block = self.slots[item.slot as usize].head.margins.block;
        if self.mode == Mode::Offer {
            self.work.push(Item { node: otherwise, ..*item });
            if test.wanted_line().is_some() && item.cursor.at < 2 {
                let deeper = if test == Test::Deeper { " " } else { "" };
                self.leads.push(format!("\n{}{deeper}", block.blanks(text)));
                item.cursor.at = self.leads.len() - 1;
            } else if test == Test::Touching {
                item.cursor.at = 1;
            }
            return !matches!(test, Test::Joined | Test::Last);
        }
        let blank = self.program_of(item.slot).graph.blank(blank);
        let holds = test.holds(text, item.cursor, blank, block);
        if !holds
            && self.mode == Mode::Expect
            && let Some(fault) = test.fault(text, item.cursor, blank, block)
        {
            let item = Item { cursor: Cursor { at: fault.at, ..item.cursor }, ..*item };
            self.wants.push(Want {
                item,
                name: fault.expected,
                terminal: None,
                misfit: fault.misfit,
            });
        }
        holds
    }
}
