//! One threshold's step on one tile: all of the sweep's arithmetic.
//!
//! Step i touches a *left*, a *middle* and a *right* column: i-2, i-1 and i. Step 1 has no left column, and is
//! compiled apart as `EDGE`.
//!
//! A layer takes two sweeps. The next layer's difference is g'_i = e_(i-1) [right] - d_i [left], and its d_i is
//! the amplitude of u'_(i-2) less that of R_(i-1). So the backward sweep leaves e and the amplitude of R in
//! g_i's place, and the next layer's own forward sweep subtracts the amplitude of u' just before it reads g'_i.
//! "Frames" and "Differences" in `docs/method.md` derive all of this.

use bytemuck::Zeroable;

use super::lanes::Lanes;
use super::modes::{FINISHING, INSIDE};
use super::multipliers::Multipliers;
use super::octet::{Difference, Members, Moved, Octet, Octets, Spread, Tile, groups};
use crate::method::sweep::memory::{Lookahead, prefetch_next};

/// A step's own part of a tile.
pub struct Step<'a, V> {
    /// The left column's bit in the tile.
    pub shift: u32,
    /// g_i.
    pub difference: &'a mut [V],
    /// The entries of g_(i+1) whose left column is set.
    pub next_difference: &'a mut [V],
}

impl<L: Lanes> Multipliers<L> {
    /// What an octet prefetches: enough to bring in a whole tile and its seam while another takes its steps.
    const LOOKAHEAD_BYTES: usize = 8 * size_of::<L::Vector>();

