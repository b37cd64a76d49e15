//! The layout of a legend: samples of lines with their names, which wrap as words in a paragraph do.

use unicode_width::UnicodeWidthStr;

use super::style::LineStyle;
use crate::service::draw::label::truncate;
use crate::service::draw::point::Point;

// In pixels.
pub(super) const SAMPLE_WIDTH: f64 = 26.0;
/// From the left of an entry's sample to its text.
pub(super) const TEXT_OFFSET: f64 = SAMPLE_WIDTH + 5.0;
const ENTRY_GAP: f64 = 12.0;
const ROW_HEIGHT: f64 = 19.0;
/// An estimate, since the font is proportional. It allows for a fallback font as wide as Verdana.
pub(super) const GLYPH_WIDTH: f64 = 7.8;

#[derive(Clone, Copy)]
pub(super) enum Sample {
    Line(LineStyle),
    Band,
}

pub(super) struct Entry {
    pub sample: Sample,
    pub text: String,
    /// The left end of the sample, relative to the legend's top left corner.
    pub position: Point,
}

pub(super) struct Legend {
    pub entries: Vec<Entry>,
    /// The factor by which all of it is drawn smaller. The fields of an entry are not yet scaled.
    pub scale: f64,
    max_width: f64,
    /// Where the next entry goes, if it fits there.
    next: Point,
}

impl Legend {
    pub fn new(max_width: f64, scale: f64) -> Self {
        let next = Point { x: 0.0, y: ROW_HEIGHT / 2.0 };
        Self { entries: Vec::new(), scale, max_width: max_width / scale, next }
    }

    /// Adds an entry that reads `name` and then `suffix`. The name is a user's text, and is
    /// shortened if the entry would not fit a row of its own.
    pub fn push(&mut self, sample: Sample, name: &str, suffix: &str) {
        let row_columns = ((self.max_width - TEXT_OFFSET) / GLYPH_WIDTH) as usize;
        let text = truncate(name, row_columns.saturating_sub(suffix.width())) + suffix;
        let width = TEXT_OFFSET + GLYPH_WIDTH * text.width() as f64;
        if self.next.x > 0.0 && self.next.x + width > self.max_width {
            self.next = Point { x: 0.0, y: self.next.y + ROW_HEIGHT };
        }
        self.entries.push(Entry { sample, text, position: self.next });
        self.next.x += width + ENTRY_GAP;
    }

    pub fn height(&self) -> f64 {
        let bottom = self.entries.last().map_or(0.0, |entry| entry.position.y + ROW_HEIGHT / 2.0);
        (self.scale * bottom).ceil()
    }
}
