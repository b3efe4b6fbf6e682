//! A frame's multipliers, and the choice of the compiled loop that suits them.

use super::lanes::Lanes;

/// The lanes' arithmetic and the multipliers of frame t.
#[derive(Clone, Copy)]
pub struct Multipliers<L: Lanes> {
    pub lanes: L,
    pub t_minus_2: L::Factor,
    pub t: L::Factor,
    pub t_plus_2: L::Factor,
    largest_factor: i64,
    /// Whether steps run the loops compiled for their shifts. Only a test goes without, to compare.
    pub unrolled: bool,
}

impl<L: Lanes> Multipliers<L> {
    pub fn new(lanes: L, t: i64) -> Self {
        Self {
            lanes,
            t_minus_2: lanes.factor(t - 2),
            t: lanes.factor(t),
            t_plus_2: lanes.factor(t + 2),
            largest_factor: t + 2,
            unrolled: true,
        }
    }

    /// Runs a step's loop with the quickest arithmetic for this frame.
    #[inline(always)]
    pub fn specialized(&self, work: impl FnOnce(Self)) {
        self.lanes.vectorized(
            #[inline(always)]
            || {
                self.lanes.specialized(
                    self.largest_factor,
                    #[inline(always)]
                    |lanes| work(Self { lanes, ..*self }),
                )
            },
        );
    }

    /// The same, compiled for each usual shift: the loop's two dozen addresses then need no registers.
    /// That takes minutes to compile, so debug builds go without and so do the portable lanes.
    #[inline(always)]
    pub fn with_shift<const EDGE: bool>(&self, shift: u32, work: impl FnOnce(Self, u32)) {
        macro_rules! run {
            ($shift:expr) => {
                self.specialized(
                    #[inline(always)]
                    |frame| work(frame, $shift),
                )
            };
        }
        if EDGE {
            run!(0)
        } else if const { cfg!(debug_assertions) || !L::UNROLLS } {
            run!(shift)
        } else {
            match self.unrolled.then_some(shift) {
                Some(0) => run!(0),
                Some(1) => run!(1),
                Some(2) => run!(2),
                Some(3) => run!(3),
                Some(4) => run!(4),
                Some(5) => run!(5),
                Some(6) => run!(6),
                Some(7) => run!(7),
                _ => run!(shift),
            }
        }
    }
}
