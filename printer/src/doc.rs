//! Boxes as values that functions return and combine.
//!
//! A [`Doc`] is only a description: a tree of shared nodes. To be shown, it is replayed into a
//! [`Builder`], and from there on it is laid out as any other boxes are.

use std::sync::Arc;
use std::{fmt, ops, slice};

use rustc_hash::FxHashMap;

use crate::{Boxes, BuildError, Builder, Class, Format, Gap, Mark, Options};

/// The width at which a [`Doc`] displays when it is given no options.
const DEFAULT_WIDTH: usize = 80;

/// A text or a box, as a value. It clones in constant time, and never changes.
///
/// A document displays at a width of 80, with no newline at its end, so it can be part of a
/// message. [`display`](Self::display) takes another width, a start column or a theme, and
/// [`html`](Self::html) writes HTML.
///
/// `a + b` puts two documents side by side, with no space and no line break between them. The
/// default document is empty: it takes no room, no gap and no separator.
///
/// ```
/// use ppml_printer::{Doc, Format, Options};
///
/// let arguments = Doc::separated(Format::hov(), ",", ["alpha", "beta"]);
/// let call = Doc::text("max").class("function") + "(" + arguments + ")";
///
/// assert_eq!(call.to_string(), "max(alpha, beta)");
/// assert_eq!(call.display(&Options::new(12)).to_string(), "max(alpha,\n    beta)");
/// ```
#[derive(Clone, Default)]
#[must_use]
#[doc(alias = "RcDoc", alias = "document")]
pub struct Doc {
    /// `None` for the empty document.
    node: Option<Arc<Node>>,
    /// The class of the texts in it that have none of their own.
    class: Option<Arc<str>>,
    /// The gap before it, when it is the son of a box.
    gap: Option<Gap>,
}

enum Node {
    Text(Box<str>),
    IfBroken(Box<str>),
    IfFlat(Box<str>),
    Box(Format, Vec<Doc>),
}

impl Doc {
    /// Makes a text, as [`Builder::text`] does: control characters other than tabs and line ends
    /// become pictures, and lines after the first are not indented.
    pub fn text(text: impl AsRef<str>) -> Self {
        Self::of(Node::Text(text.as_ref().into()))
    }

    /// Makes a box, whose `format` says where lines may break between its `sons`.
    #[doc(alias = "group", alias = "concat", alias = "nest", alias = "align")]
    pub fn new(format: Format, sons: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        let sons: Vec<Self> = sons.into_iter().map(Into::into).collect();
        if sons.iter().all(Self::is_empty) {
            return Self::default();
        }
        Self::of(Node::Box(format, sons))
    }

    /// Makes a box with `separator` glued after each of its `sons` but the last. Empty documents
    /// are left out.
    #[doc(alias = "intersperse", alias = "join")]
    pub fn separated(
        format: Format,
        separator: impl Into<Self>,
        sons: impl IntoIterator<Item = impl Into<Self>>,
    ) -> Self {
        let separator = separator.into().after(Gap::glued());
        let mut all = Vec::new();
        for son in sons.into_iter().map(Into::into).filter(|son| !son.is_empty()) {
            if !all.is_empty() {
                all.push(separator.clone());
            }
            all.push(son);
        }
        Self::new(format, all)
    }

    /// Makes a text that shows only if the box whose son it is takes several lines.
    ///
    /// Give it directly to that box: `+` makes a box of its own, which never breaks.
    ///
    /// ```
    /// use ppml_printer::{Doc, Format, Gap, Options};
    ///
    /// let tight = Gap::new().spaces(0);
    /// let list = Doc::new(Format::hov().indent(2), [
    ///     Doc::text("["),
    ///     Doc::separated(Format::hov(), ",", ["alpha", "beta"]).after(tight),
    ///     Doc::if_broken(",").after(Gap::glued()),
    ///     Doc::text("]").after(tight.indent(0)),
    /// ]);
    ///
    /// assert_eq!(list.to_string(), "[alpha, beta]");
    /// assert_eq!(list.display(&Options::new(10)).to_string(), "[\n  alpha,\n  beta,\n]");
    /// ```
    #[doc(alias = "flat_alt")]
    pub fn if_broken(text: impl AsRef<str>) -> Self {
        Self::of(Node::IfBroken(text.as_ref().into()))
    }

    /// Makes a text that shows only if the box whose son it is takes one line.
    pub fn if_flat(text: impl AsRef<str>) -> Self {
        Self::of(Node::IfFlat(text.as_ref().into()))
    }

    /// Sets the gap before this document, in the box whose son it becomes.
    pub fn after(self, gap: Gap) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// Puts each text of this document that has no class yet in the class of that name.
    ///
    /// A class shows in [`html`](Self::html), and as a colour if the options have a
    /// [theme](Options::theme).
    #[doc(alias = "annotate")]
    pub fn class(self, name: &str) -> Self {
        Self { class: self.class.or_else(|| Some(name.into())), ..self }
    }

    /// Shows this document with these options, and adds no newline at its end.
    ///
    /// If it is [too large](BuildError::TooLarge), that error is shown in its place.
    #[doc(alias = "pretty", alias = "render")]
    pub fn display(&self, options: &Options) -> impl fmt::Display + use<> {
        self.shown_by(Boxes::render_unterminated, options)
    }

