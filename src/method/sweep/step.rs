//! One threshold's step on one tile: all of the sweep's arithmetic.
//!
//! Step i touches a *left*, a *middle* and a *right* column: i-2, i-1 and i. It works on *octets*, the eight
//! cells that differ only there. Step 1 has no left column, and is compiled apart as `EDGE`.
//!
//! A layer takes two sweeps. The next layer's difference is g'_i = e_(i-1) [right] - d_i [left], and its d_i is
//! the amplitude of u'_(i-2) less that of R_(i-1). So the backward sweep leaves e and the amplitude of R in
//! g_i's place, and the next layer's own forward sweep subtracts the amplitude of u' just before it reads g'_i.
//! "Frames" and "Differences" in `docs/method.md` derive all of this.

use bytemuck::Zeroable;

use super::lanes::Lanes;
use super::memory::{Groups, Lookahead};

/// The lanes' arithmetic and the multipliers of frame t.
#[derive(Clone, Copy)]
pub struct Frame<L: Lanes> {
    pub lanes: L,
    t_minus_2: L::Factor,
    t: L::Factor,
    t_plus_2: L::Factor,
    largest_factor: i64,
    /// Whether steps run the loops compiled for their shifts. Only a test goes without, to compare.
    pub unrolled: bool,
}

/// The arrays of a tile that steps carry along.
pub struct Tile<'a, V> {
    /// The layer at the current threshold.
    pub u: &'a mut [V],
    /// R in a backward sweep and F in a forward one.
    pub sum: &'a mut [V],
    /// The e or d that the next step subtracts from the sum: a quarter of the cells.
    pub amplitudes: &'a mut [V],
}

/// A step's own part of a tile.
pub struct Step<'a, V> {
    /// The left column's bit in the tile.
    pub shift: u32,
    /// g_i.
    pub difference: &'a mut [V],
    /// The entries of g_(i+1) whose left column is set.
    pub next_difference: &'a mut [V],
}

/// Views of one step's arrays, by octet. `EDGE` octets have four cells.
struct Octets<const EDGE: bool> {
    count: usize,
    shift: u32,
}

impl<const EDGE: bool> Octets<EDGE> {
    const LEFT_BITS: u32 = !EDGE as u32;

    #[inline(always)]
    fn new(cells: usize, shift: u32) -> Self {
        Self { count: cells >> (2 + Self::LEFT_BITS), shift }
    }

    #[inline(always)]
    fn cells<'a, V: Copy>(&self, array: &'a mut [V]) -> Groups<'a, V> {
        Groups::new(array, self.count, self.shift, 2 + Self::LEFT_BITS)
    }

    /// An array without the middle column and one of its neighbours.
    #[inline(always)]
    fn quarter<'a, V: Copy>(&self, array: &'a mut [V]) -> Groups<'a, V> {
        Groups::new(array, self.count, self.shift, Self::LEFT_BITS)
    }

    /// A difference's entries with the left column set, by the right one; and those with only the right set.
    #[inline(always)]
    fn difference<'a, V: Copy>(&self, array: &'a mut [V]) -> (Groups<'a, V>, Groups<'a, V>) {
        let with_left = if EDGE { 0 } else { self.count };
        let (left, right) = array.split_at_mut(2 * with_left);
        (Groups::new(left, with_left, self.shift, 1), Groups::new(right, self.count, 0, 0))
    }

    /// Calls `pair(left, right, clear, set)`, the last two being the cells with the middle column clear and set.
    #[inline(always)]
    fn each_pair(mut pair: impl FnMut(usize, usize, usize, usize)) {
        if EDGE {
            pair(0, 0, 0, 1);
            pair(0, 1, 2, 3);
        } else {
            pair(0, 0, 0, 2);
            pair(1, 0, 1, 3);
            pair(0, 1, 4, 6);
            pair(1, 1, 5, 7);
        }
    }
}

