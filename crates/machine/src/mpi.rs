//! Ranks that `mpirun` or `srun` started, on the system's MPI library.

use std::time::Duration;

use kings_core::error::Result;
use kings_core::refuse;
use mpi::Threading;
use mpi::environment::Universe;
use mpi::point_to_point::send_receive_into;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::ranks::{Link, Ranks};

/// MPI is in use while this lives.
pub struct Session(Universe);

struct World;

impl Link for World {
    fn exchange(&self, partner: usize, sent: &[u8], received: &mut [u8]) {
        let world = SimpleCommunicator::world();
        let partner = world.process_at_rank(partner as i32);
        send_receive_into(sent, &partner, received, &partner);
    }

    /// By default an NFS client trusts what it knows of a file or a folder for 60 seconds: `acdirmax` in nfs(5).
    fn file_lag(&self) -> Duration {
        Duration::from_secs(65)
    }
}

impl Session {
    pub fn start() -> Result<(Self, Ranks)> {
        // One thread calls MPI at a time, but it is not the main one.
        let Some((universe, Threading::Serialized | Threading::Multiple)) =
            mpi::initialize_with_threading(Threading::Serialized)
        else {
            refuse!("this MPI library takes calls only from the main thread: use one that has MPI_THREAD_SERIALIZED");
        };
        let world = universe.world();
        let ranks = Ranks::new(world.rank() as usize, world.size() as usize, Box::new(World));
        Ok((Self(universe), ranks))
    }

    /// Ends every rank, where this one cannot go on by the usual way.
    pub fn abort(code: i32) -> ! {
        SimpleCommunicator::world().abort(code)
    }
}

impl Drop for Session {
    /// The launcher kills all ranks once one has exited with an error, so none exits before rank 0 has printed.
    fn drop(&mut self) {
        self.0.world().barrier();
    }
}
