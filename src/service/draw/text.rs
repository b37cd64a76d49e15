//! A figure as text for a terminal.
//!
//! The tree lies on its side, with the root at the left, so that the keys read down in order. A left
//! child is above its parent, and a right child below:
//!
//! ```text
//!    ┌─ 1  10%  ████
//! ┌─ 2     20%  ████████
//! 3        40%  ████████████████
//! └─ 4     20%  ████████
//!    └─ 5  10%  ████
//! ```

use std::fmt::{self, Display, Formatter};

use unicode_width::UnicodeWidthStr;

use super::figure::{Figure, Kind, Node, Side, Subject};
use super::number;

/// The length of the heaviest key's bar, in columns.
const BAR_COLUMNS: usize = 16;
/// The last character of a bar, by how many eighths of a column it fills.
const BAR_ENDS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
/// The spaces between two cells of a row.
const CELL_SPACING: usize = 2;

pub(super) struct Text<'a>(pub &'a Figure);

/// One line of the drawing. Cells that do not apply are empty.
#[derive(Default)]
struct Row {
    /// The branches that lead to the node, and its name.
    node: String,
    codeword: String,
    percent: String,
    bar: String,
}

/// What the lines of a subtree start with: the branches of its ancestors.
#[derive(Default)]
struct Indent {
    /// For the lines above the subtree's root.
    above: String,
    /// For the line of the root itself.
    root: String,
    /// For the lines below it.
    below: String,
}

impl Indent {
    /// The indent of a child's subtree, where `edge` is drawn between the corner and the child. A
    /// vertical line passes the rows that lie between the child and its parent.
    fn of_child(&self, side: Side, edge: &str) -> Self {
        match side {
            Side::Left => Self {
                above: format!("{}   ", self.above),
                root: format!("{}┌{edge}", self.above),
                below: format!("{}│  ", self.above),
            },
            Side::Right => Self {
                above: format!("{}│  ", self.below),
                root: format!("{}└{edge}", self.below),
                below: format!("{}   ", self.below),
            },
        }
    }

    /// The indent of a child that continues its parent's line after `edge`.
    fn continued(&self, edge: &str) -> Self {
        let spaces = " ".repeat(edge.width());
        Self {
            above: format!("{}{spaces}", self.above),
            root: format!("{}{edge}", self.root),
            below: format!("{}{spaces}", self.below),
        }
    }
}

impl Text<'_> {
    /// Adds the rows of the subtree at `index`, by an in-order walk. A figure has few levels, so
    /// recursion is safe.
    fn add_rows(&self, rows: &mut Vec<Row>, index: usize, indent: &Indent) {
        let node = &self.0.nodes[index];
        let children: Vec<_> = node.children().collect();

        // Where a trie does not fork, it stays on the same line.
        if self.0.subject == Subject::Trie
            && let [(side, child)] = children[..]
        {
            let bit = side.bit();
            let edge = match node.kind {
                Kind::Chain { bits } => format!("({})─{bit}─", number::count(bits, "bit")),
                _ => format!("─{bit}─"),
            };
            self.add_rows(rows, child, &indent.continued(&edge));
            return;
        }

        if let Some(child) = node.left {
            self.add_rows(rows, child, &self.child_indent(indent, Side::Left));
        }
        rows.push(self.row(node, &indent.root));
        if let Some(child) = node.right {
            self.add_rows(rows, child, &self.child_indent(indent, Side::Right));
        }
    }

    fn child_indent(&self, parent: &Indent, side: Side) -> Indent {
        match self.0.subject {
            Subject::Tree => parent.of_child(side, "─ "),
            Subject::Trie => parent.of_child(side, &format!("{}─", side.bit())),
        }
    }

    fn row(&self, node: &Node, indent: &str) -> Row {
        // A trie's edge has no space after it, so that it can run into a junction.
        let space = if indent.ends_with('─') { " " } else { "" };
        let percent = node.probability.map(number::percent).unwrap_or_default();
        let mut row = Row { percent, ..Row::default() };
        match &node.kind {
            Kind::Key { name, codeword, .. } => {
                row.node = format!("{indent}{space}{}", name.short);
                row.codeword = codeword.as_ref().map(|word| word.short.clone()).unwrap_or_default();
                row.bar = self.bar(node);
            }
            Kind::Gap { .. } => {
                row.node = format!("{indent}(miss)");
                row.bar = self.bar(node);
            }
            Kind::Marker { key_count, .. } => {
                row.node = format!("{indent}{space}[+{}]", number::count(*key_count, "key"));
            }
            Kind::Junction { .. } | Kind::Chain { .. } => row.node = format!("{indent}┤"),
        }
        row
    }

    /// A bar in proportion to the node's probability. Any probability above zero is visible.
    fn bar(&self, node: &Node) -> String {
        let Some(probability) = node.probability.filter(|&probability| probability > 0.0) else {
            return String::new();
        };
        let fraction = probability / self.0.max_probability;
        let eighths = ((fraction * (8 * BAR_COLUMNS) as f64).round() as usize).max(1);
        "█".repeat(eighths / 8) + BAR_ENDS[eighths % 8]
    }
}

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut rows = Vec::new();
        self.add_rows(&mut rows, 0, &Indent::default());
        let node_width = rows.iter().map(|row| row.node.width()).fold(0, usize::max);
        let codeword_width = rows.iter().map(|row| row.codeword.width()).fold(0, usize::max);
        let percent_width = rows.iter().map(|row| row.percent.width()).fold(0, usize::max);
        for Row { node, codeword, percent, bar } in &rows {
            let node = pad(node, node_width);
            let codeword = pad(codeword, codeword_width);
            let line = format!("{node}{codeword}{percent:>percent_width$}  {bar}");
            writeln!(f, "{}", line.trim_end_matches(' '))?;
        }
        Ok(())
    }
}

/// Pads a cell up to the start of the next, unless its whole column is empty. `format!` cannot do
/// this, since it counts characters, and some characters take two columns of a terminal.
fn pad(cell: &str, column_width: usize) -> String {
    if column_width == 0 {
        return String::new();
    }
    format!("{cell}{}", " ".repeat(column_width - cell.width() + CELL_SPACING))
}
