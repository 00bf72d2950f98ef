//! How long work reports on itself. The library never prints.

/// Told about long work, for instance to draw a progress bar. Calls may come from any thread.
pub trait Progress: Send + Sync {
    /// A stage of `steps` steps begins, and the one before it is over. Zero means no count.
    fn stage(&self, _name: &str, _steps: u64) {}

    /// Some steps of the current stage are done.
    fn advance(&self, _steps: u64) {}

    /// Another process has the log open, and this one waits for it.
    fn waiting(&self) {}

    /// Opening the log has shown something that its user must know.
    fn warning(&self, _warning: &str) {}
}

/// Reports nothing.
impl Progress for () {}
