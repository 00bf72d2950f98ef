//! The public methods of [`Log`](crate::Log), beside those in `ledger` that open it. Each hands on to
//! the module that does the work, so this is all that a release promises of it.

mod ask;
mod give;
mod record;
