//! What a command needs of the front end that runs it.

use std::sync::Arc;

use wg_core::internal::Team;

/// The front end that runs a command. By default it shows nothing, never cancels, and is one process.
pub trait Host: Send + Sync {
    /// Takes a warning, as soon as it is known.
    fn warn(&self, _warning: &str) {}

    /// Takes a description of the cells on which work now starts.
    fn show_cells(&self, _cells: &str) {}

    /// Takes a description of how far the work has come, from any thread.
    fn show_stage(&self, _stage: &str) {}

    /// Whether a solve is to end at its next stage or iteration.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// The MPI ranks that run the command together, if there are several.
    fn team(&self) -> Option<Arc<dyn Team>> {
        None
    }

    /// A warning about how the process was started, which joins those of the command.
    fn launch_warning(&self) -> Option<String> {
        None
    }
}

impl dyn Host {
    /// The index of this process among the ranks.
    pub(crate) fn rank(&self) -> usize {
        self.team().map_or(0, |team| team.rank())
    }

    /// The number of ranks.
    pub(crate) fn ranks(&self) -> usize {
        self.team().map_or(1, |team| team.size())
    }
}
