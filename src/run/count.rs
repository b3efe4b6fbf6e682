//! Counting in memory, by any method.

use num_bigint::BigUint;

use super::observer::Observer;
use super::rebuild::{Count, Disagreement, rebuild};
use super::scheduler::{Scheduler, warn_if_throttled};
use super::settings::Settings;
use super::space;
use super::worker::{self, Route, Worker};
use crate::board::Board;
use crate::error::Result;
use crate::machine::memory::Limit;
use crate::method::choice::Method;
use crate::method::engine::Recurrence;
use crate::method::layer::last_layer;
use crate::modular::Prime;
use crate::modular::crt::Remainders;
use crate::{refuse, text};

/// A plain method is refused beyond this many operations: about a day of them.
const MAX_OPERATIONS: f64 = 1e14;

/// The residues of a range of lengths at one width. A term is far larger as text, so each is rebuilt on demand.
pub struct Row {
    width: u32,
    first: u32,
    residues: Vec<Vec<u64>>,
    remainders: Remainders,
}

impl Row {
    pub fn term(&self, length: u32) -> Result<BigUint> {
        let board = Board::new(self.width.into(), length.into())?;
        let value = self.remainders.rebuild(self.residues.iter().map(|row| row[(length - self.first) as usize]));
        if !board.bounds().contains(&value) {
            return Err(Disagreement::default().into_error(board, |_| Vec::new()));
        }
        Ok(value)
    }
}

#[derive(Clone, Copy)]
pub struct Counter<'a> {
    pub method: Method,
    pub settings: Settings,
    pub observer: &'a dyn Observer,
}

impl Counter<'_> {
    pub fn count(&self, board: Board) -> Result<Count> {
        self.require_feasible(board)?;
        let primes = self.settings.primes_to_add(board, &[])?;
        let residues: Vec<_> = primes.iter().copied().zip(self.residues(board, &primes)?).collect();
        rebuild(board, &residues).map_err(|disagreement| disagreement.into_error(board, |_| Vec::new()))
    }

    /// K(n,m) modulo each prime.
    pub fn residues(&self, board: Board, primes: &[Prime]) -> Result<Vec<u64>> {
        let Self { settings, observer, .. } = *self;
        for &prime in primes {
            settings.word.require_holds(prime)?;
        }
        if self.method != Method::Sweep {
            self.scheduler(board, board.length()).note_checks(observer);
            return Ok(self.rows(board, 0, primes, board.length())?.concat());
        }
        let scheduler = self.scheduler(board, last_layer(board));
        let concurrent_primes = self.concurrent_primes(&scheduler, primes.len(), 0)?;
        scheduler.note_checks(observer);
        scheduler.note_spill(observer);
        scheduler.warn_if_throttled(concurrent_primes, observer);
        observer.expect_steps(primes.len() as i64 * i64::from(worker::steps_with_join(board)));
        scheduler.each(primes, concurrent_primes, |prime, engine| {
            let route = Route::Join { engine, store: None, proves: false };
            Ok(Worker { board, prime, settings, checks: scheduler.checks(), route, observer }.residue()?.value)
        })
    }

    /// K(n,l) for every l from `first` to m, from one run for each prime.
    pub fn row(&self, board: Board, first: u32) -> Result<Row> {
        self.require_feasible(board)?;
        let primes = self.settings.primes_to_add(board, &[])?;
        self.scheduler(board, board.length()).note_checks(self.observer);
        let residues = self.rows(board, 0, &primes, first)?;
        Ok(Row { width: board.width(), first, residues, remainders: Remainders::new(&primes) })
    }

    /// For each prime, K(n,l) for every l from `first` to m: straight to the last layer, with no join.
    /// The sweep starts in `first_frame`.
    pub fn rows(&self, board: Board, first_frame: i64, primes: &[Prime], first: u32) -> Result<Vec<Vec<u64>>> {
        let Self { settings, observer, .. } = *self;
        let scheduler = self.scheduler(board, board.length());
        let kept = 8 * primes.len() as u128 * u128::from(board.length() + 1 - first);
        let concurrent_primes = self.concurrent_primes(&scheduler, primes.len(), kept)?;
        let need =
            self.method.plain().map_or(scheduler.memory(concurrent_primes), |plain| (plain.memory)(board.width()));
        warn_if_throttled(need + kept, observer);
        observer.expect_steps(primes.len() as i64 * i64::from(board.length()));
        let row = |prime, recurrence: &mut dyn Recurrence| {
            let route = Route::AllLayers { recurrence, first_frame };
            let residue = Worker { board, prime, settings, checks: scheduler.checks(), route, observer }.residue()?;
            // The board of no rows has one arrangement.
            let mut row = vec![1];
            row.extend(residue.origin.into_iter().flat_map(|origin| origin.layer_counts));
            Ok(row[first as usize..].to_vec())
        };
        let Some(plain) = self.method.plain() else {
            return scheduler.each(primes, concurrent_primes, |prime, engine| row(prime, engine));
        };
        settings.on_threads(|| {
            let mut recurrence = (plain.new)(board.width());
            let mut rows = Vec::new();
            for &prime in primes {
                rows.push(row(prime, &mut *recurrence)?);
            }
            Ok(rows)
        })
    }

    fn scheduler(&self, board: Board, layers: u32) -> Scheduler {
        let scheduler = Scheduler::in_memory(board, self.settings, layers);
        if self.settings.scratch.is_none() {
            scheduler
        } else {
            scheduler.spilled_to_fit(&self.settings.memory_limit())
        }
    }

    /// Refuses a board of which one prime cannot fit or finish.
    pub fn require_feasible(&self, board: Board) -> Result<()> {
        self.concurrent_primes(&self.scheduler(board, last_layer(board)), 1, 0).map(drop)
    }

    /// Refuses what cannot fit or finish, and else says how many primes to run at a time.
    /// `kept` are the bytes of the results.
    fn concurrent_primes(&self, scheduler: &Scheduler, primes: usize, kept: u128) -> Result<usize> {
        let board = scheduler.board;
        let limit = self.settings.memory_limit();
        let Some(plain) = self.method.plain() else {
            scheduler.require_memory(&limit)?;
            space::require_scratch(scheduler, None, 1)?;
            let what = format!("keeping the terms up to {}", board.count_name());
            limit.require(&what, scheduler.memory(1) + if scheduler.spill.is_some() { 0 } else { kept }, || {
                "ask for fewer at a time".into()
            })?;
            return Ok(scheduler.concurrent_primes(primes, &Limit { bytes: limit.bytes.saturating_sub(kept), ..limit }));
        };
        self.settings.simd.require()?;
        let what = format!("{} by --method {}", board.count_name(), self.method);
        let operations = |width| (plain.operations)(width) * f64::from(board.length()) * primes as f64;
        let advice = || {
            let serves = |&width: &u32| (plain.memory)(width) <= limit.bytes && operations(width) <= MAX_OPERATIONS;
            let widest = (0..board.width()).rfind(serves).unwrap_or(0);
            format!("this method reaches a shorter half side of {widest}, and --method sweep goes further")
        };
        limit.require(&what, (plain.memory)(board.width()) + 32 * u128::from(board.length()) + kept, advice)?;
        if operations(board.width()) > MAX_OPERATIONS {
            refuse!("{what} would take about {}: {}", text::duration(operations(board.width()) / 1e9), advice());
        }
        Ok(1)
    }
}
