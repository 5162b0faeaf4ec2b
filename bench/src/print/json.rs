//! JSON, with each object and array on one line if it fits.

use pretty::{Arena, DocAllocator, DocBuilder};
use serde_json::Value;

use super::{Job, WIDTH, assert_same};
use crate::{Race, Runner};

mod compiled {
    include!(concat!(env!("OUT_DIR"), "/json.rs"));
}

/// The peer's tree. Scalars and keys are spelled already, as ours are.
pub enum Json {
    /// A string with its quotes, a number, a boolean or null.
    Scalar(String),
    /// Its items.
    Array(Vec<Json>),
    /// Its members.
    Object(Vec<(String, Json)>),
}

impl Json {
    /// Spells out `value`.
    pub fn new(value: &Value) -> Self {
        match value {
            Value::Array(items) => Self::Array(items.iter().map(Self::new).collect()),
            Value::Object(members) => Self::Object(
                members
                    .iter()
                    .map(|(key, value)| (Value::from(key.as_str()).to_string(), Self::new(value)))
                    .collect(),
            ),
            scalar => Self::Scalar(scalar.to_string()),
        }
    }

    /// The same tree for our side.
    pub fn job(&self) -> Job {
        Job::new(include_str!("../../../examples/json/json.ppml"), self.sexp())
    }

    /// The tree as an S-expression.
    pub fn sexp(&self) -> String {
        match self {
            Self::Scalar(text) => format!(" {text}"),
            Self::Array(items) => {
                format!(" (array{})", items.iter().map(Self::sexp).collect::<String>())
            }
            Self::Object(members) => {
                let members =
                    members.iter().map(|(key, value)| format!(" (member {key}{})", value.sexp()));
                format!(" (object{})", members.collect::<String>())
            }
        }
    }

    /// Prints with the `pretty` crate.
    pub fn pretty(&self) -> String {
        let (arena, mut text) = (Arena::new(), String::new());
        self.doc(&arena).render_fmt(WIDTH, &mut text).expect("a string takes any text");
        text + "\n"
    }

    fn doc<'a>(&'a self, arena: &'a Arena<'a>) -> DocBuilder<'a, Arena<'a>> {
        let comma = || arena.text(",").append(arena.line()).into_doc();
        match self {
            Self::Scalar(text) => arena.text(text.as_str()),
            Self::Array(items) if items.is_empty() => arena.text("[]"),
            Self::Object(members) if members.is_empty() => arena.text("{}"),
            Self::Array(items) => {
                let items = arena.intersperse(items.iter().map(|item| item.doc(arena)), comma());
                arena.line_().append(items).nest(2).append(arena.line_()).brackets().group()
            }
            Self::Object(members) => {
                let members = members.iter().map(|(key, value)| {
                    arena.text(key.as_str()).append(": ").append(value.doc(arena))
                });
                arena
                    .line()
                    .append(arena.intersperse(members, comma()))
                    .nest(2)
                    .append(arena.line())
                    .braces()
                    .group()
            }
        }
    }
}

/// Races on `value`. `serde_json` makes no choice of layout, so it shows the limit. The second race
/// is of the spec compiled to Rust.
///
/// # Panics
///
/// If the results do not agree.
pub fn race(workload: String, value: &Value) {
    let json = Json::new(value);
    let job = json.job();
    let (ours, serde) = (job.render(), || serde_json::to_string_pretty(value).unwrap());
    assert_same(&ours, &json.pretty());
    assert!(
        ours.split_whitespace()
            .flat_map(str::chars)
            .eq(serde().split_whitespace().flat_map(str::chars))
    );
    let runners = vec![
        Runner::new("ppml", || job.render()),
        Runner::new("pretty", || json.pretty()),
        Runner::new("serde_json", serde),
    ];
    Race { workload: workload.clone(), bytes: ours.len(), runners }.run();

    let job = Job { printer: compiled::printer(), ..job };
    assert_same(&job.render(), &ours);
    let runners =
        vec![Runner::new("ppml", || job.render()), Runner::new("pretty", || json.pretty())];
    Race { workload: workload + "-compiled", bytes: ours.len(), runners }.run();
}
