//! A square of entries, with a vector for each row, turned over its diagonal.

use bytemuck::Zeroable;

use super::lanes::Lanes;

const MOST_LANES: usize = 64;
const MOST_IN_SEGMENT: usize = 16;

/// Room for a square between the two stages of [`Transposer::transpose`].
pub struct Transposer<L: Lanes> {
    pub lanes: L,
    halfway: [L::Vector; MOST_LANES],
}

/// A loop over `0..$count`, of at most 16 turns, spelled out so that the vectors that it numbers stay in registers.
macro_rules! unrolled {
    ($j:ident in 0..$count:expr, $body:expr) => {
        unrolled!($j, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($j:ident, $count:expr, $body:expr, $($value:literal)*) => {$(
        if const { $value < $count } {
            let $j: usize = $value;
            $body;
        }
    )*};
}

/// Zips each row with the one `$distance` after it, for each distance below `$rows`, from the largest down. That swaps
/// the bits of a row's number with those of a place in it.
macro_rules! zip_rounds {
    ($lanes:ident.$zip:ident, $vectors:ident, $rows:expr, $($distance:literal),*) => {$(
        if const { $distance < $rows } {
            unrolled!(pair, $rows / 2, {
                let first = pair + (pair & !($distance - 1));
                [$vectors[first], $vectors[first + $distance]] =
                    $lanes.$zip($vectors[first], $vectors[first + $distance]);
            }, 0 1 2 3 4 5 6 7);
        }
    )*};
}

impl<L: Lanes> Transposer<L> {
    const SIDE: usize = 16 / size_of::<L::Entry>();
    const SEGMENTS: usize = size_of::<L::Vector>() / 16;

    #[inline(always)]
    pub fn new(lanes: L) -> Self {
        Self { lanes, halfway: [Zeroable::zeroed(); MOST_LANES] }
    }

    /// Calls `put(j, lane j of every row)` for each j. First the small square in each segment turns, and then the segments.
    #[inline(always)]
    pub fn transpose(&mut self, mut row: impl FnMut(usize) -> L::Vector, mut put: impl FnMut(usize, L::Vector)) {
        let lanes = self.lanes;
        for band in 0..Self::SEGMENTS {
            let mut rows = [Zeroable::zeroed(); MOST_IN_SEGMENT];
            unrolled!(j in 0..Self::SIDE, rows[j] = row(band * Self::SIDE + j));
            zip_rounds!(lanes.zip, rows, Self::SIDE, 8, 4, 2, 1);
            unrolled!(j in 0..Self::SIDE, self.halfway[j * Self::SEGMENTS + band] = rows[j]);
        }
        for j in 0..Self::SIDE {
            let mut bands = [Zeroable::zeroed(); MOST_IN_SEGMENT];
            unrolled!(band in 0..Self::SEGMENTS, bands[band] = self.halfway[j * Self::SEGMENTS + band]);
            zip_rounds!(lanes.zip_segments, bands, Self::SEGMENTS, 2, 1);
            unrolled!(segment in 0..Self::SEGMENTS, put(segment * Self::SIDE + j, bands[segment]));
        }
    }
}