    /// Shows this document as [`display`](Self::display) does, but as HTML for a `<pre>` element.
    ///
    /// Each line of a text that has a class is a `<span>` of that class. Texts and the names of
    /// classes are escaped, which changes no line break. A theme is ignored.
    ///
    /// ```
    /// use ppml_printer::{Doc, Options};
    ///
    /// let ty = Doc::text("Vec").class("type") + "<T>";
    /// let html = ty.html(&Options::new(80)).to_string();
    /// assert_eq!(html, r#"<span class="type">Vec</span>&lt;T&gt;"#);
    /// ```
    pub fn html(&self, options: &Options) -> impl fmt::Display + use<> {
        self.shown_by(Boxes::render_html, options)
    }

    /// Converts this document to flat [`Boxes`], which can be laid out many times or written to a
    /// file. A box that it holds several times is stored once.
    ///
    /// # Errors
    ///
    /// [`BuildError::TooLarge`], if it would show over 2 GiB or has over 65,535 classes.
    pub fn to_boxes(&self) -> Result<Boxes, BuildError> {
        let mut replay = Replay::default();
        replay.start(self, Class::NONE);
        while let Some(innermost) = replay.open.last_mut() {
            let class = innermost.class;
            match innermost.sons.next() {
                Some(son) => replay.start(son, class),
                None => replay.close(),
            }
        }
        replay.builder.finish()
    }

    fn of(node: Node) -> Self {
        Self { node: Some(Arc::new(node)), class: None, gap: None }
    }

    fn is_empty(&self) -> bool {
        self.node.is_none()
    }

    /// Returns a value that displays as the text that `render` makes of this document's boxes.
    fn shown_by(
        &self,
        render: fn(&Boxes, &Options) -> String,
        options: &Options,
    ) -> impl fmt::Display + use<> {
        let (doc, options) = (self.clone(), options.clone());
        fmt::from_fn(move |f| match doc.to_boxes() {
            Ok(boxes) => f.write_str(&render(&boxes, &options)),
            // A `fmt::Error` would make `to_string` panic.
            Err(error) => write!(f, "-- {error}"),
        })
    }
}

/// The state of a walk that gives a document to a builder, in the order of its text.
#[derive(Default)]
struct Replay<'a> {
    builder: Builder,
    /// The boxes that the walk is in, the innermost last.
    open: Vec<OpenBox<'a>>,
    /// The finished boxes that may turn up again, by their node and their class. Without this, the
    /// work would double at each level of `first` boxes whose layouts share their parts.
    shared: FxHashMap<(*const Node, Class), Mark>,
}

struct OpenBox<'a> {
    node: &'a Arc<Node>,
    class: Class,
    /// The sons that the builder has not been given yet.
    sons: slice::Iter<'a, Doc>,
}

impl<'a> Replay<'a> {
    /// Adds `doc` if it is a text, and opens it if it is a box. `inherited` is the class of the box
    /// around it.
    fn start(&mut self, doc: &'a Doc, inherited: Class) {
        let builder = &mut self.builder;
        if let Some(gap) = doc.gap {
            builder.gap(gap);
        }
        let Some(node) = &doc.node else {
            // An empty box shows nothing, but keeps its column in a row of a table.
            builder.open(Format::h()).close();
            return;
        };
        let class = doc.class.as_ref().map_or(inherited, |name| builder.class(name));
        builder.set_class(class);
        match &**node {
            Node::Text(text) => builder.text(text),
            Node::IfBroken(text) => builder.if_broken(text),
            Node::IfFlat(text) => builder.if_flat(text),
            Node::Box(format, sons) => match self.shared.get(&(Arc::as_ptr(node), class)) {
                Some(&mark) => builder.again(mark),
                None => {
                    self.open.push(OpenBox { node, class, sons: sons.iter() });
                    builder.open(*format)
                }
            },
        };
    }

    /// Closes the innermost box, and remembers it if it has other owners.
    fn close(&mut self) {
        let Some(OpenBox { node, class, .. }) = self.open.pop() else { return };
        self.builder.close();
        if Arc::strong_count(node) > 1
            && let Some(mark) = self.builder.mark()
        {
            self.shared.insert((Arc::as_ptr(node), class), mark);
        }
    }
}

/// Frees the descendants in a loop, since recursion would overflow the stack on a deep nest.
impl Drop for Node {
    fn drop(&mut self) {
        let Self::Box(_, sons) = self else { return };
        while let Some(son) = sons.pop() {
            if let Some(Self::Box(_, grandsons)) = &mut son.node.and_then(Arc::into_inner) {
                sons.append(grandsons);
            }
        }
    }
}

/// Puts two documents side by side, in an [`h`](Format::h) box. The gap that was set
/// [before](Doc::after) the left one comes before the whole.
impl<T: Into<Doc>> ops::Add<T> for Doc {
    type Output = Self;

    fn add(mut self, right: T) -> Self {
        let gap = self.gap.take();
        Self { gap, ..Self::new(Format::h(), [self, right.into()]) }
    }
}

impl From<&str> for Doc {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}

impl From<&String> for Doc {
    fn from(text: &String) -> Self {
        Self::text(text)
    }
}

impl From<String> for Doc {
    fn from(text: String) -> Self {
        Self::of(Node::Text(text.into()))
    }
}

impl From<&Doc> for Doc {
    fn from(doc: &Self) -> Self {
        doc.clone()
    }
}

impl fmt::Display for Doc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(&Options::new(DEFAULT_WIDTH)).fmt(f)
    }
}

/// Shows the boxes in the notation of PPML, as [`Boxes`] display.
impl fmt::Debug for Doc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let notation = self.shown_by(|boxes, _| boxes.to_string(), &Options::new(DEFAULT_WIDTH));
        write!(f, "{notation}")
    }
}
