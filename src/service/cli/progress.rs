//! Progress bars on standard error. One is drawn only on a terminal, and erased when dropped.

use std::fmt::Write;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};

/// A bar that shows the percentage of `total` steps, and the time left.
pub(super) fn bar(label: &'static str, total: u64) -> ProgressBar {
    let style = style("{msg} {wide_bar} {percent}% {eta}").with_key("eta", write_time_left);
    ProgressBar::new(total).with_message(label).with_style(style)
}

/// Shows only a number of bytes, for input of unknown length.
pub(super) fn byte_counter(label: &'static str) -> ProgressBar {
    ProgressBar::no_length().with_message(label).with_style(style("{msg} {bytes}"))
}

fn style(template: &'static str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}

/// Extrapolates from the mean speed since the start. Indicatif's own estimate favours the recent
/// speed, which jumps because steps are reported in bursts.
fn write_time_left(state: &ProgressState, out: &mut dyn Write) {
    let fraction_done = f64::from(state.fraction());
    let seconds_left = state.elapsed().as_secs_f64() * (1.0 - fraction_done) / fraction_done;
    // Before the first step the estimate is not finite, and nothing is shown.
    if let Ok(time_left) = Duration::try_from_secs_f64(seconds_left) {
        write!(out, "{:#} left", HumanDuration(time_left)).ok();
    }
}
