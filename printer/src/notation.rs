//! Shows boxes in the notation of PPML.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::boxes::{Boxes, Son};
use crate::measure::Flags;

/// A group is in round brackets. A box that is shown more than once is written out once, as
/// `#1=[…]`, and is `#1#` from then on.
impl fmt::Display for Boxes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shared = self.shared_items().map(|item| (item, 0));
        let (mut labels, mut count): (FxHashMap<u32, u32>, u32) = (shared.collect(), 0);
        let mut open = vec![self.sons(0)];
        let (mut separator, mut brackets, mut opened) =
            ("", self.brackets.iter().peekable(), false);
        while let Some(sons) = open.last_mut() {
            while let Some(bracket) =
                brackets.next_if(|it| (it.parent, it.at) == (sons.item, sons.at))
            {
                f.write_str(if bracket.opens { if opened { "(" } else { " (" } } else { ")" })?;
                opened = bracket.opens;
            }
            let (format, next) = (sons.format, sons.next(self));
            let Some((spacing, son)) = next else {
                open.pop();
                f.write_str(if open.is_empty() { "" } else { "]" })?;
                continue;
            };
            if !std::mem::take(&mut opened) {
                f.write_str(if open.len() == 1 {
                    std::mem::replace(&mut separator, "\n")
                } else {
                    " "
                })?;
            }
            if spacing != format.spacing {
                write!(f, "{} ", format.display_spacing(spacing))?;
            }
            match labels.get_mut(&son.item) {
                _ if son.class.is_some() => self.write_text(&son, f)?,
                Some(&mut label @ 1..) => write!(f, "#{label}#")?,
                unseen => {
                    if let Some(label) = unseen {
                        count += 1;
                        *label = count;
                        write!(f, "#{label}=")?;
                    }
                    let sons = self.sons(son.item);
                    write!(f, "[{}", sons.format)?;
                    open.push(sons);
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Boxes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Boxes {
    fn write_text(&self, son: &Son, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags = son.measure.flags;
        let (before, after) = match (flags.has(Flags::NOT_FLAT), flags.has(Flags::NOT_BROKEN)) {
            (true, true) => ("hidden(", ")"),
            (true, false) => ("broken(", ")"),
            (false, true) => ("flat(", ")"),
            (false, false) if flags.has(Flags::ENDS_LINE) => ("eol(", ")"),
            (false, false) => ("", ""),
        };
        write!(f, "{before}\"")?;
        for character in self.text_of(son).chars() {
            match character {
                '"' | '\\' => write!(f, "\\{character}")?,
                _ if character.is_control() => write!(f, "{}", character.escape_default())?,
                _ => write!(f, "{character}")?,
            }
        }
        write!(f, "\"{after}")
    }
}
