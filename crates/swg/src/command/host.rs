//! Who runs a command: a shell, or Python, which wants the results as values.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use indicatif::ProgressBar;
use wg_formats::internal::Syntax;

use super::{ranks::Ranks, terminal};
use crate::Options;

pub struct Host {
    pub(super) ranks: Ranks,
    pub(super) syntax: Syntax,
    /// Python's is hidden, and only holds the text.
    pub(super) status: ProgressBar,
    say: fn(&str),
    warnings: Mutex<Vec<String>>,
    cancelled: Arc<AtomicBool>,
}

impl Host {
    pub(super) fn shell(ranks: Ranks) -> Self {
        let status = terminal::status(ranks.rank() == 0);
        let say = |warning: &str| terminal::say(format_args!("warning: {warning}"));
        Self { ranks, syntax: Syntax::Command, status, ..Self::python(say) }
    }

    /// One that prints nothing, and passes each warning to `say`.
    pub fn python(say: fn(&str)) -> Self {
        let (ranks, status) = (Ranks { team: None }, ProgressBar::hidden());
        let (warnings, cancelled) = Default::default();
        Self { ranks, syntax: Syntax::Python, status, say, warnings, cancelled }
    }

    /// How far the work has come.
    pub fn stage(&self) -> String {
        self.status.message()
    }

    /// Ends a solve at its next stage or iteration.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The warnings so far.
    pub(super) fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Gives a warning, unless it has been given.
    pub(super) fn warn(&self, warning: &str) {
        let mut given = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if given.iter().any(|earlier| earlier == warning) {
            return;
        }
        given.push(warning.into());
        if self.ranks.rank() == 0 {
            self.status.suspend(|| (self.say)(warning));
        }
    }

    /// `options` for a solve that shows its progress here, and can be cancelled.
    pub(super) fn observing(&self, options: Options) -> Options {
        let (status, cancelled) = (self.status.downgrade(), self.cancelled.clone());
        options.with_observer(move |progress| {
            status.upgrade().inspect(|status| status.set_message(progress.to_string()));
            if cancelled.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }
}
