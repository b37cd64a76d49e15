//! Which columns hold a distribution's keys, weights and gaps.

use super::{Chosen, Columns, only};
use crate::error::{Cause, Error, Result, quote};
use crate::service::input::overrides::Options;
use crate::service::input::report::{Doubt, Report};
use crate::service::input::values::keys::parse_integer_key;
use crate::service::input::values::weights::is_no_weight;
use crate::service::input::{ambiguous, invalid, names};

const GAP_ROW: &str =
    "; to weigh gaps, it needs a first row without a weight, for the gap before all keys";

impl Columns<'_> {
    /// The columns of a distribution. One that is named for gaps weighs them, if the first row has
    /// no other weight.
    pub(super) fn with_gaps(&self, options: &Options) -> Result<Chosen> {
        if let Some(selector) = options.gap_column {
            return self.of_distribution(options, Some(self.select(selector)?));
        }
        let has_gap_row = |chosen: &Chosen| {
            let weight = chosen.weight.unwrap_or(0);
            // In `x,q`, the first column holds keys.
            let is_weight = chosen.key.is_some()
                || options.weight_column.is_some()
                || names::is_weight(self.name(weight));
            is_weight && self.rows.len() > 1 && is_no_weight(self.rows[0].cell(weight))
        };
        let gap = only(&self.used(2), |at| {
            names::is_gap(self.name(at)) && self.profile[at].is_mostly_numeric()
        });
        let chosen = gap.and_then(|gap| self.of_distribution(options, Some(gap)).ok());
        chosen.filter(has_gap_row).map_or_else(|| self.of_distribution(options, None), Ok)
    }

    /// The columns of a distribution's keys, if it has any, and of its weights.
    fn of_distribution(&self, options: &Options, gap: Option<usize>) -> Result<Chosen> {
        let key = options.key_column.map(|selector| self.select(selector)).transpose()?;
        let weight = options.weight_column.map(|selector| self.select(selector)).transpose()?;
        if key.is_some() && key == weight {
            let detail = "the keys and the weights are in the same column; name two, or only one";
            return Err(Error::new(Cause::InvalidQuery, detail));
        }
        let mut free = self.used(2 + usize::from(gap.is_some()));
        free.retain(|&at| ![key, gap].contains(&Some(at)));
        if gap.is_some() && ([key, weight].contains(&gap) || free.is_empty()) {
            let detail = "the gaps need a column of their own, beside that of the weights";
            return Err(Error::new(Cause::InvalidQuery, detail));
        }
        let weight = match weight {
            Some(weight) => weight,
            None => self.weight(&free, key.is_some())?,
        };
        free.retain(|&at| at != weight);
        if key.is_some() || free.is_empty() {
            return Ok(Chosen { key, to: None, weight: Some(weight), gap });
        }
        let key = only(&free, |_| true)
            .or_else(|| only(&free, |at| self.name(at).eq_ignore_ascii_case("key")))
            .or_else(|| {
                let text = only(&free, |at| !self.profile[at].is_numeric());
                let named: Vec<usize> =
                    free.iter().copied().filter(|&at| names::is_key(self.name(at))).collect();
                if named.is_empty() { text } else { only(&named, |_| true) }
            });
        let key = key.ok_or_else(|| self.unsure("keys", "key_column", &free))?;
        Ok(Chosen { key: Some(key), to: None, weight: Some(weight), gap })
    }

    fn weight(&self, free: &[usize], has_key: bool) -> Result<usize> {
        if let (&[at], false, Some(header)) = (free, has_key, self.header)
            && names::is_key(self.name(at))
        {
            let name = quote(self.name(at));
            let detail =
                format!("the only column is named {name}, which suggests keys without weights");
            let error = ambiguous(detail).or_switch("to count them", "count").or_set(
                "if it holds weights",
                "weight_column",
                at + 1,
            );
            return Err(error.on_line(header.line));
        }
        let is_numeric = |at: usize| self.profile[at].is_mostly_numeric();
        let evident = only(free, |_| true)
            .or_else(|| only(free, |at| at == 0 && self.counts_first))
            .or_else(|| only(free, |at| self.name(at).eq_ignore_ascii_case("weight")))
            .or_else(|| only(free, |at| names::is_weight(self.name(at)) && is_numeric(at)))
            .or_else(|| only(free, is_numeric).filter(|&at| at != free[0] || self.is_text(free)));
        match (evident, free) {
            (Some(weight), _) => Ok(weight),
            (None, []) => Err(invalid(
                "the file has one column, so it cannot hold both keys and weights; name no \
                 column of keys, or name the delimiter",
            )
            .on_line(self.rows[0].line)),
            (None, &[first, second]) if !has_key && !self.may_be_reversed(first, second) => {
                Ok(second)
            }
            _ => Err(self.unsure("weights", "weight_column", free)),
        }
    }

    /// Whether the columns after the first of `free` hold text, and not just mistyped weights.
    fn is_text(&self, free: &[usize]) -> bool {
        free[1..].iter().all(|&at| {
            !names::is_weight(self.name(at))
                && self.rows.iter().any(|row| !names::is_missing(row.cell(at)))
        })
    }

    /// Two columns of numbers are `key, weight`, unless something points the other way.
    fn may_be_reversed(&self, first: usize, second: usize) -> bool {
        let integers =
            |at| self.rows.iter().all(|row| parse_integer_key(row.cell(at), None).is_some());
        let fractions = self.rows.iter().all(|row| row.cell(first).starts_with("0."));
        if self.header.is_some() {
            let is_key = |at| names::is_key(self.name(at));
            return is_key(second) && !is_key(first);
        }
        self.profile[first].is_numeric() && fractions && integers(second)
    }

    /// Warns of numbers beside weights that were guessed.
    pub(super) fn warn_of_unused(&self, chosen: Chosen, options: &Options, report: &mut Report) {
        if let Some(weight) = chosen.weight.filter(|_| options.weight_column.is_none()) {
            let is_left_out = |&at: &usize| {
                at != weight
                    && ![chosen.key, chosen.gap].contains(&Some(at))
                    && self.profile[at].is_numeric()
            };
            for at in self.used(2).into_iter().filter(is_left_out).take(3) {
                let hint = if names::is_gap(self.name(at)) { GAP_ROW } else { "" };
                let doubt = ambiguous(format!(
                    "column {} holds numbers too, and was left out{hint}",
                    self.selector(at)
                ))
                .or_set("if those are the weights", "weight_column", self.selector(at))
                .or_set(
                    "if it is right to leave them out",
                    "weight_column",
                    self.selector(weight),
                );
                report.warn(
                    Doubt::UnusedColumn,
                    doubt.on_line(self.header.unwrap_or(&self.rows[0]).line),
                );
            }
        }
    }
}
