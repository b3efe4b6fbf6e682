//! `kings count`.

use std::collections::BTreeMap;

use kings_crt::internal::board::{Parity, Power, Sides};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::Method;
use kings_crt::internal::modular::Prime;
use kings_crt::internal::run::{Counter, Observer, Symmetry, mirrored};
use kings_crt::internal::store::Residue;
use kings_crt::internal::text::excerpt;
use kings_crt::{Board, refuse};
use serde::Serialize;

use crate::args::{self, Arithmetic, HalfSides, Spare};
use crate::output::{self, BoardJson, CountJson};
use crate::progress::Progress;

/// Count a board in memory, and write nothing
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings count 20
  kings count 6 100 --method zeta
  kings count 24 --prime 4611686018427387847
  kings count 12 --symmetry classes
  kings count --board 7x10")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    /// Print only the residue modulo this odd prime
    #[arg(long, value_name = "P", value_parser = args::prime, allow_negative_numbers = true)]
    prime: Option<Prime>,
    /// Count arrangements up to symmetry, or those that one symmetry fixes
    #[arg(long, value_parser = args::named(&Symmetry::ALL, Symmetry::name))]
    symmetry: Option<Symmetry>,
    /// How to count; the sweep is by far the fastest
    #[arg(long, default_value = "sweep", value_parser = args::named(&Method::ALL, Method::name))]
    method: Method,
    #[command(flatten)]
    spare: Spare,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct SidesJson {
    rows: u64,
    columns: u64,
    kings: u64,
}

impl From<Sides> for SidesJson {
    fn from(sides: Sides) -> Self {
        Self { rows: sides.rows, columns: sides.columns, kings: sides.kings() }
    }
}

#[derive(Serialize)]
struct ResultJson<T> {
    #[serde(flatten)]
    sides: Option<SidesJson>,
    #[serde(flatten)]
    result: T,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Value {
    Exact { count: String },
    Modular { prime: String, residue: String },
}

#[derive(Serialize)]
struct SymmetricJson {
    #[serde(flatten)]
    board: BoardJson,
    symmetry: &'static str,
    #[serde(flatten)]
    value: Value,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    fixed: BTreeMap<&'static str, String>,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let counter = Counter { method: self.method, settings: self.arithmetic.settings(self.spare.get())?, observer };
        if let Some(sides) = self.sides.board
            && let Parity::Odd(power) = sides.parity()?
        {
            observer.note(&sides.to_string());
            if self.symmetry.is_some() {
                refuse!("--symmetry is only for boards whose sides are both even");
            }
            return self.print_closed_form(sides, &power);
        }
        let board = self.sides.announce(observer)?;
        if let Some(symmetry) = self.symmetry {
            return self.print_symmetric(symmetry, &counter, board);
        }
        let Some(prime) = self.prime else {
            let count = counter.count(board)?;
            let json =
                ResultJson { sides: self.sides.board.map(Into::into), result: CountJson::new(board, Some(&count)) };
            return output::count(&count, self.json.then_some(json), observer);
        };
        let residue = Residue { board, prime, value: counter.residues(board, &[prime])?[0], origin: None, proof: None };
        if self.json { output::line(residue.encode().trim_end()) } else { output::line(residue.value) }
    }

    fn print_symmetric(&self, symmetry: Symmetry, counter: &Counter, board: Board) -> Result<()> {
        if symmetry == Symmetry::Mirror && board.width() != board.length() {
            let other = excerpt(&mirrored(board.length(), board.width()).to_string());
            counter
                .observer
                .note(&format!("this is the mirror that reverses the shorter side; the other one fixes {other}"));
        }
        let count = symmetry.count(counter, board, self.prime, None)?;
        if !self.json {
            return output::line(count.value);
        }
        let value = match self.prime {
            Some(prime) => Value::Modular { prime: prime.to_string(), residue: count.value.to_string() },
            None => Value::Exact { count: count.value.to_string() },
        };
        let fixed = count.fixed.iter().map(|(name, value)| (*name, value.to_string())).collect();
        let result = SymmetricJson { board: board.into(), symmetry: symmetry.name(), value, fixed };
        output::json(&ResultJson { sides: self.sides.board.map(Into::into), result })
    }

    fn print_closed_form(&self, sides: Sides, power: &Power) -> Result<()> {
        let result = match self.prime {
            Some(prime) => Value::Modular { prime: prime.to_string(), residue: power.modulo(prime).to_string() },
            None => Value::Exact { count: power.exact()?.to_string() },
        };
        if self.json {
            return output::json(&ResultJson { sides: Some(sides.into()), result });
        }
        let (Value::Exact { count: digits } | Value::Modular { residue: digits, .. }) = result;
        output::line(digits)
    }
}
