//! Detects which character, if any, separates the cells.
//!
//! The head of the file is split under each candidate. Those that give a table of several columns
//! compete, and the rules below remove or prefer some. If none is left, each line is one value.

use std::cmp::Ordering;

use super::sample::{Sample, SampleSource};
use crate::error::{Result, quote};
use crate::limits::Deadline;
use crate::service::input::model::{Delimiter, Purpose, Row, ambiguous, is_number, names, profile};
use crate::service::input::overrides::{Options, Selector};

/// In order of preference: the rarer a character is inside values, the more its presence says.
const CANDIDATES: [Delimiter; 5] =
    [Delimiter::TAB, Delimiter::SEMICOLON, Delimiter::BAR, Delimiter::COMMA, Delimiter::Space];

/// The widths to which `uniq -c` pads its counts.
const GNU_COUNT_WIDTH: usize = 7;
const BSD_COUNT_WIDTH: usize = 4;

/// Rule: a first line such as `sep=;` declares the delimiter, as it does for Excel.
pub(super) fn declared_by_excel(head: &str) -> Option<Delimiter> {
    let line = head.lines().next()?.trim_matches('"');
    let declared = line.strip_prefix("sep=").or_else(|| line.strip_prefix("SEP="))?;
    let mark = declared.get(..1)?;
    // A spreadsheet may have padded the line with more delimiters.
    let is_only_mark = declared.trim_start_matches(mark).trim().is_empty();
    if is_only_mark { Delimiter::named(mark) } else { None }
}

/// Returns the sample under the delimiter that suits the file best.
pub(super) fn detect(
    source: SampleSource,
    purpose: Purpose,
    options: &Options,
    deadline: Deadline,
) -> Result<Sample> {
    let whole_lines = Sample::new(source, Delimiter::None);
    let expects_table = options.key_column.is_some() || !matches!(purpose, Purpose::Trace(_));
    let mut tables = Vec::new();
    for delimiter in CANDIDATES {
        if delimiter.find(source.text).is_none() {
            continue;
        }
        deadline.check()?;
        let sample = Sample::new(source, delimiter);
        if sample.width > 1 && (expects_table || is_consistent_table(&sample)) {
            tables.push(sample);
        }
    }

    if tables.iter().any(is_quoted_csv) {
        tables.retain(|sample| sample.delimiter != Delimiter::Space);
    }
    if purpose.is_distribution() {
        let counted = match uniq_count_width(source.text) {
            Some(width) => uniq_counts(source, width, &tables, options),
            None => colon_counts(source, &tables, options)
                .or_else(|| counts_before_colon(source, options)),
        };
        if let Some(sample) = counted {
            return Ok(sample);
        }
    } else if tables.iter().any(|sample| is_machine_written(sample, source, options)) {
        tables.retain(|sample| sample.delimiter != Delimiter::Space);
    }
    if tables.is_empty() || is_one_column(&whole_lines, purpose, options) {
        return Ok(whole_lines);
    }

    rank_tables(&mut tables, options);
    let best = tables.remove(0);
    if !has_selected_names(&best, options) && has_selected_names(&whole_lines, options) {
        return Ok(whole_lines);
    }
    let spaced =
        tables.into_iter().find(|other| other.delimiter == Delimiter::Space && has_numbers(other));
    match (best.delimiter, spaced) {
        (Delimiter::COMMA, Some(spaced)) => comma_or_space(best, spaced, options),
        (Delimiter::TAB, Some(spaced)) if is_aligned_with_tabs(&best, &spaced) => Ok(spaced),
        (Delimiter::COMMA, None) if purpose.is_distribution() && options.key_column.is_none() => {
            refuse_pairs_that_may_be_numbers(&whole_lines)?;
            Ok(best)
        }
        (Delimiter::Space, _) if !expects_table && has_common_first_word(&best) => Ok(whole_lines),
        _ => Ok(best),
    }
}

/// Rule: the best table has the columns that the overrides name, and then a column of numbers. So
/// `a;b,1 / c;d,2` is split at the comma. Ties go by the order of [`CANDIDATES`].
fn rank_tables(tables: &mut [Sample], options: &Options) {
    // The sort is stable, and `false` comes first.
    tables
        .sort_by_cached_key(|sample| (!has_selected_names(sample, options), !has_numbers(sample)));
}

