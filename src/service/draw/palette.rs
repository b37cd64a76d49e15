//! The colours that SVG and DOT share.

pub(super) const BACKGROUND: &str = "#fbfcfe";
pub(super) const FRAME: &str = "#e2e8f0";
pub(super) const EDGE: &str = "#b4c1d4";
pub(super) const MUTED: &str = "#475569";
pub(super) const INK: &str = "#0f2147";
const WHITE: &str = "#ffffff";

// Okabe and Ito's palette for colour-blind readers, and a grey.
pub(super) const BLUE: &str = "#0072b2";
pub(super) const VERMILION: &str = "#d55e00";
pub(super) const GREEN: &str = "#009e73";
pub(super) const PURPLE: &str = "#cc79a7";
pub(super) const ORANGE: &str = "#e69f00";
pub(super) const SKY_BLUE: &str = "#56b4e9";
pub(super) const BLACK: &str = "#000000";
pub(super) const GREY: &str = "#7f7f7f";

/// Grey and black are left out, since they would look like faded links and dashed arrows.
const SWITCH_COLOURS: [&str; 6] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE];

/// In radians. Hues that lie this far apart never repeat, and stay well spread.
const GOLDEN_ANGLE: f64 = 2.4;

/// The colour of a network's switch: [`SWITCH_COLOURS`] first, and then generated ones.
pub(super) fn switch_colour(switch: usize) -> String {
    if let Some(&colour) = SWITCH_COLOURS.get(switch) {
        return colour.into();
    }
    // Three cosine waves, a third of a turn apart, trace a colour wheel of medium brightness.
    let hue = GOLDEN_ANGLE * switch as f64;
    let channel = |phase: f64| (125.0 + 95.0 * libm::cos(hue + phase)) as u8;
    format!("#{:02x}{:02x}{:02x}", channel(0.0), channel(2.1), channel(4.2))
}

/// The colours of a node's box.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    pub fill: &'static str,
    pub stroke: &'static str,
    pub text: &'static str,
}

pub(super) const NOT_A_KEY: Paint = Paint { fill: "#f1f4f9", stroke: "#94a3b8", text: MUTED };
pub(super) const UNWEIGHTED_KEY: Paint = SHADES[2];

/// From the lightest key to the heaviest. These are discrete because a smooth gradient passes
/// through tones on which neither dark nor white text is legible.
const SHADES: [Paint; 7] = [
    Paint { fill: WHITE, stroke: "#cbd5e1", text: MUTED },
    Paint { fill: "#eff6ff", stroke: "#b3cdf3", text: INK },
    Paint { fill: "#dbeafe", stroke: "#9bbdf0", text: INK },
    Paint { fill: "#b7d6fe", stroke: "#7eaaee", text: INK },
    Paint { fill: "#82b5fb", stroke: "#5590e8", text: INK },
    Paint { fill: "#2f6be6", stroke: "#2257c6", text: WHITE },
    Paint { fill: "#1e40af", stroke: "#17328a", text: WHITE },
];

/// Only a probability of zero is white. The square root keeps a long tail of light keys from all
/// getting the same shade.
pub(super) fn shade(probability: f64, max_probability: f64) -> Paint {
    let strength = if probability > 0.0 { (probability / max_probability).sqrt() } else { 0.0 };
    SHADES[(strength * (SHADES.len() - 1) as f64).ceil() as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Relative luminance, as WCAG defines it for channels that are not nearly black.
    fn luminance(colour: &str) -> f64 {
        let channel = |start: usize| {
            let value =
                f64::from(u8::from_str_radix(&colour[start..start + 2], 16).unwrap()) / 255.0;
            ((value + 0.055) / 1.055).powf(2.4)
        };
        0.2126 * channel(1) + 0.7152 * channel(3) + 0.0722 * channel(5)
    }

    #[test]
    fn text_has_enough_contrast_on_every_fill() {
        for Paint { fill, text, .. } in SHADES.into_iter().chain([NOT_A_KEY]) {
            let ratio = (luminance(fill) + 0.05) / (luminance(text) + 0.05);
            assert!(ratio.max(ratio.recip()) >= 4.5, "{text} on {fill}");
        }
    }

    #[test]
    fn only_a_weight_of_zero_is_white() {
        assert_eq!(shade(0.0, 0.0).fill, WHITE);
        assert_ne!(shade(1e-36, 1.0).fill, WHITE);
    }
}
