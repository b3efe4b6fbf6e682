//! `kings count`.

use kings_crt::internal::board::{Parity, Power, Sides};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::Method;
use kings_crt::internal::modular::Prime;
use kings_crt::internal::run::{Counter, Observer};
use kings_crt::internal::store::Residue;
use serde::Serialize;

use crate::args::{self, Arithmetic, HalfSides, Spare};
use crate::output::{self, CountJson};
use crate::progress::Progress;

/// Count a board in memory, and write nothing
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings count 20
  kings count 6 100 --method zeta
  kings count 24 --prime 4611686018427387847
  kings count --board 7x10")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    /// Print only the residue modulo this odd prime
    #[arg(long, value_name = "P", value_parser = args::prime, allow_negative_numbers = true)]
    prime: Option<Prime>,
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
enum ClosedForm {
    Exact { count: String },
    Modular { prime: String, residue: String },
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let counter = Counter { method: self.method, settings: self.arithmetic.settings(self.spare.get())?, observer };
        if let Some(sides) = self.sides.board
            && let Parity::Odd(power) = sides.parity()?
        {
            observer.note(&sides.to_string());
            return self.print_closed_form(sides, &power);
        }
        let board = self.sides.announce(observer)?;
        let Some(prime) = self.prime else {
            let count = counter.count(board)?;
            let json =
                ResultJson { sides: self.sides.board.map(Into::into), result: CountJson::new(board, Some(&count)) };
            return output::count(&count, self.json.then_some(json), observer);
        };
        let residue = Residue { board, prime, value: counter.residues(board, &[prime])?[0], origin: None, proof: None };
        if self.json { output::line(residue.encode().trim_end()) } else { output::line(residue.value) }
    }

    fn print_closed_form(&self, sides: Sides, power: &Power) -> Result<()> {
        let result = match self.prime {
            Some(prime) => ClosedForm::Modular { prime: prime.to_string(), residue: power.modulo(prime).to_string() },
            None => ClosedForm::Exact { count: power.exact()?.to_string() },
        };
        if self.json {
            return output::json(&ResultJson { sides: Some(sides.into()), result });
        }
        let (ClosedForm::Exact { count: digits } | ClosedForm::Modular { residue: digits, .. }) = result;
        output::line(digits)
    }
}
