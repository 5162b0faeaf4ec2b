//! The loop that runs the moves.

use super::classes::ClassId;
use super::moves::{Op, StateId};
use super::{Outcome, Tables};
use crate::graph::{Block, Matcher, RoutineId, Setting};
use crate::machine::{self, Scratch, Stop};
use crate::marks::Mark;
use crate::scan::Cursor;

/// It may read what it has seen this many times over, and this much more. Each way back counts as a few bytes.
const PASSES: usize = 16;
const ALLOWANCE: usize = 4096;
const BACKTRACK_COST: usize = 8;
/// The most frames, and the most choice points.
const MAX_OPEN: usize = 1 << 20;
/// Marks are handed over in batches that stay in the processor's cache.
const BATCH: usize = 512;

#[derive(Clone, Copy, Default)]
struct Frame {
    back: StateId,
    caller: u32,
    /// How many choice points a cut leaves.
    points: u32,
    /// At least as many guarded calls as are open.
    depth: u32,
    start: usize,
    /// How many marks there were at its start.
    marks: usize,
}

struct Point {
    state: StateId,
    class: ClassId,
    frame: u32,
    /// The frames below this index are needed to resume.
    frames: u32,
    cursor: Cursor,
    scanned: usize,
    marks: usize,
}

/// Where a run is.
#[derive(Clone, Copy)]
struct Registers {
    state: StateId,
    frame: u32,
    cursor: Cursor,
    /// How many marks were handed over.
    visited: usize,
}

/// Why the loop has stopped.
enum Pause {
    Over(Outcome),
    /// The tables lack this.
    Byte((u16, u8)),
    Move(ClassId),
    /// A batch of marks is ready.
    Marks,
}

/// The memory that runs reuse.
#[derive(Default)]
pub(super) struct Stacks {
    frames: Vec<Frame>,
    points: Vec<Point>,
    marks: Vec<Mark>,
    scratch: Scratch,
    origin: usize,
    furthest: usize,
    wasted: usize,
}

impl Stacks {
    /// Whether one text has made them too large to keep for the next.
    pub(super) fn are_large(&self) -> bool {
        self.frames.capacity() + self.points.capacity() + self.marks.capacity() > MAX_OPEN / 4
    }

    pub(super) fn run(
        &mut self,
        tables: &mut Tables,
        setting: Setting<'_>,
        cursor: Cursor,
        visit: &mut dyn FnMut(&[Mark]),
    ) -> Outcome {
        self.frames.clear();
        self.frames.push(Frame { start: cursor.at, ..Frame::default() });
        self.points.clear();
        self.marks.clear();
        (self.origin, self.furthest, self.wasted) = (cursor.at, cursor.at, 0);
        let mut here = Registers { state: StateId::START, frame: 0, cursor, visited: 0 };
        loop {
            let pause;
            (pause, here) = self.go_on(tables, &setting, here);
            if let Pause::Marks | Pause::Over(Outcome::Parsed(_)) = pause {
                visit(&self.marks);
                here.visited += self.marks.len();
                self.marks.clear();
            }
            match pause {
                Pause::Over(outcome) => return outcome,
                Pause::Marks => {}
                _ if tables.are_full() => return Outcome::Unsure,
                Pause::Byte(entry) => tables.lexer.learn(setting.program, &mut tables.classes, entry),
                Pause::Move(id) => {
                    tables.moves.make(setting.program, here.state, (id, tables.classes.get(id)))
                }
            }
        }
    }

