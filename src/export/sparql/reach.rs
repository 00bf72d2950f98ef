//! Which parts of the graph a query can read. In doubt, that is all of them.

use oxrdf::vocab::rdf;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern};
use spargebra::{Query, SparqlParser};

use crate::export::rdf::{PREFIXES, Vocabulary, term};

/// Only one vocabulary uses the terms of each of these namespaces as predicates or classes.
const OWNERS: [(&str, Vocabulary); 7] = [
    ("bph:", Vocabulary::BimPhase),
    ("opm:", Vocabulary::Opm),
    ("bcfOWL:", Vocabulary::BcfOwl),
    ("occp:", Vocabulary::Occp),
    ("ocp:", Vocabulary::Occp),
    ("time:", Vocabulary::Occp),
    ("bppo:", Vocabulary::Bppo),
];

/// The vocabularies that a query reads. None if it can read more, or is no query.
pub(super) fn reach(query: &str) -> Option<Vec<Vocabulary>> {
    // No term of the building is a vocabulary's own, so any base will do.
    let mut prefixes = PREFIXES.iter().copied().chain([("inst", "urn:phaselog:any/")]);
    let parser = prefixes.try_fold(SparqlParser::new(), |it, (name, iri)| it.with_prefix(name, iri)).ok()?;
    let mut reach = Reach(Vec::new());
    match parser.parse_query(query).ok()? {
        Query::Select { pattern, .. } | Query::Construct { pattern, .. } | Query::Ask { pattern, .. } => {
            reach.pattern(&pattern)?
        }
        Query::Describe { .. } => return None,
    }
    Some(reach.0)
}

struct Reach(Vec<Vocabulary>);

impl Reach {
    fn term(&mut self, iri: &str) -> Option<()> {
        let (_, owner) = OWNERS.iter().find(|(prefix, _)| iri.starts_with(term(prefix).as_str()))?;
        if !self.0.contains(owner) {
            self.0.push(*owner);
        }
        Some(())
    }

    fn pattern(&mut self, pattern: &GraphPattern) -> Option<()> {
        use GraphPattern::*;
        match pattern {
            Values { .. } => Some(()),
            Bgp { patterns } => patterns.iter().try_for_each(|it| match (&it.predicate, &it.object) {
                (NamedNodePattern::NamedNode(verb), TermPattern::NamedNode(class)) if *verb == rdf::TYPE => {
                    self.term(class.as_str())
                }
                (NamedNodePattern::NamedNode(verb), _) => self.term(verb.as_str()),
                (NamedNodePattern::Variable(_), _) => None,
            }),
            Path { path, .. } => self.path(path),
            Join { left, right } | Union { left, right } | Minus { left, right } => {
                self.pattern(left).and(self.pattern(right))
            }
            LeftJoin { left, right, expression } => {
                self.pattern(left).and(self.pattern(right)).and(self.all(expression))
            }
            Filter { inner, expr: expression } | Extend { inner, expression, .. } => {
                self.pattern(inner).and(self.expression(expression))
            }
            Project { inner, .. } | Distinct { inner } | Reduced { inner } | Slice { inner, .. } => self.pattern(inner),
            OrderBy { inner, expression } => {
                let keys = expression.iter().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key);
                self.pattern(inner).and(self.all(keys))
            }
            Group { inner, aggregates, .. } => {
                let arguments = aggregates.iter().filter_map(|(_, aggregate)| match aggregate {
                    AggregateExpression::CountSolutions { .. } => None,
                    AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                });
                self.pattern(inner).and(self.all(arguments))
            }
            _ => None,
        }
    }

    fn path(&mut self, path: &PropertyPathExpression) -> Option<()> {
        use PropertyPathExpression::*;
        match path {
            NamedNode(verb) => self.term(verb.as_str()),
            Reverse(inner) | OneOrMore(inner) => self.path(inner),
            Sequence(first, second) | Alternative(first, second) => self.path(first).and(self.path(second)),
            // A path of no steps fits every node of the graph.
            ZeroOrMore(_) | ZeroOrOne(_) | NegatedPropertySet(_) => None,
        }
    }

    fn all<'a>(&mut self, expressions: impl IntoIterator<Item = &'a Expression>) -> Option<()> {
        expressions.into_iter().try_for_each(|expression| self.expression(expression))
    }

    fn expression(&mut self, expression: &Expression) -> Option<()> {
        use Expression::*;
        match expression {
            NamedNode(_) | Literal(_) | Variable(_) | Bound(_) => Some(()),
            Exists(pattern) => self.pattern(pattern),
            UnaryPlus(a) | UnaryMinus(a) | Not(a) => self.expression(a),
            Or(a, b)
            | And(a, b)
            | Equal(a, b)
            | SameTerm(a, b)
            | Greater(a, b)
            | GreaterOrEqual(a, b)
            | Less(a, b)
            | LessOrEqual(a, b)
            | Add(a, b)
            | Subtract(a, b)
            | Multiply(a, b)
            | Divide(a, b) => self.all([&**a, b]),
            If(a, b, c) => self.all([&**a, b, c]),
            In(a, list) => self.expression(a).and(self.all(list)),
            Coalesce(list) | FunctionCall(_, list) => self.all(list),
        }
    }
}
