//! The loop that runs the moves.
//!
//! For each token, it asks the lexer for the token's class, looks up the move for the current state
//! and that class, and runs the move's instructions. The last of them usually reads the token and
//! names the next state. If one fails, the run goes back to the last choice point. When the lexer
//! or the moves lack an entry, the loop pauses so that the entry can be made, and then goes on.

use super::classes::{ClassId, Classes, MAX_BYTES};
use super::fuse;
use super::lexer::{Lexer, MissingEntry};
use super::moves::{Moves, Op, StateId};
use super::stacks::{CallFrame, Resume, Stacks, Token};
use super::watching::Watcher;
use crate::engine::marks::Mark;
use crate::graph::{Matcher, Program, RoutineId};
use crate::scan::Cursor;

/// A run may hold this many frames, and as many choice points, and one more of each for each byte
/// of its text.
const MAX_OPEN: usize = 1 << 20;
/// Marks are handed over in batches that stay in the processor's cache.
const BATCH: usize = 512;

pub(crate) enum Outcome {
    /// Where the first parse ends.
    Parsed(Cursor),
    /// The text has no parse. The offset is about how far any attempt got.
    NoParse(usize),
    /// The automaton has given up, and the general engine has to decide.
    Unsure,
}

/// What has been worked out for one program. Each thread has its own.
pub(super) struct Tables {
    lexer: Lexer,
    classes: Classes,
    moves: Moves,
}

impl Tables {
    pub(super) fn new(program: &Program) -> Self {
        Self { lexer: Lexer::new(), classes: Classes::new(program), moves: Moves::new(program) }
    }

    /// Returns whether the tables have reached their limit, and have to be made anew.
    pub(super) fn are_full(&self) -> bool {
        self.classes.bytes + self.moves.bytes > MAX_BYTES || self.lexer.is_full(&self.classes)
    }
}

/// What a run is about.
pub(super) struct Task<'a> {
    pub(super) program: &'a Program,
    pub(super) text: &'a str,
    pub(super) max_depth: u32,
    /// If set, the run ends as soon as it gets to this offset. Its marks then stand for the
    /// [calls](FinishedCall) that have returned on the way, and not for the grammar's marked parts.
    pub(super) goal: Option<usize>,
}

/// A call that has returned. It travels as a mark, so that going back takes it away again.
pub(super) struct FinishedCall {
    pub(super) routine: RoutineId,
    pub(super) start: usize,
    pub(super) end: Cursor,
}

impl FinishedCall {
    fn into_mark(self) -> Mark {
        Mark::new(self.routine.0, self.start..self.end.token_end, self.end.at)
    }

    /// Reads back what [`into_mark`](Self::into_mark) has stored.
    pub(super) fn of(mark: &Mark) -> Self {
        let end = Cursor { at: mark.inner(), token_end: mark.span().end };
        Self { routine: RoutineId(mark.tag()), start: mark.span().start, end }
    }
}

/// Where a run is.
#[derive(Clone, Copy)]
struct Registers {
    state: StateId,
    frame: u32,
    cursor: Cursor,
    /// How many marks were handed over.
    handed_over: usize,
}

/// Why the loop has stopped.
enum Pause {
    Over(Outcome),
    /// The lexer lacks this entry.
    Byte(MissingEntry),
    /// The class at this index of the program's kinds has no number yet.
    Kind(usize),
    /// There is no move yet for the current state and this class.
    Move(ClassId),
    /// A batch of marks is ready.
    Marks,
}

impl Stacks {
    /// Parses from `cursor`. It runs the moves that are known, and between runs fills in what the
    /// tables lack and gives finished marks to `visit`.
    pub(super) fn run(
        &mut self,
        tables: &mut Tables,
        task: &Task<'_>,
        cursor: Cursor,
        visit: &mut dyn FnMut(&[Mark]),
        watcher: &mut impl Watcher,
    ) -> Outcome {
        self.reset(cursor.at);
        let mut here = Registers { state: StateId::START, frame: 0, cursor, handed_over: 0 };
        loop {
            let pause;
            (pause, here) = if task.goal.is_none() {
                self.run_known_moves::<true>(tables, task, here, watcher)
            } else {
                self.run_known_moves::<false>(tables, task, here, watcher)
            };
            if let Pause::Marks | Pause::Over(Outcome::Parsed(_)) = pause {
                here.handed_over += self.marks.len();
                self.hand_over(visit);
            }
            match pause {
                Pause::Over(outcome) => return outcome,
                Pause::Marks => {}
                _ if tables.are_full() => return Outcome::Unsure,
                Pause::Byte(entry) => tables.lexer.learn(task.program, &mut tables.classes, entry),
                Pause::Kind(index) => tables.classes.add_kind(task.program, index),
                Pause::Move(id) => fuse::make(
                    &mut tables.moves,
                    task.program,
                    here.state,
                    id,
                    tables.classes.get(id),
                ),
            }
        }
    }

