//! Read-only SPARQL over the graph, within limits of time and memory.

mod answer;
mod dataset;
mod reach;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use oxrdf::NamedNode;
use spareval::{CancellationToken, DefaultServiceHandler, QueryEvaluator, QueryResults, QuerySolutionIter};
use spargebra::SparqlParser;

use self::answer::Content;
pub use self::answer::{Answer, ResultFormat};
use self::dataset::Dataset;
use super::rdf::{PREFIXES, Selection};
use crate::export::rdf::{base_iri, write_graph};
use crate::{Error, ErrorKind, Ledger, Result, View};

const MAX_LENGTH: usize = 100_000;
const MAX_ROWS: usize = 2_000_000;
/// Beyond the graph itself.
const MAX_MEMORY: u64 = 4 << 30;
/// Parsing and planning recurse as deeply as a query nests, and its length alone bounds that.
const STACK: usize = 1 << 30;

macro_rules! queries {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../../schema/queries/", $name, ".rq"))),)*] };
}

/// The name and the text of each query that comes with phaselog. Its first line says what it asks.
pub const QUERIES: &[(&str, &str)] = queries!("cq1" "cq2" "cq3" "cq4" "cq5" "cq6" "cq7" "cq8" "opm-history" "opm-current" "opm-deleted" "opm-stale" "transitions" "topics");

/// The history up to a point, in memory and ready for queries. It does not keep the log open.
#[derive(Clone)]
pub struct Graph {
    dataset: Arc<Dataset>,
    base: String,
}

/// Says why `SERVICE` is refused.
struct NoNetwork;

impl DefaultServiceHandler for NoNetwork {
    type Error = Error;

