//! Reads the width and the indentation of files from `.editorconfig`. The `ec4rs` crate parses the
//! format and matches its patterns.

use std::path::{Path, PathBuf};

use ec4rs::property::{IndentSize, IndentStyle, MaxLineLen, TabWidth};
use ec4rs::{ConfigParser, Properties, PropertiesSource, Section};
use ppml_core::{Diagnostic, Place, Result, Source};

use super::preferences::{Indent, MAX_INDENT, Preferences};

/// The keys that are read.
const KEYS: [&str; 4] = ["indent_style", "indent_size", "tab_width", "max_line_length"];

/// One parsed `.editorconfig`.
pub(super) struct EditorConfig {
    folder: PathBuf,
    sections: Vec<Section>,
    /// The file says `root = true`, so the files in the folders above do not count.
    pub(super) is_root: bool,
}

impl EditorConfig {
    /// Parses `source`, which is the `.editorconfig` of `folder`.
    pub(super) fn parse(source: &Source, folder: &Path) -> Result<Self> {
        // Each line end becomes a line feed, and every offset stays the same.
        let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
        let mut unread = text.as_bytes();
        let parsed = ConfigParser::new(&mut unread).and_then(|parser| {
            Ok(Self {
                folder: folder.into(),
                is_root: parser.is_root,
                sections: parser.collect::<std::result::Result<_, _>>()?,
            })
        });
        parsed.map_err(|error| {
            // The parser has read no further than the line that it refuses.
            let read = text[..text.len() - unread.len()].trim_end();
            let line = read.rfind('\n').map_or(0, |end| end + 1)..read.len();
            let error = Diagnostic::error(error.to_string()).at(Place::new(source, line), "");
            error
                .with_hint("a line is a `[pattern]`, a `key = value`, or a comment after `#`")
                .into()
        })
    }

    /// Returns what `configs` say of `file`. The nearest config comes first, and overrules the
    /// rest. As the format demands, a value that is not known is ignored.
    pub(super) fn preferences(configs: &[impl AsRef<Self>], file: &Path) -> Preferences {
        let mut properties = Properties::new();
        for config in configs.iter().rev().map(AsRef::as_ref) {
            let relative = file.strip_prefix(&config.folder).unwrap_or(file);
            for section in &config.sections {
                // A section that is already parsed has no way to fail.
                let _ = section.apply_to(&mut properties, relative);
            }
        }
        for key in KEYS {
            if let Some(written) = properties.get_raw_for_key(key).into_option() {
                let value = bare_value(written).to_owned();
                properties.insert_raw_for_key(key, value);
            }
        }
        let cells = |number: usize| {
            u8::try_from(number).ok().filter(|number| (1..=MAX_INDENT).contains(number))
        };
        let tab_width = properties.get().ok().and_then(|TabWidth::Value(width)| cells(width));
        let size = match properties.get() {
            Ok(IndentSize::Value(size)) => cells(size),
            Ok(IndentSize::UseTabWidth) => tab_width,
            Err(_) => None,
        };
        // Editors take a `max_line_length` of 0 to mean that none is set.
        let width = match properties.get() {
            Ok(MaxLineLen::Value(width)) if width > 0 => Some(width),
            _ => None,
        };
        Preferences {
            width,
            indent: if properties.get() == Ok(IndentStyle::Tabs) {
                Some(Indent::Tab)
            } else {
                size.map(Indent::Spaces)
            },
            tab_width: tab_width.or(size),
        }
    }
}

/// Strips a value of its quotes and of a comment after it. The format has neither, but people write
/// `indent_size = "2" # as in CI`, and that would be passed over without a word.
fn bare_value(written: &str) -> &str {
    let before_comment = written.split(['#', ';']).next().unwrap_or(written);
    before_comment.trim().trim_matches(['"', '\''])
}
