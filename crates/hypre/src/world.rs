//! The MPI ranks of this run, and how one that fails stops the others.
//!
//! Every collective step begins with a vote on whether all is well. A rank that fails goes straight
//! to the last vote, which meets whichever one the others reach next. After a lost vote nobody
//! communicates again, so no rank waits for one that has gone.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use wg_core::internal::Team;

static WORLD: OnceLock<Arc<World>> = OnceLock::new();

/// All ranks. A process that no launcher started is a world of one.
#[derive(Debug)]
pub struct World {
    rank: usize,
    size: usize,
    /// The lock on every call into MPI or hypre, neither of which takes two threads at once. Its value
    /// tells whether MPI still runs.
    calls: Mutex<bool>,
    /// The lowest rank that failed, and its exit code.
    failure: OnceLock<(usize, u8)>,
}

impl World {
    /// Starts MPI and hypre, the first time. A host that starts MPI itself must ask for serialized threads.
    pub fn get() -> &'static Arc<Self> {
        WORLD.get_or_init(|| {
            // Dropping the universe would end MPI. There is none if the host program started MPI.
            std::mem::forget(mpi::initialize_with_threading(mpi::Threading::Serialized));
            // SAFETY: MPI is running, and this runs once.
            unsafe { crate::ffi::HYPRE_Init() };
            let world = SimpleCommunicator::world();
            let (rank, size) = (world.rank() as usize, world.size() as usize);
            Arc::new(Self { rank, size, calls: Mutex::new(true), failure: OnceLock::new() })
        })
    }

    /// The right to call MPI and hypre, unless they were shut down.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, bool>> {
        Some(self.calls.lock().unwrap_or_else(PoisonError::into_inner)).filter(|runs| **runs)
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, bool> {
        self.try_lock().expect("MPI is not used after `shut_down`")
    }

    /// The number of ranks that share this machine's memory. All ranks must call this.
    pub fn ranks_on_node(&self) -> usize {
        let _guard = self.lock();
        SimpleCommunicator::world().split_shared(0).size() as usize
    }

    /// Votes with an exit code, 0 if all is well here. Returns the lowest rank that failed, and its code.
    pub fn vote(&self, code: u8) -> Option<(usize, u8)> {
        if self.failure.get().is_none() {
            let _guard = self.lock();
            let mine = if code == 0 { u64::MAX } else { (self.rank as u64) << 8 | u64::from(code) };
            let mut least = 0u64;
            SimpleCommunicator::world().all_reduce_into(&mine, &mut least, SystemOperation::min());
            if least != u64::MAX {
                self.failure.get_or_init(|| ((least >> 8) as usize, least as u8));
            }
        }
        self.failure.get().copied()
    }

    /// Ends MPI if it runs. Any later use of MPI or hypre panics.
    pub fn shut_down() {
        if let Some(mut runs) = WORLD.get().and_then(|world| world.try_lock()) {
            *runs = false;
            // SAFETY: MPI is running, and the lock keeps other threads out of it.
            unsafe { mpi::ffi::MPI_Finalize() };
        }
    }
}

impl Team for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn exchange(&self, mut outgoing: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        assert_eq!(outgoing.len(), self.size);
        if self.vote(0).is_some() {
            (0..self.size).filter(|&rank| rank != self.rank).for_each(|r| outgoing[r].clear());
            return outgoing;
        }
        let (_guard, world) = (self.lock(), SimpleCommunicator::world());
        let starts = |counts: &[i32]| -> Vec<i32> {
            counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect()
        };
        let sent: Vec<i32> = outgoing.iter().map(|message| message.len() as i32).collect();
        let mut counts = vec![0i32; self.size];
        world.all_to_all_into(&sent[..], &mut counts[..]);
        // MPI takes the address of an empty Rust slice for its in-place marker, hence one entry more.
        let (mut data, total) =
            (outgoing.concat(), counts.iter().map(|&n| n.unsigned_abs() as usize).sum::<usize>());
        assert!(i32::try_from(data.len().max(total)).is_ok(), "MPI counts in 32 bits");
        let mut received = vec![0.0; total + 1];
        data.push(0.0);
        world.all_to_all_varcount_into(
            &Partition::new(&data[..], &sent[..], starts(&sent)),
            &mut PartitionMut::new(&mut received[..], &counts[..], starts(&counts)),
        );
        let message = |(&count, start)| received[start as usize..][..count as usize].to_vec();
        counts.iter().zip(starts(&counts)).map(message).collect()
    }
}