    /// u_i to u_(i-1).
    pub fn lower<const EDGE: bool>(
        &self,
        u: &mut [L::Vector],
        shift: u32,
        difference: &mut [L::Vector],
        ahead: &mut Lookahead,
    ) {
        let Self { lanes, t, .. } = *self;
        lanes.vectorized(
            #[inline(always)]
            move || {
                let octets = Octets::<EDGE>::new(u.len(), shift);
                let mut u = octets.cells(u);
                let mut difference = octets.difference(difference);
                for octet in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES / 4);
                    let mut u = u.group(octet);
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            if left + right > 0 {
                                let g = difference.get(octet, left, right);
                                *u.at(clear) = lanes.sub(*u.at(clear), g);
                                *u.at(set) = lanes.add_product(*u.at(set), g, t);
                            }
                        },
                    );
                }
            },
        );
    }

    /// u_(i-1) to u_i, after adding it to the sum. In place of g_i it leaves minus twice the sum's amplitudes, each
    /// where the left and right columns are the other way round.
    pub fn raise<const EDGE: bool>(&self, tile: &mut Tile<L::Vector>, shift: u32, difference: &mut [L::Vector]) {
        let Self { lanes, t, .. } = *self;
        lanes.vectorized(
            #[inline(always)]
            move || {
                let octets = Octets::<EDGE>::new(tile.u.len(), shift);
                let mut u = octets.cells(tile.u);
                let mut sum = octets.cells(tile.sum);
                let mut difference = octets.difference(difference);
                for octet in 0..octets.count {
                    let mut u = u.group(octet);
                    let mut sum = sum.group(octet);
                    let mut g = [[Zeroable::zeroed(), difference.get(octet, 0, 1)]; 2];
                    if !EDGE {
                        g[1] = [difference.get(octet, 1, 0), difference.get(octet, 1, 1)];
                    }
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let u0 = *u.at(clear);
                            let u1 = *u.at(set);
                            let v0 = lanes.add(*sum.at(clear), u0);
                            let v1 = lanes.add(*sum.at(set), u1);
                            *sum.at(clear) = v0;
                            *sum.at(set) = v1;
                            if left + right > 0 {
                                let g = g[left][right];
                                *u.at(clear) = lanes.add(u0, g);
                                *u.at(set) = lanes.sub_product(u1, g, t);
                            }
                            if right == 0 || (left == 0 && !EDGE) {
                                let amplitude = lanes.add_product(v1, v0, t);
                                let dual = lanes.sub(Zeroable::zeroed(), lanes.add(amplitude, amplitude));
                                if left == 0 && !EDGE {
                                    difference.set(octet, 1, 1 - right, dual);
                                } else {
                                    difference.set(octet, 0, 1, dual);
                                }
                            }
                        },
                    );
                }
            },
        );
    }

    /// (u_i, R_i, e_(i-1)) to (u_(i-1), R_(i-1), e_(i-2)), leaving the first part of g' in place of g.
    pub fn backward(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>, ahead: &mut Lookahead) {
        self.with_shift::<INSIDE>(
            step.shift,
            #[inline(always)]
            move |frame, shift| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), shift);
                let mut tile = octets.tile(tile);
                let mut next = octets.quarter(step.next_difference);
                let mut difference = octets.difference(step.difference);
                for number in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES);
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let next = next.group(number);
                    frame.backward_octet(Octet { number, u, sum, amplitudes, next }, &mut difference);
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
        self.specialized(
            #[inline(always)]
            move |frame| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), spread.shape.split - 2);
                let mut tile = octets.tile(tile);
                let mut difference = octets.difference(difference);
                for number in 0..octets.count {
                    let from = spread.octet(number);
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let u = Moved(from.u, u);
                    let sum = Moved(from.sum, sum);
                    let amplitudes = Moved(from.amplitudes, amplitudes);
                    frame.backward_octet(Octet { number, u, sum, amplitudes, next: from.next }, &mut difference);
                }
            },
        );
    }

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
                    u1 = lanes.add_product(u1, g, t);
                }
                u.set(clear, u0);
                u.set(set, u1);
                if left + right < 2 {
                    let amplitude = lanes.add_product(r1, r0, t);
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
                    r1 = lanes.add_product(r1, e[left], t_plus_2);
                }
                sum.set(clear, lanes.add(r0, u0));
                sum.set(set, lanes.add(r1, u1));
            },
        );
    }

    /// Step 1 backward in the frame before, and at once forward in this one, where much of the two cancels.
    /// In between, the next layer's u_0 and F_0 are both R_0.
    pub fn turn(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>) {
        self.specialized(
            #[inline(always)]
            move |Self { lanes, t_minus_2, t, .. }| {
                let cells = tile.u.as_chunks_mut().0.iter_mut().zip(tile.sum.as_chunks_mut().0);
                let quarters = tile.amplitudes.iter_mut().zip(step.difference).zip(step.next_difference);
                for ((u, sum), ((amplitude, g), next)) in cells.zip(quarters) {
                    let [u0, u1, u2, u3] = *u;
                    let [r0, r1, r2, r3] = *sum;
                    let e = *amplitude;
                    *next = lanes.sub(*next, lanes.add_product(u1, u0, t_minus_2));
                    let u2 = lanes.sub(u2, *g);
                    let u3 = lanes.add_product(u3, *g, t_minus_2);
                    let [u0, u1, u2, u3] = [lanes.add(r0, u0), lanes.add(r1, u1), lanes.add(r2, u2), lanes.add(r3, u3)];
                    let f2 = lanes.sub(u2, e);
                    let f3 = lanes.add_product(u3, e, t);
                    *amplitude = lanes.add_product(u1, u0, t);
                    *g = e;
                    *u = [u0, u1, u2, u3];
                    *sum = [lanes.add(u0, u0), lanes.add(u1, u1), lanes.add(f2, u2), lanes.add(f3, u3)];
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
        self.with_shift::<EDGE>(
            step.shift,
            #[inline(always)]
            move |frame, shift| {
                let octets = Octets::<EDGE>::new(tile.u.len(), shift);
                let mut tile = octets.tile(tile);
                let mut next = octets.quarter(step.next_difference);
                let mut difference = octets.difference(step.difference);
                for number in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES);
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let next = next.group(number);
                    frame.forward_octet::<EDGE, FINISH>(Octet { number, u, sum, amplitudes, next }, &mut difference);
                }
            },
        );
    }

    /// A low tile's last step forward, which also puts it back, and prefetches the next tile.
    pub fn forward_into(
        &self,
        mut spread: Spread<L::Vector>,
        tile: &mut Tile<L::Vector>,
        difference: &mut [L::Vector],
    ) {
        self.specialized(
            #[inline(always)]
            move |frame| {
                let octets = Octets::<INSIDE>::new(tile.u.len(), spread.shape.split - 2);
                let mut tile = octets.tile(tile);
                let mut difference = octets.difference(difference);
                for number in 0..octets.count {
                    let to = spread.octet(number);
                    for half in 0..2 {
                        prefetch_next(to.u[half]);
                        prefetch_next(to.sum[half]);
                    }
                    let [u, sum, amplitudes] = groups(&mut tile, number);
                    let u = Moved(u, to.u);
                    let sum = Moved(sum, to.sum);
                    let amplitudes = Moved(amplitudes, to.amplitudes);
                    frame.forward_octet::<INSIDE, FINISHING>(
                        Octet { number, u, sum, amplitudes, next: to.next },
                        &mut difference,
                    );
                }
            },
        );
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
                    new_u1 = lanes.sub_product(u1, g, t);
                }
                u.set(clear, new_u0);
                u.set(set, new_u1);
                if right == 0 {
                    amplitudes.set(left, lanes.add_product(f1, f0, t));
                    if FINISH {
                        let begun = next.get(left);
                        next.set(left, lanes.sub(begun, lanes.add_product(u1, u0, t_minus_2)));
                    }
                }
                if left == 1 {
                    f0 = lanes.sub(f0, d[right]);
                    f1 = lanes.add_product(f1, d[right], t_plus_2);
                }
                sum.set(clear, lanes.add(f0, new_u0));
                sum.set(set, lanes.add(f1, new_u1));
            },
        );
    }

    /// (R_(w+1), e_w) to (R_w, e_(w-1)), over the middle column of an odd width: a high tile's top octets.
    pub fn cross_middle(&self, tile: &mut Tile<L::Vector>) {
        let Self { lanes, t, t_plus_2, .. } = *self;
        lanes.vectorized(
            #[inline(always)]
            move || {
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
                                *amplitudes.at(right) = lanes.add_product(r1, r0, t);
                            }
                            if right == 1 {
                                r0 = lanes.sub(r0, e[left]);
                                r1 = lanes.add_product(r1, e[left], t_plus_2);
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
