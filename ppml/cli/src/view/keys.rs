//! What each key and each click does.

use ppml_core::Source;
use ppml_core::internal::{Notation, write_value};
use ratatui::crossterm::event::KeyCode::{self, Char};
use ratatui::crossterm::event::{
    Event, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use tui_input::{Input, InputRequest};

use super::placing;
use super::state::{Mode, Query, Question, Viewer};
use crate::query::compile_pattern;

/// The lines of the help panel: some keys, and what they do.
pub(super) const HELP: [(&str, &str); 18] = [
    ("h l  ← →", "father, first son"),
    ("j k  ↓ ↑", "next and previous brother"),
    ("g G  Home End", "first and last brother"),
    ("^", "annotations"),
    ("click", "the node of a token"),
    ("^E ^Y  wheel", "scroll by lines"),
    ("^D ^U  PgDn PgUp", "scroll by pages"),
    ("H L", "scroll sideways"),
    ("Space  Enter", "fold or unfold"),
    ("/  *", "search for a text, for a pattern"),
    ("n N", "next and previous match"),
    ("r", "replace"),
    ("i a o", "insert before, after, as last son"),
    ("d  Delete", "delete"),
    ("u  ^R", "undo, redo"),
    ("w  ^S", "save"),
    ("q  ^C  ^Z", "quit, or suspend"),
    ("?", "this help"),
];

/// The longest tree that the prompt for its replacement starts with.
const MAX_PREFILLED: usize = 400;

impl Viewer<'_, '_> {
    pub(super) fn handle(&mut self, event: &Event) {
        match (event, &mut self.state.mode) {
            (Event::Key(key), _) if !key.is_release() => self.key(*key),
            (Event::Mouse(mouse), Mode::Browsing) => self.mouse(*mouse),
            (Event::Paste(text), Mode::Prompt(_, input)) => {
                for character in text.chars() {
                    let character = if character.is_control() { ' ' } else { character };
                    input.handle(InputRequest::InsertChar(character));
                }
            }
            _ => {}
        }
    }

    fn key(&mut self, key: KeyEvent) {
        let control = key.modifiers.contains(KeyModifiers::CONTROL);
        if control && key.code == Char('z') {
            self.wants_pause = true;
            return;
        }
        self.state.message = None;
        match std::mem::replace(&mut self.state.mode, Mode::Browsing) {
            Mode::Browsing if control => self.control_key(key.code),
            Mode::Browsing => self.plain_key(key.code),
            Mode::Help => {}
            Mode::Quitting => {
                self.has_quit = key.code == Char('n') || (key.code == Char('y') && self.save())
            }
            Mode::Prompt(question, mut input) => match (key.code, control) {
                (KeyCode::Esc, _) | (Char('c'), true) => {}
                (KeyCode::Enter, _) if self.answer(question, input.value()) => {}
                _ => {
                    if let Some(request) = request(key.code, control) {
                        input.handle(request);
                    }
                    self.state.mode = Mode::Prompt(question, input);
                }
            },
        }
    }

    fn plain_key(&mut self, key: KeyCode) {
        let page = self.rows() as isize;
        let columns = self.size.columns as isize;
        match key {
            Char('h') | KeyCode::Left => self.go_to_father(),
            Char('l') | KeyCode::Right => self.go_to_son(),
            Char('j') | KeyCode::Down => self.go_to_next(),
            Char('k') | KeyCode::Up => self.go_to_previous(),
            Char('g') | KeyCode::Home => self.go_to_end(false),
            Char('G') | KeyCode::End => self.go_to_end(true),
            Char('^') => self.go_to_annotation(),
            KeyCode::PageDown => self.scroll(page, 0),
            KeyCode::PageUp => self.scroll(-page, 0),
            Char('H') => self.scroll(0, -columns / 2),
            Char('L') => self.scroll(0, columns / 2),
            Char(' ') | KeyCode::Enter => self.toggle_fold(),
            Char('/') => self.ask(Question::Text),
            Char('*') => self.ask(Question::Pattern),
            Char('n') => self.search(true),
            Char('N') => self.search(false),
            Char('r') => self.ask(Question::Replacement),
            Char('i') => self.ask(Question::Before),
            Char('a') => self.ask(Question::After),
            Char('o') => self.ask(Question::LastSon),
            Char('d') | KeyCode::Delete => self.delete(),
            Char('u') => self.undo(),
            Char('w') => {
                self.save();
            }
            Char('q') => self.quit(),
            Char('?') | KeyCode::F(1) => self.state.mode = Mode::Help,
            _ => {}
        }
    }

    fn control_key(&mut self, key: KeyCode) {
        let page = self.rows() as isize;
        match key {
            Char('e') => self.scroll(1, 0),
            Char('y') => self.scroll(-1, 0),
            Char('d') => self.scroll(page / 2, 0),
            Char('u') => self.scroll(-page / 2, 0),
            Char('f') => self.scroll(page, 0),
            Char('b') => self.scroll(-page, 0),
            Char('r') => self.redo(),
            Char('s') => {
                self.save();
            }
            Char('c') => self.quit(),
            _ => {}
        }
    }

    fn mouse(&mut self, MouseEvent { kind, column, row, .. }: MouseEvent) {
        match kind {
            MouseEventKind::ScrollDown => self.scroll(3, 0),
            MouseEventKind::ScrollUp => self.scroll(-3, 0),
            MouseEventKind::ScrollLeft => self.scroll(0, -6),
            MouseEventKind::ScrollRight => self.scroll(0, 6),
            MouseEventKind::Down(MouseButton::Left) if usize::from(row) < self.rows() => {
                let position = placing::position_at(self, row.into(), column.into());
                self.state.message = None;
                if let Some(node) = self.node_at(position) {
                    self.select_in_place(node);
                }
            }
            _ => {}
        }
    }

    fn quit(&mut self) {
        if self.state.is_modified() {
            self.state.mode = Mode::Quitting
        } else {
            self.has_quit = true
        }
    }

    /// Opens a prompt. That for a replacement starts with the selection's own text.
    fn ask(&mut self, question: Question) {
        let text = if question == Question::Replacement { self.selection_as_line() } else { None };
        self.state.mode = Mode::Prompt(question, Input::new(text.unwrap_or_default()));
    }

    /// Returns the text of the selected node, if it is short and on one line.
    fn selection_as_line(&self) -> Option<String> {
        let node = self.node(&self.state.selection)?;
        let text = match self.page {
            Some(page) => {
                let bytes =
                    page.extent(&self.state.selection).filter(|it| it.len() <= MAX_PREFILLED)?;
                page.text()[bytes].to_owned()
            }
            None => write_value(&node, Notation::Value, MAX_PREFILLED).ok()?,
        };
        (!text.contains(char::is_control)).then_some(text)
    }

    /// Acts on the `answer` to a prompt, and returns whether the prompt can close. After a mistake
    /// it stays open, so that the answer can be mended.
    fn answer(&mut self, question: Question, answer: &str) -> bool {
        let query = match question {
            _ if answer.is_empty() => return true,
            Question::Text => Query::Text(answer.into()),
            Question::Pattern => {
                match self.ok_or_complain(compile_pattern(
                    &Source::new("the pattern", answer),
                    self.state.grammar,
                )) {
                    Some(pattern) => Query::Pattern(pattern.into()),
                    None => return false,
                }
            }
            _ => return self.edit_by_answer(question, answer),
        };
        self.state.query = Some(query);
        self.search(true);
        true
    }
}

/// Returns what a key does to the text of a prompt. The keys are those of readline.
fn request(key: KeyCode, control: bool) -> Option<InputRequest> {
    Some(match (key, control) {
        (Char(character), false) if !character.is_control() => InputRequest::InsertChar(character),
        (KeyCode::Backspace, _) | (Char('h'), true) => InputRequest::DeletePrevChar,
        (KeyCode::Delete, _) | (Char('d'), true) => InputRequest::DeleteNextChar,
        (KeyCode::Left, false) | (Char('b'), true) => InputRequest::GoToPrevChar,
        (KeyCode::Right, false) | (Char('f'), true) => InputRequest::GoToNextChar,
        (KeyCode::Left, true) => InputRequest::GoToPrevWord,
        (KeyCode::Right, true) => InputRequest::GoToNextWord,
        (KeyCode::Home, _) | (Char('a'), true) => InputRequest::GoToStart,
        (KeyCode::End, _) | (Char('e'), true) => InputRequest::GoToEnd,
        (Char('w'), true) => InputRequest::DeletePrevWord,
        (Char('k'), true) => InputRequest::DeleteTillEnd,
        (Char('u'), true) => InputRequest::DeleteLine,
        _ => return None,
    })
}