impl<L: Lanes> Frame<L> {
    /// What an octet prefetches: enough to bring in a whole tile and its seam while another takes its steps.
    const LOOKAHEAD_BYTES: usize = 8 * size_of::<L::Vector>();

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
                let (mut u, (mut g_left, mut g_right)) = (octets.cells(u), octets.difference(difference));
                for octet in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES / 4);
                    let mut u = u.group(octet);
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            if left + right > 0 {
                                let g = if left == 1 {
                                    *g_left.group(octet).at(right)
                                } else {
                                    *g_right.group(octet).at(0)
                                };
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
                let (mut u, mut sum) = (octets.cells(tile.u), octets.cells(tile.sum));
                let (mut g_left, mut g_right) = octets.difference(difference);
                for octet in 0..octets.count {
                    let (mut u, mut sum) = (u.group(octet), sum.group(octet));
                    let mut g = [[Zeroable::zeroed(), *g_right.group(octet).at(0)]; 2];
                    if !EDGE {
                        g[1] = [*g_left.group(octet).at(0), *g_left.group(octet).at(1)];
                    }
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let (u0, u1) = (*u.at(clear), *u.at(set));
                            let (v0, v1) = (lanes.add(*sum.at(clear), u0), lanes.add(*sum.at(set), u1));
                            (*sum.at(clear), *sum.at(set)) = (v0, v1);
                            if left + right > 0 {
                                let g = g[left][right];
                                (*u.at(clear), *u.at(set)) = (lanes.add(u0, g), lanes.sub_product(u1, g, t));
                            }
                            if right == 0 || (left == 0 && !EDGE) {
                                let amplitude = lanes.add_product(v1, v0, t);
                                let dual = lanes.sub(Zeroable::zeroed(), lanes.add(amplitude, amplitude));
                                if left == 0 && !EDGE {
                                    *g_left.group(octet).at(1 - right) = dual;
                                } else {
                                    *g_right.group(octet).at(0) = dual;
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
        self.with_shift::<false>(
            step.shift,
            #[inline(always)]
            move |lanes, shift| {
                let Self { t, t_plus_2, .. } = *self;
                let octets = Octets::<false>::new(tile.u.len(), shift);
                let (mut u, mut sum) = (octets.cells(tile.u), octets.cells(tile.sum));
                let (mut amplitudes, mut next) =
                    (octets.quarter(tile.amplitudes), octets.quarter(step.next_difference));
                let (mut g_left, mut g_right) = octets.difference(step.difference);
                for octet in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES);
                    let (mut u, mut sum) = (u.group(octet), sum.group(octet));
                    let (mut amplitudes, mut next) = (amplitudes.group(octet), next.group(octet));
                    let e = [*amplitudes.at(0), *amplitudes.at(1)];
                    Octets::<false>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let (mut u0, mut u1, mut r0, mut r1) =
                                (*u.at(clear), *u.at(set), *sum.at(clear), *sum.at(set));
                            if left + right < 2 {
                                let amplitude = lanes.add_product(r1, r0, t);
                                if left == 0 {
                                    *amplitudes.at(right) = amplitude;
                                }
                                if right == 0 {
                                    *next.at(left) = lanes.add(*next.at(left), amplitude);
                                }
                            }
                            if left + right > 0 {
                                let (mut place, member) =
                                    if left == 1 { (g_left.group(octet), right) } else { (g_right.group(octet), 0) };
                                let g = std::mem::replace(
                                    place.at(member),
                                    if right == 1 { e[left] } else { Zeroable::zeroed() },
                                );
                                (u0, u1) = (lanes.sub(u0, g), lanes.add_product(u1, g, t));
                                (*u.at(clear), *u.at(set)) = (u0, u1);
                            }
                            if right == 1 {
                                (r0, r1) = (lanes.sub(r0, e[left]), lanes.add_product(r1, e[left], t_plus_2));
                            }
                            (*sum.at(clear), *sum.at(set)) = (lanes.add(r0, u0), lanes.add(r1, u1));
                        },
                    );
                }
            },
        );
    }

    /// Step 1 backward in the frame before, and at once forward in this one, where much of the two cancels.
    /// In between, the next layer's u_0 and F_0 are both R_0.
    pub fn turn(&self, tile: &mut Tile<L::Vector>, step: Step<L::Vector>) {
        self.with_shift::<true>(
            0,
            #[inline(always)]
            move |lanes, _| {
                let Self { t_minus_2, t, .. } = *self;
                let cells = tile.u.as_chunks_mut().0.iter_mut().zip(tile.sum.as_chunks_mut().0);
                let quarters = tile.amplitudes.iter_mut().zip(step.difference).zip(step.next_difference);
                for ((u, sum), ((amplitude, g), next)) in cells.zip(quarters) {
                    let ([u0, u1, u2, u3], [r0, r1, r2, r3], e) = (*u, *sum, *amplitude);
                    *next = lanes.sub(*next, lanes.add_product(u1, u0, t_minus_2));
                    let (u2, u3) = (lanes.sub(u2, *g), lanes.add_product(u3, *g, t_minus_2));
                    let [u0, u1, u2, u3] = [lanes.add(r0, u0), lanes.add(r1, u1), lanes.add(r2, u2), lanes.add(r3, u3)];
                    let (f2, f3) = (lanes.sub(u2, e), lanes.add_product(u3, e, t));
                    (*amplitude, *g) = (lanes.add_product(u1, u0, t), e);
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
            move |lanes, shift| {
                let Self { t_minus_2, t, t_plus_2, .. } = *self;
                let octets = Octets::<EDGE>::new(tile.u.len(), shift);
                let (mut u, mut sum) = (octets.cells(tile.u), octets.cells(tile.sum));
                let (mut amplitudes, mut next) =
                    (octets.quarter(tile.amplitudes), octets.quarter(step.next_difference));
                let (mut g_left, mut g_right) = octets.difference(step.difference);
                for octet in 0..octets.count {
                    ahead.fetch(Self::LOOKAHEAD_BYTES);
                    let (mut u, mut sum) = (u.group(octet), sum.group(octet));
                    let (mut amplitudes, mut next) = (amplitudes.group(octet), next.group(octet));
                    let d = [*amplitudes.at(0), *amplitudes.at(usize::from(!EDGE))];
                    Octets::<EDGE>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let (mut u0, mut u1, mut f0, mut f1) =
                                (*u.at(clear), *u.at(set), *sum.at(clear), *sum.at(set));
                            if right == 0 {
                                *amplitudes.at(left) = lanes.add_product(f1, f0, t);
                                if FINISH {
                                    *next.at(left) = lanes.sub(*next.at(left), lanes.add_product(u1, u0, t_minus_2));
                                }
                            }
                            if left + right > 0 {
                                let g = if left == 1 {
                                    *g_left.group(octet).at(right)
                                } else {
                                    *g_right.group(octet).at(0)
                                };
                                (u0, u1) = (lanes.add(u0, g), lanes.sub_product(u1, g, t));
                                (*u.at(clear), *u.at(set)) = (u0, u1);
                            }
                            if left == 1 {
                                (f0, f1) = (lanes.sub(f0, d[right]), lanes.add_product(f1, d[right], t_plus_2));
                            }
                            (*sum.at(clear), *sum.at(set)) = (lanes.add(f0, u0), lanes.add(f1, u1));
                        },
                    );
                }
            },
        );
    }

    /// (R_(w+1), e_w) to (R_w, e_(w-1)), over the middle column of an odd width: a high tile's top octets.
    pub fn cross_middle(&self, tile: &mut Tile<L::Vector>) {
        let Self { lanes, t, t_plus_2, .. } = *self;
        lanes.vectorized(
            #[inline(always)]
            move || {
                let octets = Octets::<false>::new(tile.u.len(), tile.u.len().ilog2() - 3);
                let (mut u, mut sum, mut amplitudes) =
                    (octets.cells(tile.u), octets.cells(tile.sum), octets.quarter(tile.amplitudes));
                for octet in 0..octets.count {
                    let (mut u, mut sum, mut amplitudes) = (u.group(octet), sum.group(octet), amplitudes.group(octet));
                    let e = [*amplitudes.at(0), *amplitudes.at(1)];
                    Octets::<false>::each_pair(
                        #[inline(always)]
                        |left, right, clear, set| {
                            let (mut r0, mut r1) = (*sum.at(clear), *sum.at(set));
                            if left == 0 {
                                *amplitudes.at(right) = lanes.add_product(r1, r0, t);
                            }
                            if right == 1 {
                                (r0, r1) = (lanes.sub(r0, e[left]), lanes.add_product(r1, e[left], t_plus_2));
                            }
                            (*sum.at(clear), *sum.at(set)) = (lanes.add(r0, *u.at(clear)), lanes.add(r1, *u.at(set)));
                        },
                    );
                }
            },
        );
    }

    /// Runs a step's loop, compiled for each usual shift: its two dozen addresses then need no registers.
    /// That takes minutes to compile, so debug builds go without and so do the portable lanes.
    #[inline(always)]
    fn with_shift<const EDGE: bool>(&self, shift: u32, work: impl FnOnce(L, u32)) {
        let Self { lanes, largest_factor, unrolled, .. } = *self;
        macro_rules! run {
            ($shift:expr) => {
                lanes.vectorized(
                    #[inline(always)]
                    || {
                        lanes.specialized(
                            largest_factor,
                            #[inline(always)]
                            |lanes| work(lanes, $shift),
                        )
                    },
                )
            };
        }
        if EDGE {
            run!(0)
        } else if const { cfg!(debug_assertions) || !L::UNROLLS } {
            run!(shift)
        } else {
            match unrolled.then_some(shift) {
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