/// Whether each column name in the overrides is a cell of some full row.
fn has_selected_names(sample: &Sample, options: &Options) -> bool {
    let holds = |row: &Row, name| {
        row.len() >= sample.width && row.cells().any(|cell| names::equal_ignoring_case(cell, name))
    };
    options.column_names().all(|name| sample.rows.iter().any(|row| holds(row, name)))
}

fn has_numbers(sample: &Sample) -> bool {
    profile(sample.lower_half(), sample.width).iter().any(|column| column.is_mostly_numeric())
}

/// Rule: keys may hold commas and spaces, so a trace is a table only if most of its lines are split.
/// Spaces are so common in keys that all rows below a title must also have the same width. Thus
/// `New York / Oslo / San Jose` is three keys.
fn is_consistent_table(sample: &Sample) -> bool {
    let is_majority = |count: usize| 2 * count > sample.rows.len();
    if sample.delimiter != Delimiter::Space {
        return is_majority(sample.rows.iter().filter(|row| row.len() > 1).count());
    }
    let is_full = |row: &Row| row.len() == sample.width;
    let mut below_title = sample.rows.iter().skip_while(|row| !is_full(row));
    is_majority(sample.full_rows()) && below_title.all(is_full)
}

/// The width of the counts, if every line is aligned as `uniq -c` aligns them.
pub(super) fn uniq_count_width(head: &str) -> Option<usize> {
    if !head.lines().any(|line| line.starts_with(' ')) {
        return None;
    }
    [GNU_COUNT_WIDTH, BSD_COUNT_WIDTH].into_iter().find(|&width| {
        head.lines().filter(|line| !line.is_empty()).all(|line| is_uniq_line(line, width))
    })
}

/// Whether `line` is a count, right-aligned in `width` places, then one space and the key.
fn is_uniq_line(line: &str, width: usize) -> bool {
    let from_count = line.trim_start_matches(' ');
    let after_count = from_count.trim_start_matches(|c: char| c.is_ascii_digit());
    let has_count = after_count.len() < from_count.len();
    let count_end = line.len() - after_count.len();
    // A count that is too long for the width has no padding.
    let is_aligned = count_end == width || (count_end > width && !line.starts_with(' '));
    let has_one_space = matches!(after_count.as_bytes(), [b' '] | [b' ', b'!'..=u8::MAX, ..]);
    has_count && is_aligned && has_one_space
}

/// Rule: the output of `uniq -c` is cut at the first space only, so that `3 new york` keeps its key
/// whole. BSD's width is as likely to be a padded column of keys, so it counts only if no numbers
/// follow. Overrides that select columns of a regular table take precedence.
fn uniq_counts(
    source: SampleSource,
    width: usize,
    tables: &[Sample],
    options: &Options,
) -> Option<Sample> {
    let counted = Sample::new(source, Delimiter::FirstSpace);
    let has_number_in_key = |row: &Row| row.cell(1).split(' ').any(is_number);
    let is_certain = width == GNU_COUNT_WIDTH || !counted.rows.iter().any(has_number_in_key);
    let is_selected_table = options.selects_columns()
        && tables.iter().any(|table| table.delimiter == Delimiter::Space && table.is_rectangular());
    (is_certain && !is_selected_table).then_some(counted)
}

/// Rule: lines such as `new york: 3` are cut at their last colon. If another delimiter gives a table
/// too, a space must follow the colon, which keeps out times as in `a,10:30`. A double colon is an
/// IPv6 address. Overrides that select columns of a wider table take precedence.
fn colon_counts(source: SampleSource, tables: &[Sample], options: &Options) -> Option<Sample> {
    let is_key_and_count = |line: &&str| {
        let Some((key, count)) = line.rsplit_once(':') else { return false };
        !key.ends_with(':')
            && is_number(count.trim())
            && (tables.is_empty() || count.starts_with([' ', '\t']))
    };
    let lines: Vec<&str> = source.text.lines().filter(|line| !line.trim().is_empty()).collect();
    let lower_half = &lines[lines.len() / 2..];
    let has_counts = !lower_half.is_empty() && lower_half.iter().all(is_key_and_count);
    let is_selected_table = options.selects_columns() && tables.iter().any(|table| table.width > 2);
    (has_counts && !is_selected_table).then(|| Sample::new(source, Delimiter::LastColon))
}

