//! Writes a layout as HTML, with a `<span>` for each text that has a class.
//!
//! The escapes are added after layout, so `<` counts as one cell although it is written as `&lt;`.

use crate::boxes::{Boxes, Class};
use crate::cells;
use crate::layout::{Progress, Sink};
use crate::output::{Options, Writer};

impl Boxes {
    /// Returns the text as the contents of a `<pre>` element, with no newline added at its end.
    pub(crate) fn render_html(&self, options: &Options) -> String {
        // The writer only places blanks here. It must not add a terminal's colours or codes.
        let plain = Options::new(0);
        let writer = Writer::new(&plain, None);
        let mut html = Html { writer, classes: &self.classes, markup: String::new() };
        Progress::new(options).finish(self, &mut html);
        html.writer.into_unterminated_text()
    }
}

/// Turns each text into markup, and passes that on to a plain writer.
struct Html<'a> {
    writer: Writer<'a>,
    classes: &'a [String],
    /// The markup of the current text. It is a field only so that its memory is used again.
    markup: String,
}

impl Sink for Html<'_> {
    fn wants_classes(&self) -> bool {
        !self.classes.is_empty()
    }

    fn spaces(&mut self, count: usize) {
        self.writer.spaces(count);
    }

    fn line_breaks(&mut self, count: usize) {
        self.writer.line_breaks(count);
    }

    fn tabs(&mut self, count: usize) {
        self.writer.tabs(count);
    }

    fn text(&mut self, text: &str, class: Class) {
        let markup = &mut self.markup;
        markup.clear();
        for (index, line) in cells::lines(text).enumerate() {
            if index > 0 {
                markup.push('\n');
            }
            match class.index() {
                Some(class) if !line.is_empty() => {
                    markup.push_str("<span class=\"");
                    push_escaped(markup, &self.classes[class]);
                    markup.push_str("\">");
                    push_escaped(markup, line);
                    markup.push_str("</span>");
                }
                _ => push_escaped(markup, line),
            }
        }
        self.writer.text(markup, Class::NONE);
    }

    fn has_failed(&self) -> bool {
        false
    }
}

/// Appends `text` in a form that is safe both in an element and in a quoted attribute.
fn push_escaped(out: &mut String, text: &str) {
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            _ => out.push(character),
        }
    }
}
