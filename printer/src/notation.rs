//! Shows boxes in the notation of PPML, such as `[<hov 1,2,0> "a" <h 0> "," "b"]`, for debugging.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::boxes::{Boxes, Son};
use crate::measure::Flags;

/// A group is in round brackets. A box that is shown more than once is written out once, as
/// `#1=[…]`, and is `#1#` from then on.
impl fmt::Display for Boxes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Each shared box gets its label when it is first written.
        let mut labels: FxHashMap<u32, Option<u32>> =
            self.shared_items().map(|item| (item, None)).collect();
        let mut label_count = 0;
        let mut brackets = self.brackets.iter().peekable();
        let mut is_at_group_start = false;
        let mut top_separator = "";
        // The outermost of these is the box around everything, which is not shown.
        let mut open = vec![self.sons(0)];
        while let Some(sons) = open.last_mut() {
            while let Some(bracket) =
                brackets.next_if(|it| it.parent == sons.item && it.at == sons.at)
            {
                f.write_str(match (bracket.opens, is_at_group_start) {
                    (true, true) => "(",
                    (true, false) => " (",
                    (false, _) => ")",
                })?;
                is_at_group_start = bracket.opens;
            }
            let format = sons.format;
            let Some((spacing, son)) = sons.next(self) else {
                open.pop();
                if !open.is_empty() {
                    f.write_str("]")?;
                }
                continue;
            };
            if is_at_group_start {
                is_at_group_start = false;
            } else if open.len() == 1 {
                f.write_str(top_separator)?;
                top_separator = "\n";
            } else {
                f.write_str(" ")?;
            }
            if spacing != format.spacing {
                write!(f, "{} ", format.display_spacing(spacing))?;
            }
            if son.is_text() {
                self.write_text(&son, f)?;
                continue;
            }
            match labels.get_mut(&son.item) {
                Some(Some(label)) => {
                    write!(f, "#{label}#")?;
                    continue;
                }
                Some(unlabelled) => {
                    label_count += 1;
                    *unlabelled = Some(label_count);
                    write!(f, "#{label_count}=")?;
                }
                None => {}
            }
            let sons = self.sons(son.item);
            write!(f, "[{}", sons.format)?;
            open.push(sons);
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
    /// Writes a text in quotes, inside `broken(…)` or the like if it is conditional or ends its
    /// line.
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