/// Rule: lines such as `100: wren` are cut at their colon, if that is their only one.
fn counts_before_colon(source: SampleSource, options: &Options) -> Option<Sample> {
    if !source.text.contains(": ") || options.selects_columns() {
        return None;
    }
    let sample = Sample::new(source, Delimiter::Mark(b':'));
    // In `1: wren 100`, the count is more likely the last number.
    let is_count_and_key = |row: &Row| {
        let last_word = row.cell(1).rsplit([' ', '\t', ',', ';']).next().unwrap_or_default();
        row.len() == 2 && is_number(row.cell(0)) && !is_number(last_word)
    };
    let rows = sample.lower_half();
    (!rows.is_empty() && rows.iter().all(is_count_and_key)).then_some(sample)
}

/// Rule: if a mark splits the rows alike and quotes enclose some of its cells, the file is CSV, and
/// any spaces are inside cells, as in `"id: 7 of 9",p / "id: 8 of 9",q`.
fn is_quoted_csv(sample: &Sample) -> bool {
    matches!(sample.delimiter, Delimiter::Mark(_))
        && sample.lower_half().iter().all(|row| row.len() == sample.width)
        && sample.rows.iter().any(|row| row.has_quoted_cell && row.len() == sample.width)
}

/// Rule: if a mark splits every row alike and is never followed by a space, as it would be in prose,
/// then a program wrote it, and any spaces are inside cells, as in `Jan 5 10:00:01,a,x`. A single
/// comma between digits does not count, since `10:00:01,123` is one time.
fn is_machine_written(sample: &Sample, source: SampleSource, options: &Options) -> bool {
    let Delimiter::Mark(mark) = sample.delimiter else { return false };
    let is_like_prose = || source.text.as_bytes().windows(2).any(|pair| pair == [mark, b' ']);
    let splits_digits = |row: &Row| {
        row.cell(0).ends_with(char::is_numeric) && row.cell(1).starts_with(char::is_numeric)
    };
    let lacks_key_column =
        matches!(options.key_column, Some(Selector::Number(number)) if number > sample.width);
    sample.is_rectangular()
        && !is_like_prose()
        && (sample.width > 2 || !sample.rows.iter().all(splits_digits))
        && !lacks_key_column
        && has_selected_names(sample, options)
}

/// Whether whole lines are the values, although most of them hold a delimiter.
fn is_one_column(whole_lines: &Sample, purpose: Purpose, options: &Options) -> bool {
    let [first, below @ ..] = whole_lines.rows.as_slice() else { return false };
    if below.is_empty() || options.key_column.is_some() {
        return false;
    }
    // In a batch, lines such as `a 1` are not split if they are the session's keys.
    if let Some(session) = purpose.text_session() {
        return below.iter().all(|row| session.contains(row.cell(0)));
    }
    match purpose {
        Purpose::Pairs => false,
        Purpose::Distribution => is_column_of_decimals(first.cell(0), below),
        Purpose::Trace(_) => is_column_under_key_name(first.cell(0), below),
    }
}

fn is_single_word(line: &str) -> bool {
    !line.contains([',', ';', '\t', '|', ' '])
}

/// Rule: lines with a decimal comma are single weights if all are below one, as in `0,1 / 0,25`,
/// where a key 0 would repeat. They also are under a one-word header, if that names weights, as in
/// `weight / 1,5 / 2,5`, or if they are all percentages.
fn is_column_of_decimals(first_line: &str, below: &[Row]) -> bool {
    let values = || below.iter().map(|row| row.cell(0));
    if !values().all(is_number) {
        return false;
    }
    let has_one_name = is_single_word(first_line);
    let is_below_one = |value: &str| value.starts_with("0,") || value == "0";
    // Under a header, it takes two rows for the key 0 to repeat.
    let all_below_one = values().all(is_below_one)
        && (is_below_one(first_line) || (has_one_name && below.len() > 1));
    let all_percentages = values().all(|value| value.ends_with('%'));
    all_below_one || (has_one_name && (all_percentages || names::is_weight(first_line)))
}

/// Rule: under a lone name for keys, lines are whole keys, as in `city / New York / San Jose`. But
/// if the second line has column names, the first was a title.
fn is_column_under_key_name(first_line: &str, below: &[Row]) -> bool {
    let second_is_header = below[0].cell(0).split([',', ';', '\t', '|']).any(names::is_known);
    is_single_word(first_line) && names::is_key(first_line) && !second_is_header
}

