//! The *chart* reads a text a terminal at a time, in all ways at once.
//!
//! The search goes depth first, so after a failure it has nothing left to go on from. Here all
//! threads advance together, as in Earley's algorithm, and those that call a routine at one place
//! share its frame. With `statement = name "=" value | name "(" ")"`, the [`State`] after `f` has
//! two threads: one waits for `=`, and the other for `(`. A repair can keep that state, ask what
//! could come next, and run it again on an edited text.
//!
//! A *step* has two halves. [`explore`](Chart::explore) follows each thread through choices, calls
//! and returns, up to the terminals that could come next. [`shift`](Chart::shift) makes the next
//! state of the terminals that match.
//!
//! No way is preferred, so a `delim` cuts nothing. Lookaheads and actions that give up are left to
//! the search.

mod calls;
mod lines;
mod lists;

use std::ops::Range;
use std::rc::Rc;

use super::indentation::{Bracket, Indentation};
use super::state::{Callers, Frame, Head, LastUse, State, Thread};
use crate::engine::search::{GaveUp, Scratch};
use crate::error::Misfit;
use crate::graph::{
    BlankId, Margins, Matcher, NameId, Node, NodeId, Program, ProgramId, Programs, ROOT, Role,
    RoutineId, TerminalId, Test,
};
use crate::scan::{Cursor, byte_at};
use lists::{Lists, NO_LINK, SlotAt};

/// The first two indices into [`Chart::blanks_before`]: any blank will do, and there must be none.
const ANY_BLANK: usize = 0;
const NO_BLANK: usize = 1;

/// What a step is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Reads the next terminal.
    Read,
    /// Reads the next terminal, and lets no action give up.
    Forgive,
    /// Reads as `Forgive` does, and takes each lookahead to hold. This is for a text that is not
    /// finished, so that what a lookahead would see is not there yet.
    Assume,
    /// Notes all that is tried and fails, for a message.
    Expect,
    /// Notes each terminal that could come, whatever the text has. Since no text is read, the `at`
    /// of an item's cursor is no offset, but an index into [`Chart::blanks_before`].
    Offer,
}

impl Mode {
    /// Returns whether ways that the next byte rules out can be dropped. They cannot be in the
    /// modes that have to note what is not there.
    fn prunes(self) -> bool {
        matches!(self, Self::Read | Self::Forgive | Self::Assume)
    }
}

/// The result of a step.
pub(super) enum Step {
    To(Rc<State>),
    /// The whole text has been read.
    Accepted,
    /// No thread can go on.
    Stuck,
}

/// A thread during a step, on its way to a terminal.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) node: NodeId,
    /// The index of the [`Slot`] of the call that the item is in.
    pub(super) slot: u32,
    pub(super) cursor: Cursor,
    /// The outermost label that the item is under. Only the modes that note wants keep track of it.
    pub(super) label: Option<Label>,
}

/// A name that a message uses in place of all the terminals that a part of the grammar starts with.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) program: ProgramId,
    pub(super) name: NameId,
    /// The node after the labelled part. `None` in a routine which that part calls, since all of
    /// such a routine is under the label.
    end: Option<NodeId>,
}

/// A call during one step. Most of the calls that a step makes read nothing, so a slot gets a
/// [`Frame`] only once a terminal inside it has matched.
pub(super) struct Slot {
    pub(super) head: Head,
    /// How this step has entered the call. `None` if an earlier step has made it.
    pub(super) entry: Option<Entry>,
    frame: Option<Rc<Frame>>,
    /// The two ends of the slot's list in [`Chart::calls`]. They are [`NO_LINK`] for the call of an
    /// earlier step, whose callers are in its frame.
    first_caller: u32,
    last_caller: u32,
    /// The number of the last request for a frame that has come through this slot.
    request: u64,
}

/// How a routine is entered. Two calls share a slot only if they agree in this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    node: NodeId,
    label: Option<NameId>,
}

/// A call that waits for a slot to return, in a linked list of those that wait for the same slot.
#[derive(Clone, Copy)]
struct WaitingCall {
    item: Item,
    next: u32,
}

/// The return of a slot that has read nothing. A call that joins the slot later in the same step
/// has missed that return, and is resumed from this record.
#[derive(Clone, Copy)]
struct EmptyReturn {
    slot: u32,
    cursor: Cursor,
    /// The program to go on with, if the slot is the first part of a dependent sequence.
    picked: Option<ProgramId>,
}

