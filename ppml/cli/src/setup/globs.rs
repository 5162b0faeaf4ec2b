//! Translates the file patterns of the settings into the forms that editors take.
//!
//! The settings write patterns as a `.gitignore` does, where `*.calc` matches in any folder. Helix
//! and VS Code want an extension or a glob, and Neovim and Emacs a regex.

/// A pattern of whole paths from the project's folder, in which `**/` is any number of folders.
pub(super) struct Glob(String);

impl Glob {
    /// Returns the globs for a `pattern` of a `.gitignore`. One with no extension may also name a
    /// folder, so `build` gives `**/build` and `**/build/**`.
    pub(super) fn of(pattern: &str) -> Vec<Self> {
        let pattern = if pattern.ends_with("\\ ") { pattern } else { pattern.trim_end() };
        let name = pattern.trim_end_matches('/');
        if name.is_empty() || name.starts_with('#') {
            return Vec::new();
        }
        let path = if name.contains('/') {
            name.trim_start_matches('/').into()
        } else {
            format!("**/{name}")
        };
        let is_folder = pattern.ends_with('/');
        let may_be_folder =
            !name.ends_with("**") && name.rsplit('/').next().is_some_and(|it| !it.contains('.'));
        let mut globs = Vec::new();
        if !is_folder {
            globs.push(Self(path.clone()));
        }
        if is_folder || may_be_folder {
            globs.push(Self(format!("{path}/**")));
        }
        globs
    }

    /// Returns `x` if the glob matches just the files `*.x` in any folder.
    pub(super) fn extension(&self) -> Option<&str> {
        self.0
            .strip_prefix("**/*.")
            .filter(|it| it.chars().all(|it| it.is_alphanumeric() || "_-".contains(it)))
    }

    /// The glob without its first `**/`, for an editor that tries it in any folder.
    pub(super) fn in_any_folder(&self) -> &str {
        self.0.strip_prefix("**/").unwrap_or(&self.0)
    }

    /// Returns the glob as a regex that means the same to Vim and to Emacs.
    pub(super) fn regex(&self) -> String {
        let mut regex = String::new();
        let mut rest = self.0.as_str();
        // How many `{` are open. Outside them, `,` and `}` are ordinary characters.
        let mut braces = 0;
        while let Some(first) = rest.chars().next() {
            let (part, length) = match first {
                '*' if rest.starts_with("**/") => (r"\(.*/\)\{0,1\}".into(), 3),
                '*' if rest == "**" => (".*".into(), 2),
                '*' => ("[^/]*".into(), rest.len() - rest.trim_start_matches('*').len()),
                '?' => ("[^/]".into(), 1),
                '[' => class(rest).unwrap_or_else(|| (exactly('['), 1)),
                '{' => {
                    braces += 1;
                    (r"\(".into(), 1)
                }
                ',' if braces > 0 => (r"\|".into(), 1),
                '}' if braces > 0 => {
                    braces -= 1;
                    (r"\)".into(), 1)
                }
                '\\' => rest[1..]
                    .chars()
                    .next()
                    .map_or((String::new(), 1), |it| (exactly(it), 1 + it.len_utf8())),
                _ => (exactly(first), first.len_utf8()),
            };
            regex += &part;
            rest = &rest[length..];
        }
        regex
    }
}

/// Translates the character class that `text` starts with, such as `[!a-z]`. Returns the regex and
/// the length of the class in `text`, or `None` if it is not closed.
fn class(text: &str) -> Option<(String, usize)> {
    let negated = text[1..].strip_prefix(['!', '^']);
    let inside = negated.unwrap_or(&text[1..]);
    let (end, _) = inside.char_indices().skip(1).find(|it| it.1 == ']')?;
    let class = format!(
        "[{}{}]",
        if negated.is_some() { "^" } else { "" },
        inside[..end].replace('\\', r"\\")
    );
    Some((class, text.len() - inside.len() + end + 1))
}

/// Returns a regex that matches only `character`, in both editors.
fn exactly(character: char) -> String {
    match character {
        '\\' | '^' => format!(r"\{character}"),
        '.' | '*' | '+' | '?' | '[' | '$' | '~' => format!("[{character}]"),
        _ => character.into(),
    }
}