    /// Runs moves from `here` until the parse is over or something has to be done outside. `MARKS`
    /// says that the task has no goal, so that the grammar's marks are wanted.
    ///
    /// The tables do not change in here, which lets the compiler keep them in registers.
    #[inline(never)]
    fn run_known_moves<const MARKS: bool>(
        &mut self,
        tables: &Tables,
        task: &Task<'_>,
        here: Registers,
        watcher: &mut impl Watcher,
    ) -> (Pause, Registers) {
        let Registers { mut state, mut frame, mut cursor, handed_over } = here;
        let (graph, text, moves) = (&task.program.graph, task.text, &tables.moves);
        let max_open = MAX_OPEN.saturating_add(text.len()).min(u32::MAX as usize / 2);
        let pause = 'token: loop {
            watcher.arrive(graph, moves, state, cursor.at);
            // Marks can be handed over only while no choice point could take them back.
            if self.marks.len() >= BATCH {
                if self.points.is_empty() {
                    break Pause::Marks;
                }
                if self.marks.capacity() - self.marks.len() < BATCH {
                    self.make_room_for_marks();
                }
            }
            if !MARKS && task.goal <= Some(cursor.at) {
                break Pause::Over(Outcome::Parsed(cursor));
            }
            let token = match &task.program.kinds {
                None => match tables.lexer.token(text, cursor.at) {
                    Ok((class, end)) => Ok((tables.classes.at(class, text, cursor), end)),
                    Err(entry) => Err(Pause::Byte(entry)),
                },
                Some(kinds) => {
                    tables.classes.of_winner(kinds, text, cursor.at).map_err(Pause::Kind)
                }
            };
            let (mut class, mut end) = match token {
                Ok(token) => token,
                Err(pause) => break pause,
            };
            // Each round runs one move at this token. `continue 'token` follows a step forward in
            // the text, `continue 'state` a change of state alone, and a plain `break` a failure.
            'state: loop {
                let Some(start) = moves.find(state, class) else { break 'token Pause::Move(class) };
                for op in &moves.ops[start..] {
                    match *op {
                        Op::Enter { back, guarded, resumes } => {
                            let around = &self.frames[frame as usize];
                            let (start, marks) = if resumes {
                                (around.start, around.marks)
                            } else {
                                (cursor.at, handed_over + self.marks.len())
                            };
                            let caller = frame;
                            let depth = around.depth + guarded;
                            let points = self.points.len() as u32;
                            frame = self.frames_in_use(frame);
                            if depth > task.max_depth || frame as usize >= max_open {
                                break 'token Pause::Over(Outcome::Unsure);
                            }
                            if let Some(visits) = &mut self.visits {
                                visits.enter(frame);
                            }
                            self.frames.truncate(frame as usize);
                            self.frames.push(CallFrame {
                                back,
                                caller,
                                points,
                                depth,
                                start,
                                marks,
                            });
                        }
                        Op::Leave => frame = self.frames[frame as usize].caller,
                        Op::Point(_) if self.points.len() >= max_open => {
                            break 'token Pause::Over(Outcome::Unsure);
                        }
                        Op::Point(state) => self.push_point(
                            state,
                            Resume::There,
                            Token { cursor, class, end },
                            frame,
                        ),
                        Op::Reserve(state) => self.push_point(
                            state,
                            Resume::Asleep,
                            Token { cursor, class, end },
                            frame,
                        ),
                        Op::Rejoin { first, others } => {
                            if !self.rejoins() {
                                if others != StateId::FAIL {
                                    self.postpone(
                                        others,
                                        Token { cursor, class, end },
                                        first != StateId::FAIL,
                                    );
                                }
                                state = first;
                                continue 'state;
                            }
                        }
                        Op::Cut => {
                            self.points.truncate(self.frames[frame as usize].points as usize)
                        }
                        Op::Mark(tag) if MARKS => {
                            self.mark_frame(tag, self.frames[frame as usize], cursor, handed_over)
                        }
                        Op::Mark(_) => {}
                        Op::Open(margin) => self.open(margin, text, frame, cursor),
                        Op::Close => self.close(),
                        Op::Test(test, blank, otherwise) => {
                            if !test.holds(text, cursor, graph.blank(blank), self.margins.block) {
                                state = otherwise;
                                continue 'state;
                            }
                        }
                        Op::Line { wanted, blank, then } => {
                            if let Some((line, found)) =
                                self.next_line(text, cursor.at, blank, graph.blank(blank))
                                && found == wanted
                            {
                                state = then;
                                cursor = line;
                                continue 'token;
                            }
                        }
                        Op::Shift { blank, next, tags } => {
                            if self.visits.as_mut().is_some_and(|it| !it.is_first(next, frame, end))
                            {
                                break;
                            }
                            self.mark_token(
                                if MARKS { moves.tags(tags) } else { &[] },
                                cursor.at,
                                end,
                            );
                            state = next;
                            cursor =
                                Cursor::after(end, text, graph.blank(blank), &self.margins.offside);
                            continue 'token;
                        }
                        Op::Match { terminal, next, tags } => {
                            let terminal = graph.terminal(terminal);
                            // A regex is the usual case, and this way its scan is inlined here.
                            let found = match &terminal.matcher {
                                Matcher::Regex(regex) => regex.end_of_match(text, cursor.at),
                                _ => terminal.end_under(
                                    graph,
                                    text,
                                    cursor.at,
                                    &self.margins,
                                    &self.captures,
                                ),
                            };
                            watcher.scan(graph, moves, next, terminal);
                            if self
                                .scans_too_far(end.saturating_sub(found.unwrap_or(cursor.at)), text)
                            {
                                break 'token Pause::Over(Outcome::Unsure);
                            }
                            let Some(end) = found else { break };
                            self.mark_token(
                                if MARKS { moves.tags(tags) } else { &[] },
                                cursor.at,
                                end,
                            );
                            if end > cursor.at {
                                cursor = Cursor::after(
                                    end,
                                    text,
                                    graph.blank(terminal.blank),
                                    &self.margins.offside,
                                );
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Reskip(blank, next) => {
                            if cursor.token_end > self.frames[frame as usize].start {
                                cursor = Cursor::after(
                                    cursor.token_end,
                                    text,
                                    graph.blank(blank),
                                    &self.margins.offside,
                                );
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Return(routine, tag) => {
                            let ended = self.frames[frame as usize];
                            if !MARKS {
                                self.marks.push(
                                    FinishedCall { routine, start: ended.start, end: cursor }
                                        .into_mark(),
                                );
                            } else if let Some(tag) = tag {
                                self.mark_frame(tag, ended, cursor, handed_over);
                            }
                            state = ended.back;
                            frame = ended.caller;
                            self.below = ended.points;
                            continue 'state;
                        }
                        Op::Rewind(next) => {
                            self.points.truncate(self.below as usize);
                            if let Some(point) = self.points.last_mut() {
                                point.state = next;
                            }
                            break;
                        }
                        Op::Fail => break,
                        Op::Accept => break 'token Pause::Over(Outcome::Parsed(cursor)),
                    }
                }
                let Some(point) = self.backtrack(cursor.at) else {
                    break 'token Pause::Over(Outcome::NoParse(self.furthest));
                };
                watcher.go_back(graph, moves, point.state, point.token.cursor.at);
                if self.wastes_much() && !self.can_go_on_remembering() {
                    break 'token Pause::Over(Outcome::Unsure);
                }
                state = point.state;
                frame = point.frame;
                Token { cursor, class, end } = point.token;
            }
        };
        (pause, Registers { state, frame, cursor, handed_over })
    }

    /// Adds a mark for all that was read from the start of a frame to `cursor`.
    #[inline(always)]
    fn mark_frame(
        &mut self,
        tag: u32,
        CallFrame { start, marks, .. }: CallFrame,
        cursor: Cursor,
        handed_over: usize,
    ) {
        let inner = handed_over + self.marks.len() - marks;
        self.marks.push(Mark::new(tag, start..cursor.token_end.max(start), inner));
    }

    /// Adds a mark with each of `tags` for the token at `start..end`, each around those before it.
    #[inline(always)]
    fn mark_token(&mut self, tags: &[u32], start: usize, end: usize) {
        for (inner, &tag) in tags.iter().enumerate() {
            self.marks.push(Mark::new(tag, start..end, inner));
        }
    }
}
