//! The loop that runs the moves.

use super::classes::ClassId;
use super::moves::{Op, StateId};
use super::{Outcome, Tables};
use crate::graph::{Block, Setting};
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

/// The memory that runs reuse.
#[derive(Default)]
pub(super) struct Stacks {
    frames: Vec<Frame>,
    points: Vec<Point>,
    marks: Vec<Mark>,
    scratch: Scratch,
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
        self.search(tables, setting, cursor, visit).unwrap_or(Outcome::Unsure)
    }

    fn search(
        &mut self,
        tables: &mut Tables,
        setting: Setting<'_>,
        mut cursor: Cursor,
        visit: &mut dyn FnMut(&[Mark]),
    ) -> Option<Outcome> {
        let (Self { frames, points, marks, scratch }, Setting { program, text, .. }) = (self, setting);
        let (graph, origin) = (&program.graph, cursor.at);
        let (mut state, mut frame, mut visited) = (StateId::START, 0, 0);
        let (mut furthest, mut wasted) = (origin, 0);
        'token: loop {
            if marks.len() >= BATCH && points.is_empty() {
                visit(marks);
                visited += marks.len();
                marks.clear();
            }
            let (mut class, mut scanned) =
                tables.lexer.token(program, &mut tables.classes, text, cursor.at)?;
            'state: loop {
                let start = match tables.moves.find(state, class) {
                    Some(start) => start,
                    None if tables.are_full() => return None,
                    None => tables.moves.make(program, state, (class, tables.classes.get(class))),
                };
                for op in &tables.moves.ops[start..] {
                    match *op {
                        Op::Enter { back, guarded, resumes } => {
                            let around = frames[frame as usize];
                            let (start, before) = if resumes {
                                (around.start, around.marks)
                            } else {
                                (cursor.at, visited + marks.len())
                            };
                            let (caller, depth) = (frame, around.depth + guarded);
                            frame = frames_in_use(frame, points);
                            if depth > setting.depth_left || frame as usize >= MAX_OPEN {
                                return None;
                            }
                            frames.truncate(frame as usize);
                            frames.push(Frame {
                                back,
                                caller,
                                points: points.len() as u32,
                                depth,
                                start,
                                marks: before,
                            });
                        }
                        Op::Leave => frame = frames[frame as usize].caller,
                        Op::Point(state) => {
                            if points.len() >= MAX_OPEN {
                                return None;
                            }
                            let frames = frames_in_use(frame, points);
                            points.push(Point {
                                state,
                                class,
                                frame,
                                frames,
                                cursor,
                                scanned,
                                marks: marks.len(),
                            });
                        }
                        Op::Cut => points.truncate(frames[frame as usize].points as usize),
                        Op::Mark(tag) => {
                            let Frame { start, marks: before, .. } = frames[frame as usize];
                            marks.push(Mark::new(
                                tag,
                                start..cursor.token_end.max(start),
                                visited + marks.len() - before,
                            ));
                        }
                        Op::Look(routine, wanted) => {
                            let depth_left = setting.depth_left - frames[frame as usize].depth;
                            match machine::recognise(
                                Setting { depth_left, ..setting },
                                scratch,
                                routine,
                                cursor,
                            ) {
                                Ok(end) if wanted => wasted += end.at.saturating_sub(cursor.at),
                                Err(Stop::NoParse) if !wanted => {}
                                Ok(_) | Err(Stop::NoParse) => break,
                                Err(_) => return None,
                            }
                        }
                        Op::Test(test, blank, otherwise) => {
                            if !test.judge(text, cursor, graph.blank(blank), Block::NONE).0 {
                                state = otherwise;
                                continue 'state;
                            }
                        }
                        Op::Shift { blank, next } => {
                            (state, cursor) = (next, Cursor::after(scanned, text, graph.blank(blank)));
                            continue 'token;
                        }
                        Op::ShiftMarked { blank, next, tag } => {
                            marks.push(Mark::new(tag, cursor.at..scanned, 0));
                            (state, cursor) = (next, Cursor::after(scanned, text, graph.blank(blank)));
                            continue 'token;
                        }
                        Op::Match { terminal, next } | Op::MatchMarked { terminal, next, .. } => {
                            let terminal = graph.terminal(terminal);
                            let Some(end) = terminal.end_of_match(graph, text, cursor.at) else { break };
                            if let Op::MatchMarked { tag, .. } = *op {
                                marks.push(Mark::new(tag, cursor.at..end, 0));
                            }
                            if end > cursor.at {
                                cursor = Cursor::after(end, text, graph.blank(terminal.blank));
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Reskip(blank, next) => {
                            if cursor.token_end > frames[frame as usize].start {
                                cursor = Cursor::after(cursor.token_end, text, graph.blank(blank));
                            }
                            state = next;
                            continue 'token;
                        }
                        Op::Return => {
                            Frame { back: state, caller: frame, .. } = frames[frame as usize];
                            continue 'state;
                        }
                        Op::Fail => break,
                        Op::Accept => {
                            visit(marks);
                            return Some(Outcome::Parsed(cursor));
                        }
                    }
                }
                let Some(point) = points.pop() else { return Some(Outcome::NoParse) };
                furthest = furthest.max(cursor.at);
                wasted += cursor.at.saturating_sub(point.cursor.at) + BACKTRACK_COST;
                if wasted > ALLOWANCE + PASSES * (furthest - origin) {
                    return None;
                }
                Point { state, class, frame, cursor, scanned, .. } = point;
                marks.truncate(point.marks);
            }
        }
    }
}

/// How many frames the current one and the choice points need.
#[inline(always)]
fn frames_in_use(frame: u32, points: &[Point]) -> u32 {
    (frame + 1).max(points.last().map_or(0, |point| point.frames))
}
