//! `kings count`.

use kings_crt::internal::error::Result;
use kings_crt::internal::method::Method;
use kings_crt::internal::modular::Prime;
use kings_crt::internal::pipeline::count::Counter;
use kings_crt::internal::pipeline::observer::Observer;
use kings_crt::internal::sides::{Parity, Power, Sides};
use kings_crt::internal::store::residue::Residue;
use serde_json::json;

use crate::args::{self, Arithmetic, Spare};
use crate::output;
use crate::progress::Progress;

/// Count a board in memory, and write nothing
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings count 20
  kings count 6 100 --method zeta
  kings count 24 --prime 4611686018427387847
  kings count --board 7x10")]
pub struct Args {
    /// Half of one side
    #[arg(required_unless_present = "board", value_parser = args::whole, allow_negative_numbers = true)]
    n: Option<u64>,
    /// Half of the other side [default: N]
    #[arg(value_parser = args::whole, allow_negative_numbers = true)]
    m: Option<u64>,
    /// Whole sides, odd ones too, in place of N and M
    #[arg(long, value_name = "RxC", conflicts_with = "n", allow_hyphen_values = true)]
    board: Option<Sides>,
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

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let counter = Counter { method: self.method, settings: self.arithmetic.settings(self.spare.get())?, observer };
        let board = match self.board {
            None => args::announce(self.n.unwrap_or_default(), self.m, observer)?,
            Some(sides) => {
                observer.note(&sides.to_string());
                match sides.parity()? {
                    Parity::Even(board) => board,
                    Parity::Odd(power) => return self.print_closed_form(sides, &power),
                }
            }
        };
        let Some(prime) = self.prime else {
            let count = counter.count(board)?;
            let mut json = output::count_json(&count);
            if let Some(sides) = self.board {
                (json["rows"], json["columns"], json["kings"]) =
                    (sides.rows.into(), sides.columns.into(), sides.kings().into());
            }
            return output::count(&count, self.json.then_some(json), observer);
        };
        let residue = Residue { board, prime, value: counter.residues(board, &[prime])?[0], origin: None };
        if self.json { output::line(residue.encode().trim_end()) } else { output::line(residue.value) }
    }

    fn print_closed_form(&self, sides: Sides, power: &Power) -> Result<()> {
        let mut json = json!({ "rows": sides.rows, "columns": sides.columns, "kings": sides.kings() });
        let (key, digits) = match self.prime {
            Some(prime) => {
                json["prime"] = prime.to_string().into();
                ("residue", power.modulo(prime).to_string())
            }
            None => ("count", power.exact()?.to_string()),
        };
        json[key] = digits.as_str().into();
        if self.json { output::json(&json) } else { output::line(digits) }
    }
}
