//! What the words in a cell suggest: the name of a column, a total, or a missing value.
//!
//! Each vocabulary is a string of words with single spaces between them.

use super::number::{self, Decimal, is_number};

const KEY_NAMES: &str = "key id item name word symbol letter char token term label category page \
                         url uri path object block address addr ip host user product sku node rack \
                         src dst source destination dest request query hash code city country tag";
const COUNT_NAMES: &str = "count cnt hit request view visit access occurrence";
const WEIGHT_NAMES: &str = "weight w probability prob p frequency freq share percent percentage \
                            proportion popularity n";
const OTHER_NAMES: &str = "time timestamp date value size index trace";
const RANK_WORDS: &str = "rank ranking position pos place";
const CUMULATIVE_WORDS: &str = "cum cumul cumulative cumsum cdf running";
const GAP_WORDS: &str = "q qi gap gaps miss misses";
const TOTAL_WORDS: &str = "total totals totale totaal sum summe all overall subtotal";

/// More words than this are a sentence, such as the title `a list of every page`.
const MAX_WORDS_IN_NAME: usize = 3;

/// Rule: a column's name is known by its last word, singular or plural, and without a unit in
/// brackets. That covers `Product ID`, `page_views` and `Share (%)`, but not the key `/home/page`.
fn ends_in_word_of(vocabulary: &str, cell: &str) -> bool {
    let name = cell.split(['(', '[']).next().unwrap_or(cell).trim_end();
    let has_only_words = name.chars().all(|c| c.is_alphabetic() || matches!(c, ' ' | '_'));
    if !has_only_words || name.split([' ', '_']).count() > MAX_WORDS_IN_NAME {
        return false;
    }
    let last = name.rsplit([' ', '_']).next().unwrap_or(name);
    // `ps` is not the plural of `p`.
    let singular = last.strip_suffix(['s', 'S']).filter(|word| word.len() > 1).unwrap_or(last);
    is_word_of(vocabulary, last) || is_word_of(vocabulary, singular)
}

/// Whether any word of `cell` is in the vocabulary, as in `dst_rack` and `ip.dst`.
pub(super) fn has_word_of(vocabulary: &str, cell: &str) -> bool {
    cell.split(|c: char| !c.is_alphabetic()).any(|word| is_word_of(vocabulary, word))
}

pub(super) fn is_word_of(vocabulary: &str, word: &str) -> bool {
    vocabulary.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// A name for keys, such as `word`, `user_id` or `userId`.
pub(crate) fn is_key(cell: &str) -> bool {
    let before_id = cell.strip_suffix("Id").or_else(|| cell.strip_suffix("ID"));
    let is_camel_case_id = before_id.is_some_and(|stem| stem.ends_with(char::is_lowercase));
    is_camel_case_id || ends_in_word_of(KEY_NAMES, cell)
}

/// A name for places in a ranking, where a lower number means more.
pub(crate) fn is_rank(cell: &str) -> bool {
    ends_in_word_of(RANK_WORDS, cell)
}

/// A name for a running total, such as `cum_share`.
pub(crate) fn is_cumulative(cell: &str) -> bool {
    has_word_of(CUMULATIVE_WORDS, cell)
}

/// A name for the weights of searches that miss.
pub(crate) fn is_gap(cell: &str) -> bool {
    has_word_of(GAP_WORDS, cell)
}

/// A name for weights that are whole numbers.
pub(crate) fn is_count(cell: &str) -> bool {
    ends_in_word_of(COUNT_NAMES, cell)
}

pub(crate) fn is_weight(cell: &str) -> bool {
    is_count(cell) || ends_in_word_of(WEIGHT_NAMES, cell)
}

/// A usual name for any column. A single letter is not one, since it is as likely to be a key.
pub(crate) fn is_known(cell: &str) -> bool {
    cell.len() > 1 && (is_key(cell) || is_weight(cell) || ends_in_word_of(OTHER_NAMES, cell))
}

/// A label that nearly always marks a total, such as `Total:`.
pub(crate) fn is_total(cell: &str) -> bool {
    let cell = cell.trim_end_matches(':');
    let totals = ["total", "totals", "grand total", "sum", "summe", "gesamt"];
    totals.iter().any(|total| total.eq_ignore_ascii_case(cell))
}

/// A label that may mark a total or be a key, such as `All cities`.
pub(crate) fn suggests_total(cell: &str) -> bool {
    has_word_of(TOTAL_WORDS, cell)
}

/// What tools write where a number is missing.
pub(crate) fn is_missing(cell: &str) -> bool {
    let marks = ["", "-", "?", "na", "n/a", "nan", "null", "none", "inf", "infinity", "\\N"];
    let is_excel_error = cell.starts_with('#') && (cell == "#N/A" || cell.ends_with(['!', '?']));
    is_excel_error || marks.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Whether a cell gives no weight: it is missing, a dash, or zero.
pub(crate) fn is_no_weight(cell: &str) -> bool {
    let is_zero = |mark| number::parse(cell, mark).is_some_and(|number| number.approximate == 0.0);
    is_missing(cell)
        || matches!(cell, "–" | "—")
        || is_zero(Decimal::Point)
        || is_zero(Decimal::Comma)
}

/// Whether a cell of a matrix says that there is no traffic. Infinity is an error there.
pub(crate) fn is_no_traffic(cell: &str) -> bool {
    is_no_weight(cell) && !cell.starts_with(['i', 'I', '#'])
}

/// Rule: a number with a unit or a currency, such as `1.2 M`, `10GB` or `$5`, is data that the reader
/// cannot use, and not a damaged line.
pub(crate) fn is_number_with_unit(cell: &str) -> bool {
    const UNITS: &str = "k m g t b kb mb gb tb kib mib gib bytes bps kbps mbps gbps ms s";
    let number = cell.trim_end_matches(char::is_alphabetic);
    let has_unit = is_word_of(UNITS, &cell[number.len()..]) && is_number(number.trim_end());
    let amount = cell.trim_matches(['$', '€', '£']);
    has_unit || (amount.len() < cell.len() && is_number(amount.trim()))
}

/// Rule: a label is any text that could name a column, known or not, such as `Anzahl` or `q1`. A
/// mistyped or missing number is not one, so the first row of `a,12x / b,2` is a damaged row.
pub(crate) fn is_label(cell: &str) -> bool {
    /// Up to this many letters after a digit are a typo or a unit, as in `12x` and `5ms`.
    const MAX_LETTERS_IN_TYPO: usize = 2;
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let is_mistyped_number = cell.chars().any(char::is_numeric)
        && letters <= MAX_LETTERS_IN_TYPO
        && !cell.starts_with(char::is_alphabetic);
    !is_mistyped_number && !is_missing(cell) && !is_number(cell)
}

pub(crate) fn equal_ignoring_case(cell: &str, name: &str) -> bool {
    cell.chars().flat_map(char::to_lowercase).eq(name.chars().flat_map(char::to_lowercase))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_known_by_its_last_word() {
        for cell in ["KEY", "Product ID", "userId", "page_views", "Share (%)"] {
            assert!(is_known(cell), "{cell}");
        }
        for cell in ["p", "ps", "/home/page", "alice", "VALID", "a list of every page"] {
            assert!(!is_known(cell), "{cell}");
        }
    }
}
