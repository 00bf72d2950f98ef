//! A graph in memory for Oxigraph's evaluator to query: each term once, and the triples as numbers in three orders.
//! Oxigraph's own store is made to be changed, and needs several times the space for that.

use std::convert::Infallible;

use indexmap::IndexSet;
use oxrdf::{Term, TripleRef};
use oxttl::TurtleParser;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use spareval::{InternalQuad, QueryableDataset};

use crate::export::rdf::Sink;
use crate::{Error, Result};

const MAX_TRIPLES: usize = 50_000_000;

#[derive(Default)]
pub(super) struct Dataset {
    terms: IndexSet<Term, FxBuildHasher>,
    /// Turned by 0, 1 and 2 places, and sorted: subject first, predicate first, object first.
    orders: [Vec<[u32; 3]>; 3],
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Known {
    Stored(u32),
    /// A term of the query alone.
    Other(Box<Term>),
}

impl Sink for Dataset {
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        if self.orders[0].len() == MAX_TRIPLES {
            return Err(Error::input("the graph has more than the limit of 50 million triples")
                .or_set("vocabulary", "pick some of its parts")
                .or_use("export_turtle", "or load the exported graph into a triple store"));
        }
        let terms = [triple.subject.into(), triple.predicate.into(), triple.object.into()];
        self.orders[0].push(terms.map(|term: Term| self.terms.insert_full(term).0 as u32));
        Ok(())
    }

    fn turtle(&mut self, text: &str) -> Result<()> {
        TurtleParser::new().for_slice(text).try_for_each(|triple| self.triple(triple.map_err(Error::output)?.as_ref()))
    }
}

impl Dataset {
    pub fn sorted(mut self) -> Self {
        self.orders[0].par_sort_unstable();
        self.orders[0].dedup();
        for turn in 1..3 {
            self.orders[turn] = self.orders[turn - 1].iter().map(|&[a, b, c]| [b, c, a]).collect();
            self.orders[turn].par_sort_unstable();
        }
        self
    }

    /// The triples that fit, and by how many places they are turned.
    fn fitting(&self, pattern: [Option<&Known>; 3]) -> Option<(&[[u32; 3]], usize)> {
        let turn = (0..3).find(|turn| pattern[*turn].is_some() && pattern[(turn + 2) % 3].is_none()).unwrap_or(0);
        let given = (0..3).map_while(|at| pattern[(turn + at) % 3]);
        let start: Vec<u32> =
            given.map(|term| if let Known::Stored(id) = term { Some(*id) } else { None }).collect::<Option<_>>()?;
        let all = &self.orders[turn];
        let rest = &all[all.partition_point(|triple| triple[..start.len()] < *start)..];
        Some((&rest[..rest.partition_point(|triple| triple.starts_with(&start))], turn))
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset {
    type InternalTerm = Known;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Known>,
        predicate: Option<&Known>,
        object: Option<&Known>,
        graph_name: Option<Option<&Known>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Known>, Infallible>> + use<'a> {
        let this: &'a Dataset = self;
        let (triples, turn) =
            this.fitting([subject, predicate, object]).filter(|_| graph_name == Some(None)).unwrap_or_default();
        triples.iter().map(move |triple| {
            let [subject, predicate, object] = [0, 1, 2].map(|at| Known::Stored(triple[(at + 3 - turn) % 3]));
            Ok(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Known, Infallible> {
        Ok(self.terms.get_index_of(&term).map_or_else(|| Known::Other(Box::new(term)), |id| Known::Stored(id as u32)))
    }

    fn externalize_term(&self, term: Known) -> Result<Term, Infallible> {
        Ok(match term {
            Known::Stored(id) => self.terms[id as usize].clone(),
            Known::Other(term) => *term,
        })
    }
}
