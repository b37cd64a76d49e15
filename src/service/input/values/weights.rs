//! A column of weights, whose cells share one decimal mark.
//!
//! `1,234` is a whole number if the decimal mark is the point, and a fraction if it is the comma.
//! Such a cell is *ambiguous*. Any later cell may reveal the mark, as `2,5` does, so both readings
//! are kept until the column ends.

use crate::error::{Cause, Error, Result, quote};
use crate::service::input::model::number::{self, Number};
use crate::service::input::model::{Decimal, Delimiter, ambiguous, flow_names, is_number, names};
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;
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
    /// The last weight, roughly, and whether any was lower than the one before it.
    last: f64,
    has_fallen: bool,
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
        self.has_fallen |= with_point.approximate < self.last;
        self.last = with_point.approximate;
    }

    /// Rule: weights that rise to 1 or to 100 and add up to far more, as `0.5 / 0.8 / 0.95 / 1` do,
    /// may be cumulative shares.
    pub fn may_be_cumulative(&self) -> bool {
        /// Fewer weights rise by chance.
        const MIN_WEIGHTS: usize = 4;
        /// The last share may be a sum of rounded ones.
        const TOLERANCE: f64 = 0.005;
        /// Shares that rise to nearly the whole, such as `0 / 0.001 / 0.999`, add up to just that.
        const MIN_SUM_OVER_WHOLE: f64 = 1.5;
        let ends_in = |whole: f64| (self.last - whole).abs() <= TOLERANCE * whole;
        // Equal weights never fall either.
        let has_risen = self.weights.first() != self.weights.last();
        self.len() >= MIN_WEIGHTS
            && !self.has_fallen
            && has_risen
            && (ends_in(1.0) || ends_in(100.0))
            && self.sum_with_point > MIN_SUM_OVER_WHOLE * self.last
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

    /// Rule: traffic is most often counted, so `1,400` is a whole number there unless another weight
    /// shows a decimal comma. That gets a warning, except under a name such as `bytes`.
    pub fn finish_traffic(self, reporter: &mut Reporter) -> Result<Vec<Weight>> {
        let name = reporter.report.weight_name.as_deref();
        let is_open = self.first_evidence.is_none() && !self.has_both_forms;
        let with_comma = self.first_ambiguous.as_ref().filter(|cell| cell.text.contains(','));
        let (weights, mark) = match with_comma {
            Some(cell) if is_open => {
                if !name.is_some_and(flow_names::is_counted) {
                    let detail = format!(
                        "the weight {} was read with a thousands separator, but may have a decimal \
                         comma",
                        quote(&cell.text)
                    );
                    let warning = ambiguous(detail)
                        .or_set("for a decimal comma", "decimal", "comma")
                        .or_set("for a thousands separator", "decimal", "point");
                    reporter.warn(WarningCode::AmbiguousDecimal, warning.on_line(cell.line));
                }
                (self.weights, Some(Decimal::Point))
            }
            _ => self.finish(reporter.delimiter, name)?,
        };
        reporter.report.decimal = mark.map(|mark| mark.name().into());
        Ok(weights)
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
            _ if names::is_number_with_unit(text) => format!(
                "the weight {} is not a number, since it has a unit; write all weights in one unit, \
                 and leave it out",
                quote(text)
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
