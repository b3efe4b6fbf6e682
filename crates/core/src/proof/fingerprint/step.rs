//! From one layer of the board on its side to the next, before any weight: subset sums, and two running sums of them.

use std::hint::select_unpredictable;
use std::mem::swap;

use super::array::Array;
use super::coefficient::Coefficient;
use super::subsets::SubsetSums;
use crate::simd::{Simd, kernel};

/// Sets that are taken at a time, few enough to stay in the smallest cache.
pub const RUN: usize = 1024;

/// For each threshold, an array of all the sets, or of their upper half once the lower one is 0.
pub type Plane<C> = Vec<Array<C>>;

/// The room of a [`Stepper`], in arrays of all the sets: a plane, its attacks and masks, and its running sum.
pub fn arrays(rows: u32) -> usize {
    let runs = 2 * rows as usize + 5;
    let attacks_and_masks = (runs * RUN).div_ceil(1 << rows.min(30)).min(runs.div_ceil(2));
    rows as usize + 1 + attacks_and_masks + 6
}

/// What one thread needs for its steps.
pub struct Stepper<C> {
    p: C,
    next: Plane<C>,
    running: RunningSum<C>,
    subsets: SubsetSums<C>,
    /// The attacks that a running sum meets from its third threshold on: going up, and going down.
    rising: Vec<Attack<C>>,
    falling: Vec<Attack<C>>,
}

impl<C: Coefficient> Stepper<C> {
    pub fn new(rows: usize, p: C) -> Self {
        let half = 1 << (rows - 1);
        let run = RUN.min(half);
        Self {
            p,
            next: (0..=rows).map(|_| Array::zeros(2 * half)).collect(),
            running: RunningSum { p, half, run, latest: [3 * half; 3].map(Array::zeros) },
            subsets: SubsetSums::new(run, p),
            rising: (1..rows).map(|row| Attack::new(1 << (row - 1), 1 << row, run)).collect(),
            falling: (1..rows).rev().map(|row| Attack::new(1 << row, 1 << (row - 1), run)).collect(),
        }
    }

    /// The next layer at k is Z_k, the subset sums there, and what the thresholds on each side of k add to it.
    pub fn advance(&mut self, plane: &mut Plane<C>) {
        let Self { next, running, subsets, rising, falling, .. } = self;
        let p = self.p;
        let last = plane.len() - 1;
        let sets = plane[0].len();
        Simd::with_best(
            kernel!(),
            #[inline(always)]
            || {
                running.restart(sets);
                for k in 0..=last {
                    subsets.take(&mut plane[k]);
                    let attack = k.checked_sub(2).map(|place| (&rising[place], &plane[k - 1][..]));
                    next[k].keep_last(sets);
                    running.extend(&plane[k], attack, &mut next[k], |_, own, others| own.add(others, p));
                }
                running.restart(sets);
                for k in (0..=last).rev() {
                    let attack = (last - k).checked_sub(2).map(|place| (&falling[place], &plane[k + 1][..]));
                    running.extend(&plane[k], attack, &mut next[k], |next, _, others| next.add(others, p));
                }
            },
        );
        swap(plane, next);
    }
}

/// Where a set has the row `lead` and lacks `trail`, the thresholds beyond the nearest one must do without `lead`.
struct Attack<C> {
    /// Each row is given as its bit.
    lead: usize,
    trail: usize,
    /// For each set of a run, whether the rows that vary within a run allow the attack: 1 or 0.
    allowed: Array<C>,
}

impl<C: Coefficient> Attack<C> {
    fn new(lead: usize, trail: usize, run: usize) -> Self {
        let mut allowed = Array::zeros(run);
        for (set, entry) in allowed.iter_mut().enumerate() {
            *entry = C::new((set & (lead | trail) == lead % run).into());
        }
        Self { lead, trail, allowed }
    }

    /// Whether the other rows allow it, in the run that starts with this set.
    fn is_in_run(&self, first_set: usize) -> bool {
        first_set & (self.lead | self.trail) == self.lead & !(self.allowed.len() - 1)
    }
}

/// The sum of Z over the thresholds so far, less their attacks.
struct RunningSum<C> {
    p: C,
    /// Half of all the sets.
    half: usize,
    run: usize,
    /// At the last three thresholds, newest first. Each follows half an array of zeros: a dropped half, if there is one.
    latest: [Array<C>; 3],
}

impl<C: Coefficient> RunningSum<C> {
    #[inline(always)]
    fn restart(&mut self, sets: usize) {
        self.latest[0][self.half..][..sets].fill(C::default());
    }

    /// Takes in one more threshold. `attack` comes with Z at the threshold before. Each entry of `out` becomes
    /// `combine(that entry, Z here, what the earlier thresholds add here)`.
    #[inline(always)]
    fn extend(&mut self, own: &[C], attack: Option<(&Attack<C>, &[C])>, out: &mut [C], combine: impl Fn(C, C, C) -> C) {
        let Self { p, half, run, .. } = *self;
        self.latest.rotate_right(1);
        let [sums, last, before_last] = &mut self.latest;
        let dropped_sets = 2 * half - own.len();
        for start in (0..own.len()).step_by(run) {
            let own = &own[start..][..run];
            let out = &mut out[start..][..run];
            let sums = &mut sums[half + start..][..run];
            let last = &last[half + start..][..run];
            let mut take_in = |set: usize, others: C| {
                sums[set] = own[set].add(others, p);
                out[set] = combine(out[set], own[set], others);
            };
            let Some((attack, nearest)) = attack.filter(|(attack, _)| attack.is_in_run(dropped_sets + start)) else {
                // With an iterator the compiler keeps a check of the bounds, and ends each run without vectors.
                #[allow(clippy::needless_range_loop)]
                for set in 0..run {
                    take_in(set, last[set]);
                }
                continue;
            };
            let allowed = &attack.allowed[..run];
            let nearest = &nearest[start..][..run];
            let beyond = &before_last[half + start - attack.lead..][..run];
            for set in 0..run {
                let is_attacked = allowed[set].into() != 0;
                take_in(set, select_unpredictable(is_attacked, nearest[set].add(beyond[set], p), last[set]));
            }
        }
    }
}
