//! The steps from a threshold to the one below it.

use bytemuck::Zeroable;
use kings_core::simd::kernel;

use super::Step;
use crate::kernel::lanes::Lanes;
use crate::kernel::modes::INSIDE;
use crate::kernel::multipliers::{Arithmetic, Multipliers};
use crate::kernel::octet::{Difference, Members, Moved, Octet, Octets, Spread, Tile, groups};
use crate::memory::Lookahead;

impl<L: Lanes> Multipliers<L> {
    /// u_i to u_(i-1).
    pub fn lower<const EDGE: bool>(&self, u: &mut [L::Vector], step: Step<L::Vector>, ahead: &mut Lookahead) {
        self.run_favouring::<0>(
            kernel!(),
            #[inline(always)]
            move |Arithmetic { lanes, t, .. }| {
                let octets = Octets::<EDGE>::new(u.len(), step.shift);
                let mut u = octets.cells(u);
                let mut difference = octets.difference(step.difference);
                for octet in octets.checked(step.octets) {
                    ahead.fetch();
                    let mut u = u.group(octet);
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            if left + right > 0 {
                                let g = difference.get(octet, left, right);
                                *u.at(clear) = lanes.sub(*u.at(clear), g);
                                *u.at(set) = t.add_product(*u.at(set), g);
                            }
                        },
                    );
                }
            },
        );
    }

    /// (u_i, R_i, e_(i-1)) to (u_(i-1), R_(i-1), e_(i-2)), leaving the first part of g' in place of g.
    pub fn backward(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>, ahead: &mut Lookahead) {
        self.run_favouring::<-1>(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), step.shift);
                let mut tile = octets.tile(tile);
                let mut next = octets.quarter(step.next_difference);
                let mut difference = octets.difference(step.difference);
                for number in octets.checked(step.octets) {
                    ahead.fetch();
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let next = next.group(number);
                    arithmetic.backward_octet(Octet { number, u, sum, amplitudes, next }, &mut difference);
                }
            },
        );
    }

    /// A low tile's first step backward, which also gathers it. The copying then hides behind the arithmetic.
    pub fn backward_from(
        &self,
        mut spread: Spread<L::Vector>,
        tile: &mut Tile<L::Vector>,
        difference: &mut [L::Vector],
    ) {
        self.run_favouring::<-1>(
            kernel!(),
            #[inline(always)]
            move |arithmetic| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), spread.shape.split - 2);
                let mut tile = octets.tile(tile);
                let mut difference = octets.difference(difference);
                for number in 0..octets.count {
                    let from = spread.octet(number);
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let u = Moved(from.u, u);
                    let sum = Moved(from.sum, sum);
                    let amplitudes = Moved(from.amplitudes, amplitudes);
                    arithmetic.backward_octet(Octet { number, u, sum, amplitudes, next: from.next }, &mut difference);
                }
            },
        );
    }

    /// (R_(w+1), e_w) to (R_w, e_(w-1)), over the middle column of an odd width: a high tile's top octets.
    pub fn cross_middle(&self, tile: &mut Tile<L::Vector>) {
        self.run(
            kernel!(),
            #[inline(always)]
            move |Arithmetic { lanes, t, t_plus_2, .. }| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), tile.u.len().ilog2() - 3);
                let mut u = octets.cells(tile.u);
                let mut sum = octets.cells(tile.sum);
                let mut amplitudes = octets.quarter(tile.amplitudes);
                for octet in 0..octets.count {
                    let mut u = u.group(octet);
                    let mut sum = sum.group(octet);
                    let mut amplitudes = amplitudes.group(octet);
                    let e = [*amplitudes.at(0), *amplitudes.at(1)];
                    Octets::<INSIDE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let mut r0 = *sum.at(clear);
                            let mut r1 = *sum.at(set);
                            if left == 0 {
                                *amplitudes.at(right) = t.add_product(r1, r0);
                            }
                            if right == 1 {
                                r0 = lanes.sub(r0, e[left]);
                                r1 = t_plus_2.add_product(r1, e[left]);
                            }
                            *sum.at(clear) = lanes.add(r0, *u.at(clear));
                            *sum.at(set) = lanes.add(r1, *u.at(set));
                        },
                    );
                }
            },
        );
    }
}

impl<L: Lanes> Arithmetic<L> {
    #[inline(always)]
    fn backward_octet(
        self,
        octet: Octet<impl Members<L::Vector>, impl Members<L::Vector>, impl Members<L::Vector>>,
        difference: &mut Difference<L::Vector>,
    ) {
        let Self { lanes, t, t_plus_2, .. } = self;
        let Octet { number, mut u, mut sum, mut amplitudes, mut next } = octet;
        let e = [amplitudes.get(0), amplitudes.get(1)];
        Octets::<INSIDE>::each_pair(
            #[inline(always)]
            |left, right, clear, set| {
                let mut u0 = u.get(clear);
                let mut u1 = u.get(set);
                let mut r0 = sum.get(clear);
                let mut r1 = sum.get(set);
                if left + right > 0 {
                    let g = difference.get(number, left, right);
                    difference.set(number, left, right, if right == 1 { e[left] } else { Zeroable::zeroed() });
                    u0 = lanes.sub(u0, g);
                    u1 = t.add_product(u1, g);
                }
                u.set(clear, u0);
                u.set(set, u1);
                if left + right < 2 {
                    let amplitude = t.add_product(r1, r0);
                    if left == 0 {
                        amplitudes.set(right, amplitude);
                    }
                    if right == 0 {
                        let begun = next.get(left);
                        next.set(left, lanes.add(begun, amplitude));
                    }
                }
                if right == 1 {
                    r0 = lanes.sub(r0, e[left]);
                    r1 = t_plus_2.add_product(r1, e[left]);
                }
                sum.set(clear, lanes.add(r0, u0));
                sum.set(set, lanes.add(r1, u1));
            },
        );
    }
}
