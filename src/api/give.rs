//! What a log gives to others: evidence, and exports.

use std::io::Write;

use crate::bcf::{Topic, Version};
#[cfg(feature = "sparql")]
use crate::rdf::Graph;
use crate::rdf::Selection;
use crate::{Checks, Key, Ledger, Result, TimestampRequest, View, evidence, export};

impl Ledger {
    /// A copy of the log in memory, whose every event has been checked against its signed root and
    /// the rules. It cannot be written to.
    ///
    /// Ordinary questions notice damage, but not a forgery. What this copy answers needs no trust in
    /// the log's folder, and nothing done to that afterwards can reach it.
    pub fn verified(&self) -> Result<Self> {
        evidence::audit::verified(self, |_| Ok(())).map(|(copy, ..)| copy)
    }

    /// Checks the whole chain, then signs a statement of its length and content: a few lines for
    /// the other party to keep. Any enrolled key may sign one.
    pub fn checkpoint(&self, key: &Key) -> Result<String> {
        evidence::checkpoint::checkpoint(self, key)
    }

    /// A proof of the event that has this hash, or at least eight digits of its start, under a new
    /// checkpoint signed with `key`. It is JSON, for [`verify_proof`](crate::verify_proof).
    ///
    /// It includes the earliest timestamp that covers the event and, if `checks` names authorities,
    /// leads to one of them.
    pub fn prove(&self, event: &str, key: &Key, checks: &Checks) -> Result<String> {
        evidence::proof::prove(self, event, key, checks).map(|(text, _)| text)
    }

    /// A request for a timestamp of every commit so far.
    pub fn timestamp_request(&self) -> Result<TimestampRequest> {
        evidence::stamping::timestamp_request(self)
    }

    /// Checks the log, and writes its commits, all or those up to `through`, with their files as one
    /// bundle. Gives the number of commits.
    pub fn export_bundle(&self, through: Option<u64>, output: impl Write) -> Result<u64> {
        evidence::bundle::export_bundle(self, 0, through, &[], output)
    }

    /// Fits viewpoints to the model at a view. Each element gets the GlobalId that it has there, and one
    /// that is not there keeps its own. A viewpoint with no camera gets one that faces its elements.
    pub fn fit_viewpoints(&self, topics: &mut [Topic], view: &View) -> Result<()> {
        export::bcf::fit_viewpoints(self, topics, view)
    }

    /// Writes the topics at a view as a BCF file, [fitted](Self::fit_viewpoints) to it, and gives their number.
    pub fn export_bcf(&self, view: &View, version: Version, out: &mut dyn Write) -> Result<usize> {
        export::bcf::export_bcf(self, view, version, out)
    }

    /// Writes the history up to a view as Turtle. Memory grows with the number of elements, and not with their states.
    pub fn export_turtle(&self, view: &View, selection: &Selection, out: &mut dyn Write) -> Result<()> {
        export::rdf::export_turtle(self, view, selection, out)
    }

    /// Writes an ICDD container, and gives the number of its links. Each ties a GlobalId in a model
    /// to the lasting element in the graph.
    pub fn export_icdd(&self, view: &View, selection: &Selection, out: &mut dyn Write) -> Result<usize> {
        export::icdd::export_icdd(self, view, selection, out)
    }

    /// The graph that [`Log::export_turtle`] writes, of up to 50 million triples.
    #[cfg(feature = "sparql")]
    pub fn graph(&self, view: &View, selection: &Selection) -> Result<Graph> {
        export::sparql::graph(self, view, selection)
    }
}