    fn handle(
        &self,
        _: &NamedNode,
        _: &spargebra::algebra::GraphPattern,
        _: Option<&oxiri::Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>> {
        Err(Error::input("SERVICE is refused, since a query has no access to the network"))
    }
}

/// In bytes, where the system tells.
fn resident() -> Option<u64> {
    memory_stats::memory_stats().map(|it| it.physical_mem as u64)
}

fn limited<T, E: std::fmt::Display>(items: impl Iterator<Item = Result<T, E>>) -> Result<Vec<T>> {
    let all = items
        .take(MAX_ROWS + 1)
        .collect::<Result<Vec<T>, E>>()
        .map_err(|cause| Error::input(format!("the query failed: {cause}")))?;
    match all.len() > MAX_ROWS {
        true => Err(Error::input("the answer has more than the limit of 2 million rows")
            .with_hint("narrow the query, or add a LIMIT")),
        false => Ok(all),
    }
}

/// The parser goes on to list the letters that it would have taken, which helps nobody.
fn malformed(query: &str, cause: &str) -> Error {
    let place: String = cause.split(": expected").next().unwrap_or(cause).chars().take(300).collect();
    let is_update =
        |word: &str| ["INSERT", "DELETE", "LOAD", "CLEAR", "DROP"].iter().any(|it| it.eq_ignore_ascii_case(word));
    Error::input(format!("this is no SPARQL query: {place} (line and column)")).with_hint(
        if cause.contains("Prefix not found") {
            "the name before that place has a prefix that is not declared"
        } else if query.split_whitespace().any(is_update) {
            "SELECT, ASK, CONSTRUCT and DESCRIBE are answered; nothing can be updated"
        } else {
            "look at that place, and for a brace or a quote that is not closed"
        },
    )
}

impl Selection {
    /// As little of this selection as gives the same answer to a query.
    #[must_use]
    pub fn for_query(&self, query: &str) -> Self {
        let ((sender, receiver), own) = (mpsc::channel(), query.to_owned());
        let work = move || sender.send(reach::reach(&own));
        let started = query.len() <= MAX_LENGTH && std::thread::Builder::new().stack_size(STACK).spawn(work).is_ok();
        match started.then(|| receiver.recv_timeout(Duration::from_secs(1))) {
            Some(Ok(Some(mut read))) => {
                read.retain(|it| self.vocabularies.contains(it));
                Self { vocabularies: read, with_identities: false, ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    /// With the parts of the graph that another has, too.
    fn widened(&self, other: &Self) -> Self {
        let mut both = Self { with_identities: self.with_identities || other.with_identities, ..self.clone() };
        both.vocabularies.extend(other.vocabularies.iter().filter(|it| !self.vocabularies.contains(it)));
        both
    }
}

/// The graph that was last built: what was asked for, the part of that which it has, and itself.
#[derive(Default)]
pub(crate) struct LastGraph(Mutex<Option<(String, Selection, Graph)>>);

impl LastGraph {
    /// A graph with as much of the `whole` as a query can read.
    pub fn for_query(&self, log: &Ledger, view: &View, whole: &Selection, query: &str) -> Result<Graph> {
        let (key, needed) = (format!("{:?}", (log.head(), view, whole)), whole.for_query(query));
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let same = last.take().filter(|(own, ..)| *own == key);
        // So that queries which take turns do not build their graphs again and again.
        let wanted = same.as_ref().map_or(needed.clone(), |(_, has, _)| has.widened(&needed));
        let enough = same.filter(|(_, has, _)| *has == wanted).map(|(.., graph)| graph);
        let graph = enough.map_or_else(|| graph(log, view, &wanted), Ok)?;
        Ok(last.insert((key, wanted, graph)).2.clone())
    }
}

pub(crate) fn graph(log: &Ledger, view: &View, selection: &Selection) -> Result<Graph> {
    let mut dataset = Dataset::default();
    write_graph(log, view, selection, &mut dataset, |_| {})?;
    Ok(Graph { dataset: Arc::new(dataset.sorted()), base: base_iri(log, selection)? })
}

impl Graph {
    fn evaluate(&self, query: &str, token: CancellationToken) -> Result<Answer> {
        let evaluator = QueryEvaluator::new().with_cancellation_token(token).with_default_service_handler(NoNetwork);
        let mut prefixes = PREFIXES.iter().copied().chain([("inst", &*self.base)]);
        let parser = prefixes.try_fold(SparqlParser::new(), |it, (name, iri)| it.with_prefix(name, iri));
        let parsed =
            parser.map_err(Error::output)?.parse_query(query).map_err(|cause| malformed(query, &cause.to_string()))?;
        let prepared = evaluator.prepare(&parsed);
        if !prepared.dataset().is_default_dataset() {
            return Err(Error::input("there is one graph, so FROM cannot choose another").with_hint("leave it out"));
        }
        let results = prepared.execute(&*self.dataset);
        Ok(Answer(match results.map_err(|cause| Error::input(format!("the query failed: {cause}")))? {
            QueryResults::Boolean(yes) => Content::Boolean(yes),
            QueryResults::Graph(triples) => Content::Triples(limited(triples)?),
            QueryResults::Solutions(rows) => {
                Content::Rows(rows.variables().to_vec(), limited(rows.map(|row| row.map(|row| row.values().to_vec())))?)
            }
        }))
    }

    /// Answers a query. The prefixes of the export are declared already.
    ///
    /// One that outlasts `limit` or takes 4 GiB fails with [`ErrorKind::Stopped`]. Its thread ends when it next
    /// reads the graph, which a query can be written never to do: run strangers' queries in a process of their own.
    pub fn query(&self, query: &str, limit: Duration) -> Result<Answer> {
        if query.len() > MAX_LENGTH {
            return Err(Error::input("the query is longer than the limit of 100,000 bytes"));
        }
        let ((sender, receiver), token, start, before) =
            (mpsc::channel(), CancellationToken::new(), Instant::now(), resident());
        let (graph, query, own) = (self.clone(), query.to_owned(), token.clone());
        let work = move || sender.send(graph.evaluate(&query, own));
        std::thread::Builder::new()
            .stack_size(STACK)
            .spawn(work)
            .map_err(|cause| Error::new(ErrorKind::Stopped, format!("the query cannot be started: {cause}")))?;
        let cause = loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(answer) => return answer,
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    return Err(Error::input("the query engine failed on this query"));
                }
                Err(_) if start.elapsed() > limit => break format!("at its time limit of {} s", limit.as_secs_f64()),
                Err(_) if before.zip(resident()).is_some_and(|(before, now)| now > before + MAX_MEMORY) => {
                    break "at its memory limit of 4 GiB".into();
                }
                Err(_) => {}
            }
        };
        token.cancel();
        Err(Error::new(ErrorKind::Stopped, format!("the query was stopped {cause}"))
            .or_set("time_limit", "narrow it, or allow more time"))
    }
}
