//! A column of weights, whose cells share one decimal mark.
//!
//! `1,234` is a whole number if the decimal mark is the point, and a fraction if it is the comma.
//! Such a cell is *ambiguous*. Any later cell may reveal the mark, as `2,5` does, so both readings
//! are kept until the column ends.

use crate::error::{Cause, Error, Result, quote};
use crate::service::input::model::number::{self, Number};
use crate::service::input::model::{Decimal, Delimiter, ambiguous, is_number, names};
use crate::weights::Weight;

/// A cell that is remembered for a message.
struct Cell {
    text: String,
    line: u64,
}

/// A cell that is a number under only one decimal mark.
struct Evidence {
    mark: Decimal,
    cell: Cell,
}

#[derive(Default)]
pub(crate) struct WeightColumn {
    /// The `decimal` override.
    given: Option<Decimal>,
    first_evidence: Option<Evidence>,
    first_ambiguous: Option<Cell>,
    /// Ambiguous cells are read with a decimal point here.
    weights: Vec<Weight>,
    /// The index of each ambiguous cell, and its weight with a decimal comma.
    comma_readings: Vec<(usize, Weight)>,
    /// Whether ambiguous cells of both forms occur, such as `1,234` and `1.234`.
    has_both_forms: bool,
    /// Whether a positive weight has neither mark, and so is the same under both readings.
    has_unmarked: bool,
    sum_with_point: f64,
    sum_with_comma: f64,
}

