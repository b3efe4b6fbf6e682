//! The steps from a threshold to the one above it, which build the dual: see `kernel/dual.rs`.
//!
//! They serve the upper half of the board alone. That is a stored layer in frame 0, or else the next layer, in frame 1,
//! whose differences the backward sweep has only begun.

use bytemuck::Zeroable;
use kings_core::simd::kernel;

use super::Step;
use crate::kernel::lanes::Lanes;
use crate::kernel::modes::{FINISHING, INSIDE, PLAIN};
use crate::kernel::multipliers::{Arithmetic, Multipliers};
use crate::kernel::octet::{Difference, Members, Moved, Octet, Octets, Spread, Tile, groups};
use crate::memory::Lookahead;

impl<L: Lanes> Multipliers<L> {
    /// (u_(i-1), V_(i-1)) to (u_i, V_i), leaving the dual of g_i in its place. In frame 1 it also completes g_(i+1).
    pub fn raise<const EDGE: bool>(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>, ahead: &mut Lookahead) {
        if EDGE || self.frame == 0 {
            self.run_in_frame::<0>(
                kernel!(),
                #[inline(always)]
                move |arithmetic| arithmetic.raise::<EDGE, PLAIN>(tile, step, ahead),
            );
        } else {
            self.run_in_frame::<1>(
                kernel!(),
                #[inline(always)]
                move |arithmetic| arithmetic.raise::<EDGE, FINISHING>(tile, step, ahead),
            );
        }
    }

    /// A low tile's last step, which also puts it back.
    pub fn raise_into(&self, spread: Spread<L::Vector>, tile: &mut Tile<L::Vector>, difference: &mut [L::Vector]) {
        if self.frame == 0 {
            self.run_in_frame::<0>(
                kernel!(),
                #[inline(always)]
                move |arithmetic| arithmetic.raise_into::<PLAIN>(spread, tile, difference),
            );
        } else {
            self.run_in_frame::<1>(
                kernel!(),
                #[inline(always)]
                move |arithmetic| arithmetic.raise_into::<FINISHING>(spread, tile, difference),
            );
        }
    }

    /// Step 1 backward in frame -1, and at once raised in frame 1. The amplitudes are the next layer's g_1.
    pub fn turn_to_dual(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>) {
        self.run_in_frame::<1>(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let cells = tile.u.as_chunks_mut().0.iter_mut().zip(tile.sum.as_chunks_mut().0);
                let quarters = tile.amplitudes.iter().zip(step.difference).zip(step.next_difference);
                for ((u, sum), ((&e, g), next)) in cells.zip(quarters) {
                    [*sum, *u] = arithmetic.first_thresholds(*u, *sum, e, *g, next);
                    *g = arithmetic.dual(sum[0], sum[1]);
                }
            },
        );
    }
}

impl<L: Lanes> Arithmetic<L> {
    #[inline(always)]
    fn raise<const EDGE: bool, const FINISH: bool>(
        self,
        tile: &mut Tile<L::Vector>,
        step: Step<L::Vector>,
        ahead: &mut Lookahead,
    ) {
        let octets = Octets::<EDGE>::new(tile.u.len(), step.shift);
        let mut tile = octets.tile(tile);
        let mut next = octets.quarter(step.next_difference);
        let mut difference = octets.difference(step.difference);
        for number in octets.checked(step.octets) {
            ahead.fetch();
            let [u, sum, _] = groups(&mut tile, number);
            self.raise_octet::<EDGE, FINISH>(
                Octet { number, u, sum, amplitudes: (), next: next.group(number) },
                &mut difference,
            );
        }
    }

    #[inline(always)]
    fn raise_into<const FINISH: bool>(
        self,
        mut spread: Spread<L::Vector>,
        tile: &mut Tile<L::Vector>,
        difference: &mut [L::Vector],
    ) {
        let octets = Octets::<INSIDE>::new(tile.u.len(), spread.shape.split - 2);
        let mut tile = octets.tile(tile);
        let mut difference = octets.difference(difference);
        for number in 0..octets.count {
            let to = spread.octet(number);
            let [u, sum, _] = groups(&mut tile, number);
            let octet = Octet { number, u: Moved(u, to.u), sum: Moved(sum, to.sum), amplitudes: (), next: to.next };
            self.raise_octet::<INSIDE, FINISH>(octet, &mut difference);
        }
    }

    #[inline(always)]
    fn raise_octet<const EDGE: bool, const FINISH: bool>(
        self,
        octet: Octet<impl Members<L::Vector>, (), impl Members<L::Vector>>,
        difference: &mut Difference<L::Vector>,
    ) {
        let Self { lanes, t_minus_2, t, .. } = self;
        let Octet { number, mut u, mut sum, mut next, .. } = octet;
        let mut g = [[Zeroable::zeroed(), difference.get(number, 0, 1)]; 2];
        if !EDGE {
            g[1] = [difference.get(number, 1, 0), difference.get(number, 1, 1)];
        }
        Octets::<EDGE>::each_pair(
            #[inline(always)]
            |left, right, clear, set| {
                let u0 = u.get(clear);
                let u1 = u.get(set);
                let v0 = lanes.add(sum.get(clear), u0);
                let v1 = lanes.add(sum.get(set), u1);
                sum.set(clear, v0);
                sum.set(set, v1);
                if left + right > 0 {
                    u.set(clear, lanes.add(u0, g[left][right]));
                    u.set(set, t.sub_product(u1, g[left][right]));
                } else {
                    u.set(clear, u0);
                    u.set(set, u1);
                }
                if FINISH && right == 0 {
                    let begun = next.get(left);
                    next.set(left, lanes.sub(begun, t_minus_2.add_product(u1, u0)));
                }
                // A cell's dual goes to the part of g_i in which the complement of its left column lies.
                if left == 0 && !EDGE {
                    difference.set(number, 1, right, self.dual(v0, v1));
                } else if right == 0 {
                    difference.set(number, 0, 1, self.dual(v0, v1));
                }
            },
        );
    }

    /// Minus the amplitude of V, and as much again for the mirror image.
    #[inline(always)]
    fn dual(self, v0: L::Vector, v1: L::Vector) -> L::Vector {
        let amplitude = self.t.add_product(v1, v0);
        self.lanes.sub(Zeroable::zeroed(), self.lanes.add(amplitude, amplitude))
    }
}
