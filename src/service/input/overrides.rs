//! What a user says about a file, in place of detection.

use encoding_rs::Encoding;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterIn};

use super::model::{Decimal, Delimiter, InputFormat, KeyOrder, KeyType};
use crate::error::{Cause, Error, Result, quote};

/// The overrides as they were typed; whatever is absent is detected. Each field is a query
/// parameter and a flag, and its comment is their help.
#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct Overrides {
    /// The column of the keys: its name, or its number from 1.
    pub key_column: Option<String>,
    /// The column of the weights: its name, or its number from 1. For pairs, `none` says that each
    /// row counts once.
    pub weight_column: Option<String>,
    /// The column that weighs the gap after each row's key: its name, or its number from 1. The
    /// first row then holds only the gap before all keys.
    pub gap_column: Option<String>,
    /// The column of the sources: its name, or its number from 1.
    pub from_column: Option<String>,
    /// The column of the destinations: its name, or its number from 1.
    pub to_column: Option<String>,
    /// `comma`, `semicolon`, `tab`, `space`, `none`, a punctuation mark, or to cut each line once:
    /// `first_space`, `last_space` or `last_colon`.
    pub delimiter: Option<String>,
    /// Whether the first row names the columns: `true` or `false`.
    pub header: Option<bool>,
    /// The encoding, such as `utf-8`, `utf-16le` or `windows-1252`.
    pub encoding: Option<String>,
    /// The decimal mark of numbers: `point` or `comma`.
    pub decimal: Option<String>,
    /// How keys are read: `integer` or `string`.
    pub key_type: Option<String>,
    /// How keys are ordered: `number`, `address` or `text`.
    pub key_order: Option<KeyOrder>,
    /// `text`, `list`, `json`, `json_lines`, or libCacheSim's `oracle_general`, which is never guessed.
    /// For a network, also `matrix` or `matrix_market`.
    pub input_format: Option<InputFormat>,
    /// Whether the last row is a total, to be left out: `true` or `false`.
    pub total_row: Option<bool>,
    /// Leave out lines that do not fit the table or the type of the keys, and count them.
    #[param(required = false, default = false)]
    pub skip_bad_lines: bool,
    /// The file is a trace, and its counts are the weights.
    #[param(required = false, default = false)]
    pub count: bool,
    /// A pair from a node to itself names that node, so that it gets ports.
    #[param(required = false, default = false)]
    pub keep_idle_nodes: bool,
}

/// The overrides that make no sense for one kind of file. They are left out of the spec and of
/// `--help`, and are refused, so that none is silently ignored.
struct Unsuited {
    names: &'static [&'static str],
    reason: &'static str,
    /// Whether `weight_column=none` has a meaning, other than as the name of a column.
    allows_no_weights: bool,
}

impl Unsuited {
    fn validate<'a>(&self, given: &'a Overrides) -> Result<Options<'a>> {
        let presence = [
            ("key_column", given.key_column.is_some()),
            ("weight_column", given.weight_column.is_some()),
            ("gap_column", given.gap_column.is_some()),
            ("from_column", given.from_column.is_some()),
            ("to_column", given.to_column.is_some()),
            ("total_row", given.total_row.is_some()),
            ("count", given.count),
            ("keep_idle_nodes", given.keep_idle_nodes),
        ];
        for (name, is_given) in presence {
            if is_given && self.names.contains(&name) {
                return Err(invalid_query(format!("{}; leave out `{name}`", self.reason)));
            }
        }
        let mut options = Options::new(given)?;
        if self.allows_no_weights
            && matches!(options.weight_column, Some(Selector::Name(NO_WEIGHTS)))
        {
            options.weight_column = None;
            options.has_no_weights = true;
        }
        options.check_consistency()?;
        Ok(options)
    }

    fn other_parameters(&self, location: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let mut parameters = Overrides::into_params(location);
        parameters.retain(|parameter| !self.names.contains(&parameter.name.as_str()));
        parameters
    }
}

/// Declares a type that stands for the overrides of one kind of file.
macro_rules! overrides_for {
    ($kind:ident, $unsuited:expr) => {
        pub(crate) struct $kind;

        impl $kind {
            pub(super) fn validate(given: &Overrides) -> Result<Options<'_>> {
                $unsuited.validate(given)
            }
        }

        impl IntoParams for $kind {
            fn into_params(location: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
                $unsuited.other_parameters(location)
            }
        }
    };
}

overrides_for!(
    DistributionOverrides,
    Unsuited {
        names: &["from_column", "to_column", "keep_idle_nodes"],
        reason: "a distribution has keys, not pairs",
        allows_no_weights: false,
    }
);
overrides_for!(
    TraceOverrides,
    Unsuited {
        names: &[
            "weight_column",
            "gap_column",
            "from_column",
            "to_column",
            "total_row",
            "count",
            "keep_idle_nodes"
        ],
        reason: "a trace has no weights and no pairs, since each row is one request",
        allows_no_weights: false,
    }
);
overrides_for!(
    PairOverrides,
    Unsuited {
        names: &["key_column", "gap_column", "total_row", "count"],
        reason: "each row is a pair, with a source, a destination and perhaps a weight",
        allows_no_weights: true,
    }
);

