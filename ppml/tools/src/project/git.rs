//! Finds the lists of ignored files that Git keeps outside a working tree.
//!
//! One of them is named by `core.excludesFile`. The `ignore` crate looks for that key only in the
//! user's settings, and Git itself may not be installed, so the settings are read here.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::str::Chars;

/// The most bytes of an ignore file or of Git's settings. Git has the same limit for the former.
const MAX_SIZE: u64 = 100 << 20;
/// How many files of settings are read for one repository. They may include each other in a circle.
const MAX_SETTINGS_FILES: usize = 100;

/// The paths of one repository's lists of ignored files. Neither file need exist.
pub(super) struct IgnoreLists {
    /// The repository's `info/exclude`.
    pub(super) of_repository: PathBuf,
    /// The file of `core.excludesFile`, or Git's default for it.
    pub(super) configured: Option<PathBuf>,
}

/// Finds the lists of the repository whose working tree starts at `root`.
pub(super) fn ignore_lists(root: &Path) -> IgnoreLists {
    // In a worktree or a submodule, `.git` is a file that says where the real folder is.
    let own_folder = folder_named_in(root, ".git").unwrap_or_else(|| root.join(".git"));
    let shared_folder =
        folder_named_in(&own_folder, "commondir").unwrap_or_else(|| own_folder.clone());

    let mut settings = GitSettings::default();
    for file in settings_of_user() {
        settings.read(&file);
    }
    settings.read(&shared_folder.join("config"));
    settings.read(&own_folder.join("config.worktree"));
    let configured = match settings.excludes_file {
        Some(written) => Some(root.join(with_home(&written))),
        None => user_folder().map(|folder| folder.join("ignore")),
    };
    IgnoreLists { of_repository: shared_folder.join("info/exclude"), configured }
}

/// Reads an ignore file or a file of Git's settings, and fails if it exceeds [`MAX_SIZE`].
pub(super) fn read_limited(file: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(file)?.take(MAX_SIZE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_SIZE {
        return Err(io::Error::other("it has over 100 MiB"));
    }
    Ok(bytes)
}

/// Returns the text of `file` without a byte-order mark or CRLF, or `None` unless it is a regular
/// file that can be read.
fn text_of(file: &Path) -> Option<String> {
    if !file.is_file() {
        return None;
    }
    let bytes = read_limited(file).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').replace("\r\n", "\n"))
}

/// Returns the folder that the file `name` in `folder` points to. Such a file holds one path, as in
/// `gitdir: ../.git/modules/lib`.
fn folder_named_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let text = text_of(&folder.join(name))?;
    Some(folder.join(text.trim_start_matches("gitdir: ").trim_end()))
}

/// Returns the folder of the user's own Git settings, which is usually `~/.config/git`.
fn user_folder() -> Option<PathBuf> {
    match env::var_os("XDG_CONFIG_HOME") {
        Some(folder) if !folder.is_empty() => Some(Path::new(&folder).join("git")),
        _ => Some(env::home_dir()?.join(".config/git")),
    }
}

/// Lists the files of settings that hold for all repositories. Each overrules those before it.
fn settings_of_user() -> Vec<PathBuf> {
    let of_system = env::var_os("GIT_CONFIG_SYSTEM").unwrap_or("/etc/gitconfig".into());
    let mut files = vec![PathBuf::from(of_system)];
    if let Some(file) = env::var_os("GIT_CONFIG_GLOBAL") {
        files.push(file.into());
        return files;
    }
    if let Some(folder) = user_folder() {
        files.push(folder.join("config"));
    }
    if let Some(home) = env::home_dir() {
        files.push(home.join(".gitconfig"));
    }
    files
}

/// Returns the path that a setting means, in which a leading `~/` is the home folder.
fn with_home(written: &str) -> PathBuf {
    match (written.strip_prefix("~/"), env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => written.into(),
    }
}

/// What the files of settings have said so far.
#[derive(Default)]
struct GitSettings {
    excludes_file: Option<String>,
    files_read: usize,
}

impl GitSettings {
    /// Reads a file in the syntax of `git help config`. What is not in that syntax is passed over.
    fn read(&mut self, file: &Path) {
        if self.files_read == MAX_SETTINGS_FILES {
            return;
        }
        let Some(text) = text_of(file) else { return };
        self.files_read += 1;
        let mut rest = text.chars().peekable();
        let mut section = String::new();
        while let Some(first) = rest.next() {
            if first == '[' {
                section = take_until(&mut rest, &[']', '\n']).to_ascii_lowercase();
            } else if first == '#' || first == ';' {
                take_until(&mut rest, &['\n']);
            } else if first.is_ascii_alphabetic() {
                let key = format!("{first}{}", take_until(&mut rest, &['=', '\n', '#', ';']));
                if rest.next_if_eq(&'=').is_none() {
                    continue;
                }
                let value = take_value(&mut rest);
                match (section.as_str(), key.trim_end().to_ascii_lowercase().as_str()) {
                    ("core", "excludesfile") => self.excludes_file = Some(value),
                    ("include", "path") => {
                        self.read(&file.with_file_name("").join(with_home(&value)))
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Takes the characters before the first of `ends`.
fn take_until(rest: &mut Peekable<Chars<'_>>, ends: &[char]) -> String {
    let mut taken = String::new();
    while let Some(character) = rest.next_if(|it| !ends.contains(it)) {
        taken.push(character);
    }
    taken
}

/// Takes what follows a `=`, and gives it without its quotes, its escapes and the blanks around it.
fn take_value(rest: &mut Peekable<Chars<'_>>) -> String {
    let mut value = String::new();
    let mut is_quoted = false;
    // Blanks count only once something has come after them.
    let mut blanks = String::new();
    while let Some(character) = rest.next_if(|it| *it != '\n') {
        if !is_quoted && (character == '#' || character == ';') {
            take_until(rest, &['\n']);
            break;
        }
        if !is_quoted && character.is_ascii_whitespace() {
            if !value.is_empty() {
                blanks.push(character);
            }
            continue;
        }
        value.push_str(&std::mem::take(&mut blanks));
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' => match rest.next() {
                Some('\n') | None => {}
                Some('n') => value.push('\n'),
                Some('t') => value.push('\t'),
                Some(other) => value.push(other),
            },
            _ => value.push(character),
        }
    }
    value
}
