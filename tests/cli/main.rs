//! The `kings` program, run as its users run it.

mod bounds;
mod combining;
mod compressed;
mod counting;
mod disks;
mod documents;
mod habits;
mod harness;
mod importing;
mod interruptions;
mod ledger;
mod limits;
mod messages;
mod paper;
mod planning;
mod printed;
mod proving;
mod record;
mod recovery;
mod refusals;
mod resuming;
mod scratch;
mod symmetry;
mod tables;
