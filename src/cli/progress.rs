//! A progress bar on standard error, for work that lasts long enough to need one.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that is over sooner shows no bar.
const QUIET: Duration = Duration::from_millis(300);

pub struct Bar {
    /// None unless standard error is a terminal.
    current: Option<Mutex<ProgressBar>>,
    started: Instant,
    /// The number of the last commit that this command has made, or 0.
    recorded: AtomicU64,
}

impl Bar {
    pub fn new() -> Self {
        let on_terminal = std::io::IsTerminal::is_terminal(&std::io::stderr());
        Self {
            current: on_terminal.then(|| Mutex::new(ProgressBar::hidden())),
            started: Instant::now(),
            recorded: AtomicU64::new(0),
        }
    }

    fn current(&self) -> Option<MutexGuard<'_, ProgressBar>> {
        self.current.as_ref().map(|bar| bar.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn reveal(&self, bar: &ProgressBar) {
        if bar.is_hidden() && !bar.is_finished() && self.started.elapsed() > QUIET {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(120));
        }
    }

    pub fn last_recorded(&self) -> Option<u64> {
        Some(self.recorded.load(Ordering::Relaxed)).filter(|commit| *commit > 0)
    }

    pub fn clear(&self) {
        self.current().inspect(|bar| bar.finish_and_clear());
    }
}

impl phaselog::Progress for Bar {
    fn stage(&self, name: &str, steps: u64) {
        let Some(mut bar) = self.current() else { return };
        bar.finish_and_clear();
        let layout = if steps == 0 { "{msg:22} {spinner}" } else { "{msg:22} [{bar:40}] {percent:>3}%" };
        let style =
            ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        *bar = ProgressBar::with_draw_target(Some(steps), ProgressDrawTarget::hidden())
            .with_style(style)
            .with_message(name.to_owned());
        self.reveal(&bar);
    }

    fn advance(&self, steps: u64) {
        if let Some(bar) = self.current() {
            bar.inc(steps);
            self.reveal(&bar);
        }
    }

    fn warning(&self, warning: &str) {
        let line = format!("warning: {}\n", phaselog::render::escape::escape_lines(warning));
        let _ = std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes());
    }

    fn recorded(&self, commit: u64) {
        self.recorded.store(commit, Ordering::Relaxed);
    }

    fn waiting(&self) {
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            b"Waiting for another command that is using this log...\n",
        );
    }
}