    /// The tables do not change in here, which keeps them in registers.
    #[inline(never)]
    fn go_on(&mut self, tables: &Tables, setting: &Setting<'_>, here: Registers) -> (Pause, Registers) {
        let Registers { mut state, mut frame, mut cursor, visited } = here;
        let (graph, text, moves) = (&setting.program.graph, setting.text, &tables.moves);
        let pause = 'token: loop {
            if self.marks.len() >= BATCH && self.points.is_empty() {
                break Pause::Marks;
            }
            let (mut class, mut scanned) = match tables.lexer.token(text, cursor.at) {
                Ok(token) => token,
                Err(entry) => break Pause::Byte(entry),
            };
            'state: loop {
                let Some(start) = moves.find(state, class) else { break 'token Pause::Move(class) };
                for op in &moves.ops[start..] {
                    match *op {
                        Op::Enter { back, guarded, resumes } => {
                            let around = &self.frames[frame as usize];
                            let (start, marks) = if resumes {
                                (around.start, around.marks)
                            } else {
                                (cursor.at, visited + self.marks.len())
                            };
                            let (caller, depth, points) =
                                (frame, around.depth + guarded, self.points.len() as u32);
                            frame = frames_in_use(frame, &self.points);
                            if depth > setting.depth_left || frame as usize >= MAX_OPEN {
                                break 'token Pause::Over(Outcome::Unsure);
                            }
                            self.frames.truncate(frame as usize);
                            self.frames.push(Frame { back, caller, points, depth, start, marks });
                        }
                        Op::Leave => frame = self.frames[frame as usize].caller,
                        Op::Point(_) if self.points.len() >= MAX_OPEN => {
                            break 'token Pause::Over(Outcome::Unsure);
                        }
                        Op::Point(state) => {
                            let (frames, marks) = (frames_in_use(frame, &self.points), self.marks.len());
                            self.points.push(Point { state, class, frame, frames, cursor, scanned, marks });
                        }
                        Op::Cut => self.points.truncate(self.frames[frame as usize].points as usize),
                        Op::Mark(tag) => self.mark_frame(tag, self.frames[frame as usize], cursor, visited),
                        Op::Look(routine, wanted) => match self.looks(setting, routine, frame, cursor) {
                            Some(found) if found == wanted => {}
                            Some(_) => break,
                            None => break 'token Pause::Over(Outcome::Unsure),
                        },
                        Op::Test(test, blank, otherwise) => {
                            if !test.judge(text, cursor, graph.blank(blank), Block::NONE).0 {
                                state = otherwise;
                                continue 'state;
                            }
                        }
                        Op::Shift { blank, next, tags } => {
                            self.mark_token(moves.tags(tags), cursor.at, scanned);
                            (state, cursor) = (next, Cursor::after(scanned, text, graph.blank(blank)));
                            continue 'token;
                        }
                        Op::Match { terminal, next, tags } => {
                            let terminal = graph.terminal(terminal);
                            let end = match &terminal.matcher {
                                Matcher::Regex(regex) => regex.end_of_match(text, cursor.at),
                                _ => terminal.end_of_match(graph, text, cursor.at),
                            };
                            let Some(end) = end else { break };
                            self.mark_token(moves.tags(tags), cursor.at, end);
                            if end > cursor.at {
                                cursor = Cursor::after(end, text, graph.blank(terminal.blank));
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Reskip(blank, next) => {
                            if cursor.token_end > self.frames[frame as usize].start {
                                cursor = Cursor::after(cursor.token_end, text, graph.blank(blank));
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Return(tag) => {
                            let ended = self.frames[frame as usize];
                            if let Some(tag) = tag {
                                self.mark_frame(tag, ended, cursor, visited);
                            }
                            (state, frame) = (ended.back, ended.caller);
                            continue 'state;
                        }
                        Op::Fail => break,
                        Op::Accept => break 'token Pause::Over(Outcome::Parsed(cursor)),
                    }
                }
                let Some(point) = self.points.pop() else { break 'token Pause::Over(Outcome::NoParse) };
                self.furthest = self.furthest.max(cursor.at);
                self.wasted += cursor.at.saturating_sub(point.cursor.at) + BACKTRACK_COST;
                if self.wasted > ALLOWANCE + PASSES * (self.furthest - self.origin) {
                    break 'token Pause::Over(Outcome::Unsure);
                }
                Point { state, class, frame, cursor, scanned, .. } = point;
                self.marks.truncate(point.marks);
            }
        };
        (pause, Registers { state, frame, cursor, visited })
    }

    #[inline(always)]
    fn mark_frame(&mut self, tag: u32, Frame { start, marks, .. }: Frame, cursor: Cursor, visited: usize) {
        let inner = visited + self.marks.len() - marks;
        self.marks.push(Mark::new(tag, start..cursor.token_end.max(start), inner));
    }

    #[inline(always)]
    fn mark_token(&mut self, tags: &[u32], start: usize, end: usize) {
        for (inner, &tag) in tags.iter().enumerate() {
            self.marks.push(Mark::new(tag, start..end, inner));
        }
    }

    /// Whether the lookahead `routine` matches. `None` if it is nested too deep.
    #[inline(never)]
    fn looks(
        &mut self,
        setting: &Setting<'_>,
        routine: RoutineId,
        frame: u32,
        cursor: Cursor,
    ) -> Option<bool> {
        let depth_left = setting.depth_left - self.frames[frame as usize].depth;
        match machine::recognise(Setting { depth_left, ..*setting }, &mut self.scratch, routine, cursor) {
            Ok(end) => {
                self.wasted += end.at.saturating_sub(cursor.at);
                Some(true)
            }
            Err(stop) => matches!(stop, Stop::NoParse).then_some(false),
        }
    }
}

/// How many frames the current one and the choice points need.
#[inline(always)]
fn frames_in_use(frame: u32, points: &[Point]) -> u32 {
    (frame + 1).max(points.last().map_or(0, |point| point.frames))
}
