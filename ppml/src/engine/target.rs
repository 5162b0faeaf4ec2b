//! What box builders are run into: a [`Builder`], or something that stands before one.

use ppml_printer::{Builder, Class, Format, Gap, Mark};

use crate::compile::{Look, Mode, Show};
use crate::tree::Son;

/// Its methods are those of [`Builder`].
pub(crate) trait Target {
    type Mark: Copy;

    fn builder(&mut self) -> &mut Builder;
    /// The next son comes from a variable or an iteration, and is not merely of the rule.
    fn next_is_item(&mut self) {}
    fn open(&mut self, format: Format, is_item: bool);
    fn close(&mut self);
    fn group(&mut self, opens: bool);
    fn gap(&mut self, gap: Gap);
    /// `origin` is what it shows, unless it is a string of the rule.
    fn text(&mut self, text: &str, origin: Option<Son>, look: Look, class: Class);
    fn mark(&mut self) -> Option<Self::Mark>;
    fn again(&mut self, mark: Self::Mark);
    fn finish(self) -> Builder;
}

impl Target for Builder {
    type Mark = Mark;

    #[inline(always)]
    fn builder(&mut self) -> &mut Builder {
        self
    }

    #[inline(always)]
    fn open(&mut self, format: Format, _: bool) {
        self.open(format);
    }

    #[inline(always)]
    fn close(&mut self) {
        self.close();
    }

    fn group(&mut self, opens: bool) {
        if opens {
            self.open_group()
        } else {
            self.close_group()
        };
    }

    #[inline(always)]
    fn gap(&mut self, gap: Gap) {
        self.gap(gap);
    }

    #[inline(always)]
    fn text(&mut self, text: &str, _: Option<Son>, look: Look, class: Class) {
        self.set_class(class);
        if look.mode == Mode::Always {
            plain_text(self, text, look.show)
        } else {
            special_text(self, text, look)
        }
    }

    fn mark(&mut self) -> Option<Mark> {
        Self::mark(self)
    }

    fn again(&mut self, mark: Mark) {
        self.again(mark);
    }

    fn finish(self) -> Builder {
        self
    }
}

#[inline(always)]
fn plain_text(builder: &mut Builder, text: &str, show: Show) {
    match show {
        Show::Text | Show::Value => builder.text(text),
        Show::Verbatim | Show::Spelling => builder.verbatim(text),
    };
}

#[inline(never)]
fn special_text(builder: &mut Builder, text: &str, look: Look) {
    match look.mode {
        Mode::IfBroken => _ = builder.if_broken(text),
        Mode::IfFlat => _ = builder.if_flat(text),
        Mode::Always | Mode::EndsLine => plain_text(builder.ending_line(), text, look.show),
    }
}
