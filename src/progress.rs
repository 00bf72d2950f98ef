//! How long work reports on itself. The library never prints.

/// Told about long work, for instance to draw a progress bar. Calls may come from any thread.
pub trait Progress: Send + Sync {
    /// A stage of `steps` steps begins, and the one before it is over. Zero means no count.
    fn stage(&self, _name: &str, _steps: u64) {}

    /// Some steps of the current stage are done.
    fn advance(&self, _steps: u64) {}

    /// Another process has the log open, and this one waits for it.
    fn waiting(&self) {}

    /// A commit of this number is safely on the disk, whatever goes wrong from here on.
    fn recorded(&self, _commit: u64) {}

    /// Something has shown that the user must know, though the work goes on.
    fn warning(&self, _warning: &str) {}
}

/// Reports nothing.
impl Progress for () {}