impl WeightColumn {
    pub fn new(given: Option<Decimal>) -> Self {
        Self { given, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// Adds a cell. After an error, the cell is not in the column.
    pub fn push(&mut self, text: &str, line: u64) -> Result<()> {
        if !text.contains(['.', ',']) {
            let number =
                number::parse(text, Decimal::Point).ok_or_else(|| self.not_a_number(text))?;
            self.append(to_weight(number, text)?, number, number);
            self.has_unmarked |= number.approximate > 0.0;
            return Ok(());
        }
        let parse = |mark| {
            let is_allowed = self.given.is_none_or(|given| given == mark);
            if is_allowed { number::parse(text, mark) } else { None }
        };
        match (parse(Decimal::Point), parse(Decimal::Comma)) {
            (Some(with_point), Some(with_comma)) => {
                let weight = to_weight(with_point, text)?;
                self.comma_readings.push((self.weights.len(), to_weight(with_comma, text)?));
                let first =
                    self.first_ambiguous.get_or_insert_with(|| Cell { text: text.into(), line });
                self.has_both_forms |= first.text.contains(',') != text.contains(',');
                self.append(weight, with_point, with_comma);
                Ok(())
            }
            (Some(number), None) => self.push_evidence(number, Decimal::Point, text, line),
            (None, Some(number)) => self.push_evidence(number, Decimal::Comma, text, line),
            (None, None) => Err(self.not_a_number(text)),
        }
    }

    /// Rule: one cell that has a single reading settles the mark of the whole column. In
    /// `a;1,234 / b;2,5`, both weights are fractions. Two cells that disagree are an error.
    fn push_evidence(
        &mut self,
        number: Number,
        mark: Decimal,
        text: &str,
        line: u64,
    ) -> Result<()> {
        let weight = to_weight(number, text)?;
        let first = self
            .first_evidence
            .get_or_insert_with(|| Evidence { mark, cell: Cell { text: text.into(), line } });
        if first.mark != mark {
            return Err(ambiguous(format!(
                "{} has a decimal {}, but {} on line {} has a decimal {}; write every weight one way",
                quote(text),
                mark.name(),
                quote(&first.cell.text),
                first.cell.line,
                first.mark.name()
            )));
        }
        self.append(weight, number, number);
        Ok(())
    }

    fn append(&mut self, weight: Weight, with_point: Number, with_comma: Number) {
        self.weights.push(weight);
        self.sum_with_point += with_point.approximate;
        self.sum_with_comma += with_comma.approximate;
    }

    /// Whether two or more weights so far add up to the sum of `cells`, under either mark, within a
    /// relative `tolerance`.
    pub fn adds_up_to(&self, cells: &[&str], tolerance: f64) -> bool {
        let matches = |mark, sum: f64| {
            let total: Option<f64> =
                cells.iter().map(|cell| Some(number::parse(cell, mark)?.approximate)).sum();
            total.is_some_and(|total| total > 0.0 && (sum - total).abs() <= tolerance * total)
        };
        self.len() > 1
            && (matches(Decimal::Point, self.sum_with_point)
                || matches(Decimal::Comma, self.sum_with_comma))
    }

    /// Returns the weights, and the decimal mark if any cell has a mark. `name` is the column's.
    pub fn finish(
        mut self,
        delimiter: Delimiter,
        name: Option<&str>,
    ) -> Result<(Vec<Weight>, Option<Decimal>)> {
        let mark = match (&self.first_evidence, &self.first_ambiguous) {
            (Some(evidence), _) => Some(evidence.mark),
            (None, Some(cell)) => Some(self.guess_decimal_mark(cell, delimiter, name)?),
            (None, None) => None,
        };
        if mark == Some(Decimal::Comma) {
            for (index, weight) in self.comma_readings {
                self.weights[index] = weight;
            }
        }
        Ok((self.weights, mark))
    }

    /// Rule: if all cells with a mark are ambiguous and of the same form as `cell`, the context decides:
    ///
    /// - In `a,1.234`, the comma is the delimiter, so the point is the decimal mark.
    /// - `1,234` under a name such as `count` is a whole number, except between semicolons, which
    ///   suggest a European file.
    /// - If every positive weight has that form, the readings differ by a factor of 1,000 throughout.
    ///   Both give the same distribution.
    ///
    /// Otherwise, as in `a;1,234 / b;56`, the user is asked.
    fn guess_decimal_mark(
        &self,
        cell: &Cell,
        delimiter: Delimiter,
        name: Option<&str>,
    ) -> Result<Decimal> {
        let written = if cell.text.contains(',') { Decimal::Comma } else { Decimal::Point };
        if !self.has_both_forms {
            let is_european = written == Decimal::Comma && delimiter == Delimiter::SEMICOLON;
            let is_point_in_csv = written == Decimal::Point && delimiter == Delimiter::COMMA;
            let is_grouped_count =
                written == Decimal::Comma && name.is_some_and(names::is_count) && !is_european;
            if is_point_in_csv || is_grouped_count {
                return Ok(Decimal::Point);
            }
            if !self.has_unmarked {
                return Ok(if is_european { Decimal::Comma } else { Decimal::Point });
            }
        }
        let text = quote(&cell.text);
        Err(ambiguous(format!(
            "the weight {text} may have a thousands separator or a decimal mark"
        ))
        .or_set("for a thousands separator", "decimal", written.other().name())
        .or_set("for a decimal mark", "decimal", written.name())
        .on_line(cell.line))
    }

    fn not_a_number(&self, text: &str) -> Error {
        let detail = match self.given {
            _ if text.is_empty() => "the weight is empty; for no weight, write 0".to_owned(),
            Some(given) if is_number(text) => format!(
                "the weight {} is not a number with a decimal {}; correct it, or leave out `decimal`",
                quote(text),
                given.name()
            ),
            _ => format!(
                "the weight {} is not a number; write it like 12, 0.5, 1e-3, 25% or 1/8",
                quote(text)
            ),
        };
        Error::new(Cause::InvalidWeights, detail)
    }
}

fn to_weight(number: Number, text: &str) -> Result<Weight> {
    number.weight.ok_or_else(|| {
        let problem = if number.approximate < 0.0 {
            "is negative; a weight must be 0 or more"
        } else {
            "is out of range; it must be finite, and a denominator must be from 1 to 4294967295"
        };
        Error::new(Cause::InvalidWeights, format!("the weight {} {problem}", quote(text)))
    })
}
