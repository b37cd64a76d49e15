//! Accounts for the lines of a text file that are not data.

use crate::error::quote;
use crate::service::input::model::ambiguous;
use crate::service::input::report::WarningCode;
use crate::service::input::table::Table;

/// What a line was taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SkippedAs {
    Title,
    Header,
    RepeatedHeader,
    Comment,
    /// A border or the footer of a printed table.
    Frame,
}

impl SkippedAs {
    pub fn description(self) -> &'static str {
        match self {
            Self::Title => "a title",
            Self::Header => "the header",
            Self::RepeatedHeader => "a copy of the header",
            Self::Comment => "a comment",
            Self::Frame => "part of a table's frame",
        }
    }
}

pub(super) struct SkippedLine<'a> {
    pub skipped_as: SkippedAs,
    pub line: u64,
    /// The key that the line would request if it were data. `None` if it certainly is not data.
    pub key: Option<&'a str>,
    /// Whether the line could be data as far as its form shows, whatever its key is.
    pub has_form_of_data: bool,
}

/// Counts a skipped line in the report. Every format must skip lines through this function, so that
/// no request is lost in silence.
pub(super) fn skip(skipped: &SkippedLine, table: &mut Table) {
    let report = &mut table.reporter.report;
    match skipped.skipped_as {
        SkippedAs::Title => report.title_lines += 1,
        SkippedAs::RepeatedHeader => report.repeated_headers += 1,
        SkippedAs::Comment => report.comment_lines += 1,
        SkippedAs::Frame => report.frame_lines += 1,
        // The choice of columns reports the header.
        SkippedAs::Header => {}
    }
    warn_of_skipped_request(skipped, table);
}

/// Rule: in a batch, a skipped line gets a warning if the session would have served it. That is so
/// if it names one of the session's keys, or if it has the form of data and new keys are added. With
/// `unknown_keys=add`, the first line of `login_page / home / cart` may be a header or a new key.
fn warn_of_skipped_request(skipped: &SkippedLine, table: &mut Table) {
    let Some(session) = table.purpose.session() else { return };
    let Some(key) = skipped.key else { return };
    let is_header = skipped.skipped_as == SkippedAs::Header;
    let is_confirmed = is_header && table.options.header == Some(true);
    if is_confirmed || table.reporter.has_warning(WarningCode::SkippedRow, skipped.line) {
        return;
    }
    let reason = if session.contains(key) {
        "is a key of the session"
    } else if skipped.has_form_of_data && session.can_add(key) {
        "may be a request for a new key"
    } else {
        return;
    };
    let detail =
        format!("{} {reason}, but was skipped as {}", quote(key), skipped.skipped_as.description());
    let warning = match skipped.skipped_as {
        SkippedAs::Comment => ambiguous(detail + "; if it is a request, put it in double quotes"),
        _ if table.options.header == Some(false) => ambiguous(detail),
        _ => ambiguous(detail).or_set("to read such lines as requests", "header", false),
    };
    let warning =
        if is_header { warning.or_set("if it is the header", "header", true) } else { warning };
    table.reporter.warn(WarningCode::SkippedRow, warning.on_line(skipped.line));
}