/// A terminal that has matched at the cursor of `item`, up to `end`.
#[derive(Clone, Copy)]
struct Shift {
    item: Item,
    terminal: TerminalId,
    end: usize,
}

/// Something that a thread needs next and has not got: a terminal, or a certain layout.
pub(super) struct Want<'p> {
    pub(super) item: Item,
    /// What a plain parse calls it.
    pub(super) name: &'p str,
    pub(super) terminal: Option<TerminalId>,
    pub(super) misfit: Misfit,
}

/// A terminal that a step has read.
pub(super) struct TerminalRead {
    pub(super) span: Range<usize>,
    /// Nothing is skipped after it, as inside a token that is made of several.
    pub(super) allows_no_blank: bool,
    /// It is a literal, a keyword or a line break, so no action gets its text.
    pub(super) is_fixed: bool,
}

/// Takes steps from any state, and holds the memory that they reuse.
pub(super) struct Chart<'p> {
    pub(super) programs: &'p Programs<'p>,
    pub(super) max_depth: u32,
    /// The work so far, for the budget.
    pub(super) steps: u64,
    /// The opening brackets that any step has read. States refer to them by index.
    pub(super) brackets: Vec<Bracket>,
    scratch: Scratch,
    /// How many frames have been asked for.
    requests: u64,

    // The other fields describe the current step, or the last one once it is over.
    step_number: u64,
    mode: Mode,
    /// The items that are still to be followed. The next one is last.
    work: Vec<Item>,
    pub(super) slots: Vec<Slot>,
    calls: Vec<WaitingCall>,
    empty_returns: Vec<EmptyReturn>,
    /// The items that were followed, so that none is followed twice.
    visits: Lists,
    /// The slots that this step has entered, so that a second call can join one.
    entered: Lists,
    shifts: Vec<Shift>,
    is_accepted: bool,
    /// The furthest offset at which a terminal was looked for.
    pub(super) furthest: usize,
    pub(super) wants: Vec<Want<'p>>,
    /// In [`Mode::Offer`], the blanks that tests of layout have demanded before a terminal.
    blanks_before: Vec<String>,
    /// The action that has got furthest before it gave up.
    pub(super) gave_up: Option<GaveUp>,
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
            step_number: 0,
            mode: Mode::Read,
            work: Vec::new(),
            slots: Vec::new(),
            calls: Vec::new(),
            empty_returns: Vec::new(),
            visits: Lists::default(),
            entered: Lists::default(),
            shifts: Vec::new(),
            is_accepted: false,
            furthest: 0,
            wants: Vec::new(),
            blanks_before: Vec::new(),
            gave_up: None,
        }
    }

    /// Returns the state before any text.
    pub(super) fn start(&self) -> Rc<State> {
        let (program, start) = (ProgramId::default(), Cursor { at: 0, token_end: 0 });
        let head = Head { program, routine: ROOT, start, margins: Margins::default() };
        let frame = Rc::new(Frame::new(self.programs, head, Default::default(), Callers::new()));
        let node = self.programs.get(program).graph.routine(ROOT).entry;
        let threads = vec![Thread { node, frame, token_end: 0, blank: BlankId::default() }];
        Rc::new(State { threads, end: 0, indentation: Indentation::default() })
    }

    /// Reads one terminal of `text`, in those threads of `state` that have read the least.
    pub(super) fn step(&mut self, state: &State, text: &str, mode: Mode) -> Step {
        self.explore(state, text, mode);
        self.shift(state, text)
    }

    /// Takes a step in which the next word counts only if it is read as a keyword, and not by a
    /// terminal that reads any name.
    ///
    /// A keyword may be written as a regex, so the kind of terminal does not tell. But a terminal
    /// for names would read on into `endend`, and one for `end` would not.
    pub(super) fn step_by_keyword(&mut self, state: &State, text: &str) -> Step {
        self.explore(state, text, Mode::Forgive);
        let mut shifts = std::mem::take(&mut self.shifts);
        shifts.retain(|shift| {
            let graph = &self.program_of(shift.item.slot).graph;
            let terminal = graph.terminal(shift.terminal);
            let word = &text[shift.item.cursor.at..shift.end];
            let end_in_doubled = terminal.end_of_match(graph, &word.repeat(2), 0);
            let reads_on = end_in_doubled.is_some_and(|end| end != word.len());
            // A class such as `[a-z]` never reads on, but is no keyword either.
            let is_a_class = terminal.word().is_none() && word.len() <= 1;
            !reads_on && !is_a_class
        });
        self.shifts = shifts;
        self.shift(state, text)
    }

    /// Returns the terminals that the last step has read, in any of its threads.
    pub(super) fn terminals_read(&self) -> impl Iterator<Item = TerminalRead> {
        self.shifts.iter().map(|&Shift { item, terminal, end }| {
            let graph = &self.program_of(item.slot).graph;
            let allows_no_blank = graph.blank(graph.terminal(terminal).blank).skips_nothing();
            let is_fixed = self.program_of(item.slot).outline().role(terminal).is_fixed();
            TerminalRead { span: item.cursor.at..end, allows_no_blank, is_fixed }
        })
    }

    /// Returns the line end from which the last step has read up to an indented text, if it has.
    pub(super) fn line_end_before_indented_text(&self) -> Option<usize> {
        let shift = self.shifts.iter().find(|shift| {
            let terminal = self.program_of(shift.item.slot).graph.terminal(shift.terminal);
            matches!(terminal.matcher, Matcher::BeforeIndentedText(_))
        })?;
        Some(shift.item.cursor.at)
    }

    /// Makes the state that follows `state`. It has a thread for each terminal that has matched,
    /// and keeps the threads that were already further ahead.
    fn shift(&mut self, state: &State, text: &str) -> Step {
        if self.is_accepted {
            return Step::Accepted;
        }
        let mut threads = Vec::with_capacity(self.shifts.len());
        for index in 0..self.shifts.len() {
            let Shift { item, terminal, end } = self.shifts[index];
            let graph = &self.program_of(item.slot).graph;
            threads.push(Thread {
                node: graph.after(item.node),
                frame: self.frame(item.slot, state, text),
                token_end: end,
                blank: graph.terminal(terminal).blank,
            });
        }
        let indentation = self.indentation_after(state, &threads, text);
        threads.extend(state.threads.iter().filter(|thread| thread.token_end > state.end).cloned());
        State::new(threads, indentation).map_or(Step::Stuck, Step::To)
    }

    /// Follows the threads of `state` that have read the least, up to their next terminals. What it
    /// finds is left in `shifts` and `wants`.
    pub(super) fn explore(&mut self, state: &State, text: &str, mode: Mode) {
        self.begin_step(mode, state.end);
        let token_end = state.end;
        // `work` is a stack, so the first thread is pushed last.
        for thread in state.threads.iter().rev().filter(|thread| thread.token_end == token_end) {
            let head = &thread.frame.head;
            let program = self.programs.get(head.program);
            let cursor = if mode == Mode::Offer {
                Cursor { at: ANY_BLANK, token_end }
            } else if token_end == 0 {
                program.start(text)
            } else {
                let blank = program.graph.blank(thread.blank);
                Cursor::after(token_end, text, blank, &head.margins.offside)
            };
            let slot = self.slot_of(&thread.frame);
            self.work.push(Item { node: thread.node, slot, cursor, label: None });
        }
        while let Some(item) = self.work.pop() {
            self.follow(item, text);
        }
    }

    /// Forgets the last step, and prepares for one that starts at the offset `at`.
    fn begin_step(&mut self, mode: Mode, at: usize) {
        self.step_number += 1;
        self.mode = mode;
        self.furthest = at;
        self.is_accepted = false;
        self.gave_up = None;
        self.slots.clear();
        self.calls.clear();
        self.empty_returns.clear();
        self.visits.clear();
        self.entered.clear();
        self.shifts.clear();
        self.wants.clear();
        if mode == Mode::Offer {
            // These hold the places of `ANY_BLANK` and `NO_BLANK`.
            self.blanks_before = vec![String::new(); 2];
        }
    }

    pub(super) fn program_of(&self, slot: u32) -> &'p Program {
        self.programs.get(self.slots[slot as usize].head.program)
    }

    /// Returns the calls of this step that wait for `slot`.
    pub(super) fn callers(&self, slot: u32) -> impl Iterator<Item = Item> {
        let first = self.calls.get(self.slots[slot as usize].first_caller as usize);
        std::iter::successors(first, |call| self.calls.get(call.next as usize))
            .map(|call| call.item)
    }

    /// Returns the blank that has to come before the terminal of an `item` in [`Mode::Offer`], or
    /// `None` if any blank will do.
    pub(super) fn blank_before(&self, item: Item) -> Option<String> {
        (item.cursor.at != ANY_BLANK).then(|| self.blanks_before[item.cursor.at].clone())
    }

    /// Returns the slot of a `frame` from an earlier step, and adds one if this step has none yet.
    fn slot_of(&mut self, frame: &Rc<Frame>) -> u32 {
        if frame.last_use.get().step != self.step_number {
            frame.last_use.set(LastUse { step: self.step_number, slot: self.slots.len() as u32 });
            self.slots.push(Slot {
                head: frame.head,
                entry: None,
                frame: Some(Rc::clone(frame)),
                first_caller: NO_LINK,
                last_caller: NO_LINK,
                request: 0,
            });
        }
        frame.last_use.get().slot
    }

    /// Records `item` as visited, and returns whether no other has come to its node, slot and
    /// offset in this step.
    fn is_first_visit(&mut self, item: Item) -> bool {
        // A list for each node would be as long as a right recursion is deep. So the slot is added
        // to spread the visits. The list's index and the slot together still tell the node.
        let list = item.node.index() + item.slot as usize;
        let visit = SlotAt { slot: item.slot, at: item.cursor.at };
        let mut compared = 0;
        let is_known = self.visits.get(list).any(|other| {
            compared += 1;
            other == visit
        });
        self.steps += compared / 4;
        if !is_known {
            self.visits.add(list, visit);
        }
        !is_known
    }

    /// Takes `item` as far as it goes without a call or a return. The other alternatives of the
    /// choices that it passes are left in `work`.
    fn follow(&mut self, mut item: Item, text: &str) {
        let head = self.slots[item.slot as usize].head;
        let program = self.programs.get(head.program);
        let graph = &program.graph;
        let prunes = self.mode.prunes();
        self.furthest = self.furthest.max(item.cursor.at);
        loop {
            self.steps += 1;
            if item.label.is_some_and(|label| label.end == Some(item.node)) {
                item.label = None;
            }
            item.node = match graph.node(item.node) {
                Node::Label { name, entry, after } => {
                    if !prunes && item.label.is_none() {
                        item.label = Some(Label { program: head.program, name, end: Some(after) });
                    }
                    entry
                }
                Node::Cut { next } => next,
                Node::Test { test, blank, then, otherwise } => {
                    let holds = if self.mode == Mode::Offer {
                        self.work.push(Item { node: otherwise, ..item });
                        self.make_test_hold(&mut item, test, text)
                    } else {
                        self.test_holds(item, test, blank, text)
                    };
                    if holds { then } else { otherwise }
                }
                Node::Fail { expected } => {
                    return self.want(item, expected.map_or("", |it| graph.name(it)), None);
                }
                // `resume` enters the program that a dependent sequence has picked. An item gets
                // here only if none was picked.
                Node::Dependent { .. } => return,
                Node::Return if prunes && !can_follow(program, head.routine, text, item.cursor) => {
                    return;
                }
                // The nodes below branch or cost something, so only the first item passes them.
                _ if !self.is_first_visit(item) => return,
                Node::Choice(choice) => {
                    let entries = &graph.alternatives[choice.index()];
                    let at = |node: NodeId| Item { node, ..item };
                    if !prunes {
                        return self.work.extend(entries.iter().rev().copied().map(at));
                    }
                    let viable = program.prediction().choices[choice.index()]
                        .viable(byte_at(text, item.cursor.at));
                    let Some((&first, others)) = viable.split_first() else { return };
                    self.work
                        .extend(others.iter().rev().map(|&rank| at(entries[usize::from(rank)])));
                    entries[usize::from(first)]
                }
                Node::Terminal { terminal, next }
                    if self.mode == Mode::Offer
                        && matches!(
                            graph.terminal(terminal).matcher,
                            Matcher::BeforeIndentedText(_)
                        ) =>
                {
                    self.make_test_hold(&mut item, Test::Deeper, text);
                    next
                }
                Node::Terminal { terminal, next } if self.try_terminal(item, terminal, text) => {
                    next
                }
                Node::Call(call) if self.call(item, call, text) => call.next,
                Node::Terminal { .. } | Node::Call(_) => return,
                Node::Return => return self.leave(item, text),
            };
        }
    }

    /// Notes that `item` needs what is called `name`, in the modes that ask for that. A message has
    /// no use for a want without a name.
    fn want(&mut self, item: Item, name: &'p str, terminal: Option<TerminalId>) {
        if self.mode == Mode::Offer || (self.mode == Mode::Expect && !name.is_empty()) {
            self.wants.push(Want { item, name, terminal, misfit: Misfit::Other });
        }
    }

    /// Tries a terminal, and notes it as a shift if it reads something, or as a want if it fails.
    /// Returns whether `item` goes on in this step, which it does after a match of no text.
    fn try_terminal(&mut self, item: Item, id: TerminalId, text: &str) -> bool {
        let (program, at) = (self.program_of(item.slot), item.cursor.at);
        let terminal = program.graph.terminal(id);
        let (margins, all) = (self.slots[item.slot as usize].head.margins, &self.programs.captures);
        if self.mode == Mode::Offer {
            self.want(item, terminal.name_under(text, &margins, all), Some(id));
            if let Matcher::Same(_) = terminal.matcher {
                return terminal.captured(text, &margins, all) == Some("");
            }
            // The terminals that could start the next line are offered too.
            return terminal.nullable || program.outline().role(id) == Role::LineBreak;
        }
        let may_match = terminal.nullable || terminal.first.contains(byte_at(text, at));
        let end = if may_match {
            terminal.end_under(&program.graph, text, at, &margins, all)
        } else {
            None
        };
        match end {
            None if self.mode.prunes() => {}
            None => self.want(item, terminal.name_under(text, &margins, all), Some(id)),
            Some(end) if end == at => return true,
            Some(end) => {
                self.steps += (end - at) as u64 / 32;
                self.shifts.push(Shift { item, terminal: id, end });
            }
        }
        false
    }

    /// Returns whether a test of layout holds at `item`. In [`Mode::Expect`], a test that fails
    /// notes what it wanted.
    fn test_holds(&mut self, item: Item, test: Test, blank: BlankId, text: &str) -> bool {
        let block = self.slots[item.slot as usize].head.margins.block;
        let blank = self.program_of(item.slot).graph.blank(blank);
        let holds = test.holds(text, item.cursor, blank, block);
        if !holds
            && self.mode == Mode::Expect
            && let Some(fault) = test.fault(text, item.cursor, blank, block)
        {
            let item = Item { cursor: Cursor { at: fault.at, ..item.cursor }, ..item };
            let want = Want { item, name: fault.expected, terminal: None, misfit: fault.misfit };
            self.wants.push(want);
        }
        holds
    }

    /// In [`Mode::Offer`], gives `item` the blank that would make a test of layout hold, such as a
    /// line end and the block's indentation. Returns `false` for the tests that no offer tries to
    /// meet.
    fn make_test_hold(&mut self, item: &mut Item, test: Test, text: &str) -> bool {
        let has_a_new_line = item.cursor.at > NO_BLANK;
        if test.wanted_line().is_some() && !has_a_new_line {
            let block = self.slots[item.slot as usize].head.margins.block;
            let deeper = if test == Test::Deeper { " " } else { "" };
            self.blanks_before.push(format!("\n{}{deeper}", block.blanks(text)));
            item.cursor.at = self.blanks_before.len() - 1;
        } else if test == Test::Touching {
            item.cursor.at = NO_BLANK;
        }
        !matches!(test, Test::Joined | Test::Last)
    }
}

/// Returns whether the byte at `cursor` can follow `routine`. If not, there is no
/// point in returning from it. In `list = item list | item`, each item would else return through
/// all the lists before it.
///
/// The search has a like test, `returns_in_vain`, which cannot be this strict. It has to reach a
/// cut even if the parse fails right after, so it uses the larger `local` set. The chart ignores
/// cuts, so the `real` set is enough.
#[inline]
fn can_follow(program: &Program, routine: RoutineId, text: &str, cursor: Cursor) -> bool {
    program.sets.follow(routine).real.contains(byte_at(text, cursor.at))
}