/// The `weight_column` of pairs that each count once.
pub(super) const NO_WEIGHTS: &str = "none";

/// How a user refers to a column.
#[derive(Clone, Copy)]
pub(crate) enum Selector<'a> {
    /// From 1.
    Number(usize),
    Name(&'a str),
}

/// [`Overrides`], parsed and validated.
#[derive(Clone, Copy, Default)]
pub(crate) struct Options<'a> {
    /// In a file of pairs, this is `from_column`.
    pub key_column: Option<Selector<'a>>,
    pub to_column: Option<Selector<'a>>,
    pub weight_column: Option<Selector<'a>>,
    /// `weight_column=none`, in a file of pairs. The field above is then `None`.
    pub has_no_weights: bool,
    pub gap_column: Option<Selector<'a>>,
    pub delimiter: Option<Delimiter>,
    pub encoding: Option<&'static Encoding>,
    pub decimal: Option<Decimal>,
    pub key_type: Option<KeyType>,
    pub header: Option<bool>,
    pub key_order: Option<KeyOrder>,
    pub input_format: Option<InputFormat>,
    pub skip_bad_lines: bool,
}

impl<'a> Options<'a> {
    fn new(given: &'a Overrides) -> Result<Self> {
        const COLUMN: &str = "a column's name, or its number from 1";
        const DELIMITER: &str = "tab, space, comma, semicolon, none, first_space, last_space, \
                                 last_colon, or one ASCII punctuation mark";
        const ENCODING: &str = "a label such as utf-8, utf-16le, windows-1252 or shift_jis";
        const DECIMAL: &str = "point or comma";
        const KEY_TYPE: &str = "integer or string";
        let column = |name, value| parse_override(name, value, parse_selector, COLUMN);
        let key_column = column("key_column", given.key_column.as_deref())?;
        let from_column = column("from_column", given.from_column.as_deref())?;
        let Overrides { delimiter, encoding, decimal, key_type, .. } = given;
        Ok(Self {
            key_column: key_column.or(from_column),
            to_column: column("to_column", given.to_column.as_deref())?,
            weight_column: column("weight_column", given.weight_column.as_deref())?,
            has_no_weights: false,
            gap_column: column("gap_column", given.gap_column.as_deref())?,
            delimiter: parse_override(
                "delimiter",
                delimiter.as_deref(),
                Delimiter::named,
                DELIMITER,
            )?,
            encoding: parse_override("encoding", encoding.as_deref(), parse_encoding, ENCODING)?,
            decimal: parse_override("decimal", decimal.as_deref(), Decimal::named, DECIMAL)?,
            key_type: parse_override("key_type", key_type.as_deref(), KeyType::named, KEY_TYPE)?,
            header: given.header,
            key_order: given.key_order,
            input_format: given.input_format,
            skip_bad_lines: given.skip_bad_lines,
        })
    }

    fn check_consistency(&self) -> Result<()> {
        if self.header == Some(false)
            && let Some(name) = self.column_names().next()
        {
            return Err(invalid_query(format!(
                "without a header, no column is named {}; give its number from 1",
                quote(name)
            )));
        }
        if self.key_type == Some(KeyType::Integer)
            && self.key_order.is_some_and(|order| order != KeyOrder::Number)
        {
            return Err(invalid_query(
                "integer keys are always ordered as numbers; leave out `key_type` or `key_order`",
            ));
        }
        Ok(())
    }

    /// Whether any column is selected, by name or by number.
    pub fn selects_columns(&self) -> bool {
        self.selectors().next().is_some()
    }

    /// The names by which columns are selected. The header must hold them.
    pub fn column_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.selectors().filter_map(|selector| match selector {
            Selector::Name(name) => Some(name),
            Selector::Number(_) => None,
        })
    }

    fn selectors(&self) -> impl Iterator<Item = Selector<'a>> + use<'a> {
        [self.key_column, self.to_column, self.weight_column, self.gap_column].into_iter().flatten()
    }
}

fn invalid_query(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidQuery, detail)
}

/// Parses the override `name`, if it was given. `expected` describes its values, for the error.
fn parse_override<'a, T>(
    name: &str,
    value: Option<&'a str>,
    parse: impl Fn(&'a str) -> Option<T>,
    expected: &str,
) -> Result<Option<T>> {
    let Some(value) = value else { return Ok(None) };
    match parse(value) {
        Some(parsed) => Ok(Some(parsed)),
        None => {
            Err(invalid_query(format!("{} is not a valid {name}; use {expected}", quote(value))))
        }
    }
}

fn parse_selector(text: &str) -> Option<Selector<'_>> {
    let text = text.trim();
    match text.parse::<i64>() {
        Ok(number) if number > 0 => usize::try_from(number).ok().map(Selector::Number),
        Err(_) if !text.is_empty() => Some(Selector::Name(text)),
        _ => None,
    }
}

/// Accepts WHATWG labels, and Python's spellings, which are the ones that many people know.
fn parse_encoding(label: &str) -> Option<&'static Encoding> {
    let label = match label.to_ascii_lowercase().as_str() {
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        "cp932" => "shift_jis",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}
