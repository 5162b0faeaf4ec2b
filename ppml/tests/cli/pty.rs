//! The command in a pseudo-terminal.

#![cfg(unix)]

use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::Folder;

pub(crate) struct Session {
    pub(crate) folder: Folder,
    pub(crate) pty: Box<dyn MasterPty>,
    keys: Box<dyn Write>,
    pub(crate) output: Receiver<Vec<u8>>,
    pub(crate) terminal: vt100::Parser,
    pub(crate) child: Box<dyn Child>,
}

impl Session {
    pub(crate) fn start(folder: Folder, rows: u16, cols: u16) -> Self {
        Self::of("view s.ppml t.sexp", folder, rows, cols)
    }

    /// A viewer that has drawn its first screen.
    pub(crate) fn of(arguments: &str, folder: Folder, rows: u16, cols: u16) -> Self {
        let mut session = Self::spawn(arguments, folder, rows, cols);
        session.press("", &["? help"]);
        session
    }

    pub(crate) fn spawn(arguments: &str, folder: Folder, rows: u16, cols: u16) -> Self {
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_ppml"));
        command.args(arguments.split(' '));
        Self::running(command, folder, rows, cols)
    }

    /// A shell that runs `script` with job control. `$0` is the command.
    pub(crate) fn in_shell(script: &str, folder: Folder) -> Self {
        let mut command = CommandBuilder::new("/bin/sh");
        command.args(["-mc", script, env!("CARGO_BIN_EXE_ppml")]);
        Self::running(command, folder, 12, 60)
    }

    fn running(mut command: CommandBuilder, folder: Folder, rows: u16, cols: u16) -> Self {
        let pty =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        command.cwd(folder.0.path());
        command.env_clear();
        command.env("TERM", "xterm");
        let (child, mut reader, (sender, output)) = (
            pty.slave.spawn_command(command).unwrap(),
            pty.master.try_clone_reader().unwrap(),
            channel(),
        );
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes)
                && sender.send(bytes[..count].to_vec()).is_ok()
            {}
        });
        let (keys, terminal) = (
            pty.master.take_writer().unwrap(),
            vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0),
        );
        Self { folder, pty: pty.master, keys, output, terminal, child }
    }

    /// Types `keys`, and waits for the screen to show each of `pieces`. What is in reverse video is
    /// between `«»`.
    #[track_caller]
    pub(crate) fn press(&mut self, keys: &str, pieces: &[&str]) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        while !pieces.iter().all(|piece| self.shown().contains(piece)) {
            let bytes = self.output.recv_timeout(Duration::from_secs(60));
            self.terminal.process(
                &bytes.unwrap_or_else(|_| {
                    panic!("no {pieces:?} after {keys:?} in:\n{}", self.shown())
                }),
            );
        }
        self
    }

    pub(crate) fn shown(&self) -> String {
        let (screen, mut text) = (self.terminal.screen(), String::new());
        for row in 0..screen.size().0.get() {
            let (mut line, mut is_reversed) = (String::new(), false);
            for cell in (0..screen.size().1.get()).filter_map(|column| screen.cell(row, column)) {
                if std::mem::replace(&mut is_reversed, cell.inverse()) != cell.inverse() {
                    line.push(if is_reversed { '«' } else { '»' });
                }
                line += if cell.has_contents() { cell.contents() } else { " " };
            }
            text += &format!("{}\n", line.trim_end());
        }
        text
    }

    pub(crate) fn file(&self) -> String {
        std::fs::read_to_string(self.folder.0.path().join("t.sexp")).unwrap()
    }

    /// Waits for the end, by a signal if there are no `keys`, and checks that the terminal is as it
    /// was.
    pub(crate) fn ends(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
        assert_eq!(
            self.child.wait().unwrap().exit_code(),
            if keys.is_empty() { 128 + 15 } else { 0 }
        );
        self.output.iter().for_each(|bytes| self.terminal.process(&bytes));
        self.is_as_a_shell_wants_it();
    }

    #[track_caller]
    pub(crate) fn is_as_a_shell_wants_it(&self) {
        let screen = self.terminal.screen();
        assert!(
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        );
        assert!(format!("{:?}", self.pty.get_termios().unwrap().local_flags).contains("ICANON"));
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}
