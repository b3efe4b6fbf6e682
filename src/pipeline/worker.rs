//! One prime: layer by layer with a check on each, and then the join.

use super::checks::Checks;
use super::observer::Observer;
use super::shelf::Shelf;
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::engine::Engine;
use crate::method::layer::{frame_of, last_layer};
use crate::modular::{Prime, Word};
use crate::store::manifest::Label;
use crate::store::residue::{Origin, Residue};

pub struct Worker<'a> {
    pub board: Board,
    pub prime: Prime,
    pub word: Word,
    pub checks: Checks,
    pub engine: &'a mut dyn Engine,
    /// `None` for a count in memory.
    pub shelf: Option<&'a mut Shelf>,
    pub observer: &'a dyn Observer,
}

/// A layer that failed its check, and how.
struct Failure {
    layer: u32,
    cause: String,
}

/// Each layer and the join.
pub fn steps(board: Board) -> u32 {
    last_layer(board) + 1
}

impl Worker<'_> {
    pub fn residue(mut self) -> Result<Residue> {
        let (prime, mut failed_layers) = (self.prime, Vec::new());
        loop {
            let Failure { layer, cause } = match self.attempt()? {
                Ok(residue) => return Ok(residue),
                Err(failure) => failure,
            };
            if failed_layers.contains(&layer) {
                let afresh =
                    self.shelf.map(|shelf| format!(" To start it afresh, move {} away.", shelf.path().display()));
                return Err(Error::Fault(format!(
                    "prime {prime}: layer {layer} failed its check twice: {cause}. \
                     Test this machine's memory, or try another --simd or machine.{}",
                    afresh.unwrap_or_default()
                )));
            }
            failed_layers.push(layer);
            let passed = self.shelf.as_mut().and_then(|shelf| shelf.roll_back());
            let target = passed.map_or("the start".into(), |layer| format!("layer {layer}"));
            self.observer
                .warn(&format!("prime {prime}: layer {layer} failed its check: {cause}; rolling back to {target}"));
            self.observer.expect_steps(layer.into());
        }
    }

    /// Goes from the best stored state to the residue, or to the first failed check.
    fn attempt(&mut self) -> Result<std::result::Result<Residue, Failure>> {
        // Computed anew for each attempt, since the fault may have been in this.
        let expected = self.checks.expected(self.prime);
        let restored = match &mut self.shelf {
            Some(shelf) => shelf.restore(self.engine, self.word, &expected, self.observer)?,
            None => None,
        };
        let mut label = match restored {
            Some(label) => {
                self.observer.expect_steps(-i64::from(label.layer()));
                label
            }
            None => self.start(),
        };
        loop {
            let (layer, count) = (label.layer(), label.count().unwrap_or_default());
            if let Some(wanted) = expected.get(layer as usize - 1).filter(|&&wanted| wanted != count) {
                return Ok(Err(Failure { layer, cause: format!("it counts {count}, and the narrow board {wanted}") }));
            }
            label.checked_layers = label.checked_layers.max(layer.min(self.checks.depth).into());
            match self.pause(&label) {
                Err(Error::Fault(cause)) => return Ok(Err(Failure { layer, cause })),
                outcome => outcome?,
            }
            if layer >= last_layer(self.board) {
                return Ok(Ok(self.join(label)));
            }
            label.layer_counts.push(self.engine.advance());
            self.observer.step_done(self.prime, layer + 1, steps(self.board));
        }
    }

    fn start(&mut self) -> Label {
        let count = self.engine.start(self.prime, frame_of(self.board, 1));
        self.observer.step_done(self.prime, 1, steps(self.board));
        let (board, prime, word, run) = (self.board, self.prime, self.word, format!("{:032x}", rand::random::<u128>()));
        Label { board, prime, word, layer_counts: vec![count], checked_layers: 0, run }
    }

    /// Between two layers: saves if that is due, and stops if that is wanted.
    fn pause(&mut self, label: &Label) -> Result<()> {
        #[cfg(test)]
        self.observer.tamper(self.prime, self.engine);
        match &mut self.shelf {
            Some(shelf) => shelf.offer(label, self.engine, self.observer)?,
            None if self.observer.wants_stop() => return Err(Error::Unfinished("stopped as asked".into())),
            None => {}
        }
        #[cfg(test)]
        self.observer.tamper(self.prime, self.engine);
        Ok(())
    }

    fn join(&mut self, label: Label) -> Residue {
        let (board, prime) = (self.board, self.prime);
        // A board without squares has no layer to join, and one arrangement: the empty one.
        let value = if board.length() == 0 { 1 } else { self.engine.join() };
        self.observer.step_done(prime, steps(board), steps(board));
        let Label { word, mut layer_counts, checked_layers, run, .. } = label;
        layer_counts.truncate(board.length() as usize);
        let origin = Origin {
            word,
            method: self.engine.method_name().into(),
            route: format!("from frame {}, joined at layer {}", frame_of(board, 1), layer_counts.len()),
            layer_counts,
            checked_layers,
            version: env!("CARGO_PKG_VERSION").into(),
            run,
        };
        Residue { board, prime, value, origin: Some(origin) }
    }
}
