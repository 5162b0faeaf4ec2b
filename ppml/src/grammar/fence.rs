//! A token that runs from an opening delimiter to the closing one that matches it, as Lua's `[==[ … ]==]`.

use regex_automata::nfa::thompson;
use regex_automata::nfa::thompson::pikevm::{Cache, PikeVM};
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::literal::Extractor;

const MAX_BYTES: usize = 1 << 20;

pub(crate) struct Fence {
    open: String,
    /// With `$1` for the first group of `open`.
    close: String,
    /// Every opening delimiter starts with one of these. Empty if that is not known.
    starts: Vec<Vec<u8>>,
    engine: PikeVM,
    caches: Pool<Option<Cache>>,
}

impl Fence {
    /// `open` is a valid regex.
    pub(crate) fn new(open: &str, close: &str) -> Result<Self, String> {
        let hir = regex_syntax::parse(open).map_err(|error| error.to_string())?;
        let mut missing = None;
        let count = |group: usize, _: &mut String| {
            missing = missing.or(Some(group).filter(|&it| it > hir.properties().explicit_captures_len()))
        };
        regex_automata::util::interpolate::string(&braced(close), count, |_| None, &mut String::new());
        if let Some(group) = missing {
            return Err(format!("the regex has no group {group}"));
        }
        let small = thompson::Config::new().nfa_size_limit(Some(MAX_BYTES));
        let engine =
            thompson::Compiler::new().configure(small).build_from_hir(&hir).and_then(PikeVM::new_from_nfa);
        let engine = engine.map_err(|_| "the regex is too large; lower its repetition counts")?;
        let prefixes = Extractor::new().extract(&hir);
        let starts =
            prefixes.literals().filter(|all| all.iter().all(|it| !it.is_empty())).unwrap_or_default();
        let starts = starts.iter().map(|it| it.as_bytes().to_vec()).collect();
        Ok(Self {
            open: open.into(),
            close: braced(close),
            starts,
            engine,
            caches: Pool::new((|| None) as fn() -> _),
        })
    }

    /// The characters that it can start with, as a class has them.
    pub(crate) fn first_characters(&self) -> Option<String> {
        let each =
            self.starts.iter().map(|start| start[0].is_ascii().then(|| format!("\\x{:02x}", start[0])));
        each.collect::<Option<String>>().filter(|all| !all.is_empty())
    }

    pub(crate) fn description(&self) -> String {
        format!("/{}/", self.open)
    }

    /// The length of the token at the start of `text`.
    pub(crate) fn length(&self, text: &str) -> Option<usize> {
        let (start, close) = self.opening(text)?;
        Some(start + text[start..].find(&close)? + close.len())
    }

    /// The length of the opening delimiter at the start of `text`, and the one that would close it.
    #[inline]
    pub(super) fn opening(&self, text: &str) -> Option<(usize, String)> {
        if !self.starts.is_empty() && !self.starts.iter().any(|start| text.as_bytes().starts_with(start)) {
            return None;
        }
        let Self { engine, caches, .. } = self;
        let (mut cache, mut groups) = (caches.get(), engine.create_captures());
        engine.captures(
            cache.get_or_insert_with(|| engine.create_cache()),
            Input::new(text).anchored(Anchored::Yes),
            &mut groups,
        );
        Some((groups.get_match()?.end(), groups.interpolate_string(text, &self.close)))
    }
}

/// `close` with each `$1` as `${1}`, and any other `$` doubled.
fn braced(close: &str) -> String {
    let mut parts = close.split('$');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |all, part| {
        match part.split_at_checked(1).filter(|(digit, _)| digit.parse::<u8>().is_ok()) {
            Some((digit, rest)) => format!("{all}${{{digit}}}{rest}"),
            None => format!("{all}$${part}"),
        }
    })
}