/// Rule: columns that were lined up by hand have as many tabs as each row needed, as in
/// `a⇥⇥1 / banana⇥2`. A run of tabs is then one delimiter.
fn is_aligned_with_tabs(tabbed: &Sample, spaced: &Sample) -> bool {
    let mut row_pairs = tabbed.rows.iter().zip(&spaced.rows);
    !tabbed.is_rectangular()
        && spaced.full_rows() == tabbed.rows.len()
        && row_pairs.all(|(tabbed, spaced)| tabbed.filled().eq(spaced.cells()))
}

/// Rule: if every line of a trace is the same word and one more, as in `Item A / Item B`, the space
/// is part of the key. `GET 5 / GET 7` stays a table, since its second column is numbers.
fn has_common_first_word(sample: &Sample) -> bool {
    let first_word = sample.rows[0].cell(0);
    let is_alike = |row: &Row| row.cell(0) == first_word && !is_number(row.cell(1));
    sample.rows.len() > 1 && sample.width == 2 && sample.rows.iter().all(is_alike)
}

/// Rule: `1,5` is a key and a weight, unless the lines show signs of being single numbers. One sign
/// is a leading zero after the comma, as in `1,05`. The others are three digits after every comma, as
/// in `1,234 / 5,678`, and a percentage on every line. Keys that count up from 0 or 1 outweigh these
/// last two.
fn refuse_pairs_that_may_be_numbers(whole_lines: &Sample) -> Result<()> {
    let mut keys = Vec::new();
    let mut weights = Vec::new();
    for line in whole_lines.rows.iter().map(|row| row.cell(0)) {
        let Some((key, weight)) = line.split_once(',').filter(|_| is_number(line)) else {
            return Ok(());
        };
        keys.push(key.parse::<u32>().ok());
        weights.push(weight);
    }
    let count_up_from = |first: u32| keys.iter().zip(first..).all(|(&key, next)| key == Some(next));
    let keys_count_up = count_up_from(0) || count_up_from(1);
    let all_thousands = weights.iter().all(|weight| weight.len() == 3 && !weight.contains('.'));
    let all_percentages = weights.iter().all(|weight| weight.ends_with('%'));
    let has_leading_zero = |weight: &&str| matches!(weight.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let row = match weights.iter().position(has_leading_zero) {
        Some(index) => &whole_lines.rows[index],
        None if !keys_count_up && (all_thousands || all_percentages) => &whole_lines.rows[0],
        None => return Ok(()),
    };
    Err(ambiguous(format!("{} may be a key and a weight, or one number", quote(row.cell(0))))
        .or_set("for a key and a weight", "delimiter", "comma")
        .or_set("for one number", "delimiter", "none")
        .on_line(row.line))
}

/// Rule: `a 1,5` is the key `a` with a decimal comma, or the key `a 1` with the weight 5. The reading
/// whose header names the weights wins, and then the one with more complete rows: a weight without a
/// comma, as in `b 2`, decides for spaces. If they are level, the user is asked.
fn comma_or_space(commas: Sample, spaces: Sample, options: &Options) -> Result<Sample> {
    let is_decimal = |cell: &str| cell.contains(',') && is_number(cell);
    // In `a, 1,5`, the comma after `a` is plainly a delimiter.
    let ends_in_comma = |cell: &str| cell.len() > 1 && cell.ends_with(',');
    let is_doubtful = |row: &&Row| row.cells().any(is_decimal) && !row.cells().any(ends_in_comma);
    let Some(row) = spaces.lower_half().iter().find(is_doubtful) else { return Ok(commas) };
    if options.column_names().next().is_some() && has_selected_names(&commas, options) {
        return Ok(commas);
    }
    let full_rows_with = |sample: &Sample, test: fn(&str) -> bool| {
        sample.rows.iter().filter(|row| row.len() == sample.width && row.cells().any(test)).count()
    };
    let names_weights = |sample| full_rows_with(sample, names::is_weight) > 0;
    let by_header = names_weights(&commas).cmp(&names_weights(&spaces));
    let by_rows = full_rows_with(&commas, is_number).cmp(&full_rows_with(&spaces, is_number));
    match by_header.then(by_rows) {
        Ordering::Greater => Ok(commas),
        Ordering::Less => Ok(spaces),
        Ordering::Equal => {
            let cell = quote(row.cells().find(|cell| is_decimal(cell)).unwrap_or_default());
            let detail =
                format!("the comma in {cell} may separate two cells or be part of a number");
            Err(ambiguous(detail)
                .or_set("for two cells", "delimiter", "comma")
                .or_set("for one number", "delimiter", "space")
                .on_line(row.line))
        }
    }
}
