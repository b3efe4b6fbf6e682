//! Counting in memory, by any method.

use num_bigint::BigUint;
use rayon::prelude::*;

use super::checks::{Checks, first_mismatch};
use super::combine::{self, Count};
use super::crew::Crew;
use super::limits;
use super::observer::Observer;
use super::settings::Settings;
use super::worker::{self, Worker};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::Method;
use crate::method::layer::last_layer;

use crate::modular::Prime;
use crate::modular::crt::Remainders;
use crate::{refuse, text};

/// A plain method is refused beyond this many operations: about a day of them.
const MAX_OPERATIONS: f64 = 1e14;

#[derive(Clone, Copy)]
pub struct Counter<'a> {
    pub method: Method,
    pub settings: Settings,
    pub observer: &'a dyn Observer,
}

impl Counter<'_> {
    pub fn count(&self, board: Board) -> Result<Count> {
        self.admit(board, 1)?;
        let primes = self.settings.primes_to_add(board, &[])?;
        let residues: Vec<_> = primes.iter().copied().zip(self.residues(board, &primes)?).collect();
        combine::rebuild(board, &residues)
            .map_err(|disagreement| disagreement.into_error(board, |_| "in memory".into()))
    }

    /// K(n,m) modulo each prime.
    pub fn residues(&self, board: Board, primes: &[Prime]) -> Result<Vec<u64>> {
        let Self { settings, observer, .. } = *self;
        primes.iter().try_for_each(|&prime| settings.word.require_holds(prime))?;
        let abreast = self.admit(board, primes.len())?;
        if self.method != Method::Sweep {
            self.crew(board, board.length()).note_checks(observer);
            return Ok(self.rows(board, 0, primes)?.into_iter().map(|row| row[board.length() as usize]).collect());
        }
        let crew = self.crew(board, last_layer(board));
        crew.note_checks(observer);
        observer.expect_steps(primes.len() as i64 * i64::from(worker::steps(board)));
        crew.each(primes, abreast, |prime, engine| {
            let worker =
                Worker { board, prime, word: settings.word, checks: crew.checks(), engine, shelf: None, observer };
            Ok(worker.residue()?.value)
        })
    }

    /// The exact K(n,l) for every l from 0 to m, from one run for each prime.
    pub fn row(&self, board: Board) -> Result<Vec<BigUint>> {
        self.admit(board, 1)?;
        let primes = self.settings.primes_to_add(board, &[])?;
        self.crew(board, board.length()).note_checks(self.observer);
        let (rows, remainders) = (self.rows(board, 0, &primes)?, Remainders::new(&primes));
        let term = |length: u32| {
            let (shorter, value) = (
                Board::new(board.width().into(), length.into())?,
                remainders.rebuild(rows.iter().map(|row| row[length as usize])),
            );
            if value > shorter.bound() {
                return Err(combine::Disagreement { culprit: None }.into_error(shorter, |_| String::new()));
            }
            Ok(value)
        };
        self.settings.on_threads(|| (0..=board.length()).into_par_iter().map(term).collect())
    }

    /// For each prime, K(n,l) for every l from 0 to m: straight to the last layer, with no join.
    /// The sweep starts in `first_frame`.
    pub fn rows(&self, board: Board, first_frame: i64, primes: &[Prime]) -> Result<Vec<Vec<u64>>> {
        let (crew, layers) = (self.crew(board, board.length()), board.length() as usize);
        let abreast = self.admit(board, primes.len())?;
        self.observer.expect_steps((primes.len() * layers) as i64);
        let Some(plain) = self.method.plain() else {
            return crew.each(primes, abreast, |prime, engine| {
                self.checked_row(prime, crew.checks(), board.length(), |take| {
                    (0..layers).for_each(|index| {
                        take(if index == 0 { engine.start(prime, first_frame) } else { engine.advance() })
                    });
                })
            });
        };
        self.settings.on_threads(|| {
            let counts = (plain.prepare)(board.width());
            let row = |&prime| {
                self.checked_row(prime, crew.checks(), board.length(), |take| counts(prime).take(layers).for_each(take))
            };
            primes.iter().map(row).collect()
        })
    }

    /// Collects the counts that `run` hands over, and runs it again if one fails its check.
    fn checked_row(
        &self,
        prime: Prime,
        checks: Checks,
        layers: u32,
        mut run: impl FnMut(&mut dyn FnMut(u64)),
    ) -> Result<Vec<u64>> {
        let mut failed_layers = Vec::new();
        loop {
            // The board of no rows has one arrangement.
            let mut row = vec![1];
            run(&mut |count| {
                self.observer.step_done(prime, row.len() as u32, layers);
                row.push(count);
            });
            let Some(layer) = first_mismatch(&row[1..], &checks.expected(prime)) else { return Ok(row) };
            if failed_layers.contains(&layer) {
                let advice = "Test this machine's memory, or try another --simd or machine";
                return Err(Error::Fault(format!("prime {prime}: layer {layer} failed its check twice. {advice}")));
            }
            failed_layers.push(layer);
            self.observer.warn(&format!("prime {prime}: layer {layer} failed its check; rolling back to the start"));
            self.observer.expect_steps(layers.into());
        }
    }

    fn crew(&self, board: Board, layers: u32) -> Crew {
        Crew { board, settings: self.settings, layers, uses_checkpoints: false }
    }

    /// Refuses what cannot fit or finish, and else says how many primes to run at a time.
    pub fn admit(&self, board: Board, primes: usize) -> Result<usize> {
        let (crew, limit) = (self.crew(board, last_layer(board)), limits::memory(&self.settings));
        let Some(plain) = self.method.plain() else {
            return crew.require_memory(&limit).map(|()| crew.abreast(primes, &limit));
        };
        self.settings.simd.require()?;
        let what = format!("{} by --method {}", board.count_name(), self.method);
        let operations = |width| (plain.operations)(width) * f64::from(board.length()) * primes as f64;
        let advice = || {
            let serves = |&width: &u32| (plain.memory)(width) <= limit.bytes && operations(width) <= MAX_OPERATIONS;
            let widest = (0..board.width()).rfind(serves).unwrap_or(0);
            format!("this method reaches a shorter half side of {widest}, and --method sweep goes further")
        };
        limit.require(&what, (plain.memory)(board.width()), advice)?;
        if operations(board.width()) > MAX_OPERATIONS {
            refuse!("{what} would take about {}: {}", text::duration(operations(board.width()) / 1e9), advice());
        }
        Ok(1)
    }
}
