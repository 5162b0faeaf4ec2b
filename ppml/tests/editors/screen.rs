//! The README's picture of an editor, taken from Neovim in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::mpsc::channel;
use std::time::Duration;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::{Project, picture, repository, search_path};

const SIZE: (u16, u16) = (15, 76);

/// A user's own settings. The colours are those of the picture's palette.
const SETTINGS: &str =
    "set number noswapfile noshowmode noruler noshowcmd laststatus=0 completeopt=menuone,noinsert shortmess+=cF signcolumn=yes
lua vim.diagnostic.config({ update_in_insert = true })
highlight Keyword ctermfg=5
highlight String ctermfg=2
highlight Number ctermfg=6
highlight Comment ctermfg=8
highlight LineNr ctermfg=8
highlight SignColumn ctermbg=none
highlight Pmenu ctermfg=7 ctermbg=8
highlight PmenuSel ctermfg=0 ctermbg=4
highlight DiagnosticError ctermfg=1
";

const TEXT: &str = r#"syntax = "proto3";
package shop;
import "shop/money.proto";
import "shop/order.proto";

// What a customer gets back.
message Refund {
  Mony amount = 1;
  Currency currency = 2;
  Receipt receipt = 3;
}
"#;

/// What Neovim puts before a message.
const ERROR: &str = "■";

/// What is typed, and what the screen then shows.
const STEPS: [(&str, &str); 2] = [("", ERROR), ("10G^la\x18\x0f", "message Receipt")];

#[test]
#[ignore = "needs Debian's neovim"]
fn the_picture_in_the_readme_is_real() {
    let project = Project::protobuf()
        .with("shop/refund.proto", TEXT)
        .with("init.vim", SETTINGS)
        .set_up("neovim");
    let mut command = CommandBuilder::new("nvim");
    command.args(["-u", "init.vim", "-i", "NONE", "-S", ".nvim.lua", "shop/refund.proto"]);
    command.cwd(project.path(""));
    command.env_clear();
    command.env("PATH", search_path());
    command.env("HOME", project.path(""));
    command.env("TERM", "xterm-256color");
    command.env("LANG", "C.UTF-8");

    let pty = native_pty_system()
        .openpty(PtySize { rows: SIZE.0, cols: SIZE.1, ..PtySize::default() })
        .unwrap();
    let mut editor = pty.slave.spawn_command(command).unwrap();
    let (mut reader, mut keyboard) =
        (pty.master.try_clone_reader().unwrap(), pty.master.take_writer().unwrap());
    let (sender, output) = channel();
    std::thread::spawn(move || {
        let mut bytes = [0; 4096];
        while let Ok(count @ 1..) = reader.read(&mut bytes)
            && sender.send(bytes[..count].to_vec()).is_ok()
        {}
    });
    let mut terminal =
        vt100::Parser::new(SIZE.0.try_into().unwrap(), SIZE.1.try_into().unwrap(), 0);
    for (keys, wanted) in STEPS {
        keyboard.write_all(keys.as_bytes()).unwrap();
        // Neovim hides the cursor while it draws.
        while terminal.screen().hide_cursor()
            || ![ERROR, wanted].iter().all(|it| terminal.screen().contents().contains(it))
        {
            let Ok(bytes) = output.recv_timeout(Duration::from_secs(120)) else {
                editor.kill().unwrap();
                panic!("no {wanted:?} in:\n{}", terminal.screen().contents());
            };
            terminal.process(&bytes);
        }
    }
    keyboard.write_all(b"\x1c\x0e:qall!\r").unwrap();
    assert!(editor.wait().unwrap().success());
    picture::check(terminal.screen(), &repository().join("docs/editor.svg"));
}
