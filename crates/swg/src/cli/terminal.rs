//! Progress and messages on standard error.

use std::{sync::Arc, time::Duration};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wg_core::internal::Team;

use super::ranks::{launch_warning, say};
use crate::command::Host;

/// The shell as the host of a command. Of several ranks, only the first shows anything.
pub struct Terminal {
    team: Option<Arc<dyn Team>>,
    is_first: bool,
    /// A line that shows only on a terminal, and vanishes when it is dropped.
    status: ProgressBar,
}

impl Terminal {
    pub fn new(team: Option<Arc<dyn Team>>) -> Self {
        let is_first = team.as_ref().is_none_or(|team| team.rank() == 0);
        let status = if is_first { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed} {prefix} {msg}") {
            status.set_style(style);
        }
        if !status.is_hidden() {
            status.enable_steady_tick(Duration::from_millis(200));
        }
        Self { team, is_first, status: status.with_finish(ProgressFinish::AndClear) }
    }
}

impl Host for Terminal {
    fn warn(&self, warning: &str) {
        if self.is_first {
            self.status.suspend(|| say(format_args!("warning: {warning}")));
        }
    }

    fn show_cells(&self, cells: &str) {
        self.status.set_prefix(format!("{cells}:"));
    }

    fn show_stage(&self, stage: &str) {
        self.status.set_message(stage.to_owned());
    }

    fn team(&self) -> Option<Arc<dyn Team>> {
        self.team.clone()
    }

    fn launch_warning(&self) -> Option<String> {
        launch_warning()
    }
}
