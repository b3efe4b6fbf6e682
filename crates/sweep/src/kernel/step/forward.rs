//! The steps from a threshold to the one above it, which build F.

use kings_core::simd::kernel;

use super::Step;
use crate::kernel::lanes::Lanes;
use crate::kernel::modes::{FINISHING, INSIDE};
use crate::kernel::multipliers::{Arithmetic, Multipliers};
use crate::kernel::octet::{Difference, Members, Moved, Octet, Octets, Spread, Tile, groups};
use crate::memory::Lookahead;

impl<L: Lanes> Multipliers<L> {
    /// Step 1 backward in the frame before, and at once forward in this one, where much of the two cancels.
    /// In between, the next layer's u_0 and F_0 are both R_0.
    pub fn turn(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>) {
        self.run(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let cells = tile.u.as_chunks_mut().0.iter_mut().zip(tile.sum.as_chunks_mut().0);
                let quarters = tile.amplitudes.iter_mut().zip(step.difference).zip(step.next_difference);
                for ((u, sum), ((amplitude, g), next)) in cells.zip(quarters) {
                    let [before, after] = arithmetic.first_thresholds(*u, *sum, *amplitude, *g, next);
                    *g = *amplitude;
                    *amplitude = arithmetic.t.add_product(after[1], after[0]);
                    *u = after;
                    for cell in 0..4 {
                        sum[cell] = arithmetic.lanes.add(before[cell], after[cell]);
                    }
                }
            },
        );
    }

    /// (u_(i-1), F_(i-1), d_i) to (u_i, F_i, d_(i+1)). With `FINISH`, it also completes the g_(i+1) that the
    /// backward sweep of the frame before began.
    pub fn forward<const EDGE: bool, const FINISH: bool>(
        &self,
        tile: &mut Tile<L::Vector>,
        step: Step<L::Vector>,
        ahead: &mut Lookahead,
    ) {
        self.run(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let octets = Octets::<EDGE>::new(tile.u.len(), step.shift);
                let mut tile = octets.tile(tile);
                let mut next = octets.quarter(step.next_difference);
                let mut difference = octets.difference(step.difference);
                for number in octets.checked(step.octets) {
                    ahead.fetch();
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let next = next.group(number);
                    arithmetic
                        .forward_octet::<EDGE, FINISH>(Octet { number, u, sum, amplitudes, next }, &mut difference);
                }
            },
        );
    }

    /// A low tile's last step forward, which also puts it back.
    pub fn forward_into(
        &self,
        mut spread: Spread<L::Vector>,
        tile: &mut Tile<L::Vector>,
        difference: &mut [L::Vector],
    ) {
        self.run(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), spread.shape.split - 2);
                let mut tile = octets.tile(tile);
                let mut difference = octets.difference(difference);
                for number in 0..octets.count {
                    let to = spread.octet(number);
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let u = Moved(u, to.u);
                    let sum = Moved(sum, to.sum);
                    let amplitudes = Moved(amplitudes, to.amplitudes);
                    arithmetic.forward_octet::<INSIDE, FINISHING>(
                        Octet { number, u, sum, amplitudes, next: to.next },
                        &mut difference,
                    );
                }
            },
        );
    }
}

impl<L: Lanes> Arithmetic<L> {
    /// Four cells of the next layer's u_0 and u_1, from those of u_1, R_1, e_0 and g_1 in the frame before. It completes
    /// their entry of the next layer's g_2.
    #[inline(always)]
    pub(super) fn first_thresholds(
        self,
        [u0, u1, u2, u3]: [L::Vector; 4],
        [r0, r1, r2, r3]: [L::Vector; 4],
        e: L::Vector,
        g: L::Vector,
        next: &mut L::Vector,
    ) -> [[L::Vector; 4]; 2] {
        let Self { lanes, t_minus_2, t, .. } = self;
        *next = lanes.sub(*next, t_minus_2.add_product(u1, u0));
        let u2 = lanes.sub(u2, g);
        let u3 = t_minus_2.add_product(u3, g);
        let [u0, u1, u2, u3] = [lanes.add(r0, u0), lanes.add(r1, u1), lanes.add(r2, u2), lanes.add(r3, u3)];
        [[u0, u1, lanes.sub(u2, e), t.add_product(u3, e)], [u0, u1, u2, u3]]
    }

    #[inline(always)]
    fn forward_octet<const EDGE: bool, const FINISH: bool>(
        self,
        Octet { number, mut u, mut sum, mut amplitudes, mut next }: Octet<
            impl Members<L::Vector>,
            impl Members<L::Vector>,
            impl Members<L::Vector>,
        >,
        difference: &mut Difference<L::Vector>,
    ) {
        let Self { lanes, t_minus_2, t, t_plus_2, .. } = self;
        let d = [amplitudes.get(0), amplitudes.get(usize::from(!EDGE))];
        Octets::<EDGE>::each_pair(
            #[inline(always)]
            |left, right, clear, set| {
                let u0 = u.get(clear);
                let u1 = u.get(set);
                let mut f0 = sum.get(clear);
                let mut f1 = sum.get(set);
                let mut new_u0 = u0;
                let mut new_u1 = u1;
                if left + right > 0 {
                    let g = difference.get(number, left, right);
                    new_u0 = lanes.add(u0, g);
                    new_u1 = t.sub_product(u1, g);
                }
                u.set(clear, new_u0);
                u.set(set, new_u1);
                if right == 0 {
                    amplitudes.set(left, t.add_product(f1, f0));
                    if FINISH {
                        let begun = next.get(left);
                        next.set(left, lanes.sub(begun, t_minus_2.add_product(u1, u0)));
                    }
                }
                if left == 1 {
                    f0 = lanes.sub(f0, d[right]);
                    f1 = t_plus_2.add_product(f1, d[right]);
                }
                sum.set(clear, lanes.add(f0, new_u0));
                sum.set(set, lanes.add(f1, new_u1));
            },
        );
    }
}
