//! Header detection: where the data of a text table starts.
//!
//! The rows above the data are its *preamble*: a title, a header, both or neither.
//!
//! ```text
//! Letters by use      title: any rows of free text, up to 16
//!
//! letter,count        header: one row that names the columns
//! a,1                 data
//! b,2
//! ```
//!
//! Examples in comments put a file on one line, with ` / ` between its rows: `letter,count / a,1`.
//!
//! The rules see a [`Sample`](super::sample::Sample), which has no empty lines or comments among its
//! rows. They use three words for what a cell holds, all defined in `model/`:
//!
//! | word | meaning | examples |
//! |---|---|---|
//! | number | parses as a weight would | `12`, `0,5`, `25%` |
//! | label | any text that could name a column | `Anzahl`, `alice`, but not `12x` or `N/A` |
//! | known name | a label from a list of usual column names | `key`, `count`, `user_id` |
//!
//! The table's *width* is the number of cells in its rows of data. A row is *set apart* if an empty
//! line follows it. It *fits* the columns below if its cells have the form of theirs.
//!
//! | file | question |
//! |---|---|
//! | `verdict.rs` | Is this one row a header, judged against the rows below it? |
//! | `titles.rs` | Are these rows a title? |
//! | `preamble.rs` | In which order are those questions asked? Start reading there. |
//!
//! A wrong guess either loses a row of data or invents a key. So a rule decides only on positive
//! evidence, and conflicting evidence is an `ambiguous_file` error, which the `header` override
//! settles. Afterwards, `warnings.rs` and `formats/skipped.rs` warn of decisions that may be wrong.
//!
//! `tests/headers.rs` has a file for each rule. To change a rule, add the file that needs it there.

mod preamble;
mod titles;
mod verdict;

pub(super) use preamble::{Preamble, find_preamble};
pub(super) use verdict::is_numbered_by_pandas;
