//! Random texts for a random grammar.

use fastrand::Rng;

use crate::grammar::G;

/// A text that the grammar is likely to accept, or one that differs a little from such a text.
pub fn random_text(rng: &mut Rng, rules: &[G]) -> String {
    let mut writer =
        Writer { rng, rules, text: String::new(), fuel: 40, captures: Default::default() };
    writer.derive(&rules[0], (0, None));
    let mut text = writer.text;
    let has_lines = text.contains('\n');
    text.truncate(if has_lines { 60 } else { 10 });
    if rng.u32(..3) == 0 {
        let (at, pieces) =
            (rng.usize(..=text.len()), ["a", "b", "c", " ", "", " ", "\n", "\n ", "\t", "\r\n"]);
        text.replace_range(
            at..text.len().min(at + rng.usize(..2)),
            pieces[rng.usize(..if has_lines { 10 } else { 5 })],
        );
    }
    text
}

struct Writer<'a> {
    rng: &'a mut Rng,
    rules: &'a [G],
    text: String,
    fuel: u32,
    captures: [String; 2],
}

impl Writer<'_> {
    fn column(&self) -> usize {
        self.text.len() - self.text.rfind('\n').map_or(0, |at| at + 1)
    }

    fn new_line(&mut self, column: usize) {
        self.text.extend([["\n", "\n", "\n \n"][self.rng.usize(..3)], &" ".repeat(column)]);
    }

    fn block(&mut self, item: &G, column: usize, offside: Option<usize>) {
        for index in 0..self.rng.usize(1..4) {
            (index > 0).then(|| self.new_line(column));
            self.derive(item, (column, offside.map(|_| column)));
        }
    }

    /// `columns` are those of the block, and of the `offside` if there is one.
    fn derive(&mut self, g: &G, columns @ (block, offside): (usize, Option<usize>)) {
        self.fuel = self.fuel.saturating_sub(1);
        let (rng, rules) = (&mut *self.rng, self.rules);
        let parts: Vec<&G> = match g {
            _ if self.fuel == 0 => vec![],
            G::Text(word) | G::Keyword(word) => {
                self.text.extend([*word, ["", "", " "][rng.usize(..3)]]);
                return offside
                    .filter(|_| rng.u32(..5) == 0)
                    .into_iter()
                    .for_each(|it| self.new_line(it + 1));
            }
            G::Regex(which) => return self.text.push_str(["aa", "b", "a", "bc", "ab"][*which]),
            G::NextLine => return self.new_line(block),
            G::DeeperLine => return self.new_line(block + 1),
            G::IndentedText(_) => {
                for _ in 0..self.rng.usize(1..4) {
                    let column = block + self.rng.usize(1..4);
                    self.new_line(column);
                    self.text.push_str(["a", "b c", ""][self.rng.usize(..3)]);
                }
                return;
            }
            G::Same(tag) => return self.text.push_str(&self.captures[*tag as usize]),
            G::Capture(tag, first, rest) => {
                let start = self.text.len();
                self.derive(first, columns);
                let own = self.text[start..].trim().to_owned();
                let around = std::mem::replace(&mut self.captures[*tag as usize], own);
                self.derive(rest, columns);
                self.captures[*tag as usize] = around;
                return;
            }
            G::Lines(item) => return self.block(item, block, offside),
            G::Aligned(item) => return self.block(item, self.column(), offside),
            G::Offside(g) => return self.derive(g, (block, Some(self.column()))),
            G::Indented(item) => {
                let column = block + rng.usize(1..3);
                self.new_line(column);
                return self.block(item, column, offside);
            }
            G::Empty | G::End | G::Touching | G::Look(..) => vec![],
            G::Dependent(first) => vec![first, &rules[rng.usize(..rules.len())]],
            G::AnyOrder(a, b) if rng.bool() => vec![b, a],
            G::Seq(a, b) | G::AnyOrder(a, b) => vec![a, b],
            G::Alt(all) => vec![&all[rng.usize(..all.len())]],
            G::Opt(g) => vec![g; rng.usize(..2)],
            G::Many(g) | G::Repeated(g, ..) => vec![g; rng.usize(..4)],
            G::Many1(g) => vec![g; rng.usize(1..4)],
            G::Separated(item, separator, _) => {
                [&**item, separator, item][..rng.usize(..4)].to_vec()
            }
            G::Delim(g) | G::Check(g) | G::Span(g) | G::Layout(g, _) | G::Glue(g) => vec![g],
            G::Call(rule) => vec![&rules[*rule]],
        };
        parts.into_iter().for_each(|part| self.derive(part, columns));
    }
}
