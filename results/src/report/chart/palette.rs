//! The looks of series.

use std::fmt;

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u8, pub u8, pub u8);

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{:02X}{:02X}{:02X}", self.0, self.1, self.2)
    }
}

// Okabe and Ito's palette, which colour-blind readers can tell apart.
pub const BLUE: Colour = Colour(0x00, 0x72, 0xb2);
pub const VERMILLION: Colour = Colour(0xd5, 0x5e, 0x00);
pub const GREEN: Colour = Colour(0x00, 0x9e, 0x73);
pub const PURPLE: Colour = Colour(0xcc, 0x79, 0xa7);
pub const ORANGE: Colour = Colour(0xe6, 0x9f, 0x00);
pub const SKY: Colour = Colour(0x56, 0xb4, 0xe9);
pub const BLACK: Colour = Colour(0x00, 0x00, 0x00);
/// For reference lines.
pub const GREY: Colour = Colour(0x66, 0x66, 0x66);

/// For what stands in the background.
pub const SILVER: Colour = Colour(0xc4, 0xc4, 0xc4);
pub const WHITE: Colour = Colour(0xff, 0xff, 0xff);
pub const INK: Colour = Colour(0x22, 0x22, 0x22);

/// How many series a chart tells apart by their colours alone.
pub const COLOURS: usize = 7;

const PALETTE: [Colour; COLOURS] = [BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, BLACK];

/// A colour, with a marker and a pattern of dashes that tell it from the others in grey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Look {
    pub(super) colour: Colour,
    /// Picks the marker and the dashes, from 0 to `COLOURS - 1`.
    pub(super) pattern: usize,
    /// How many earlier series have this colour. Their lines differ in their breaks.
    pub(super) repeat: usize,
}

impl From<Colour> for Look {
    fn from(colour: Colour) -> Self {
        let pattern = PALETTE.iter().position(|&other| other == colour).unwrap_or(0);
        Self { colour, pattern, repeat: 0 }
    }
}

/// That of the series at `index`. No two are the same.
pub fn look(index: usize) -> Look {
    let repeat = index / COLOURS;
    Look { colour: PALETTE[index % COLOURS], pattern: (index + repeat) % COLOURS, repeat }
}
