//! The options for linked data, which `export` and `sparql` share.

use clap::{Args, ValueEnum};
use phaselog::operations::GraphParts;
use phaselog::rdf::{BcfEncoding, Vocabulary};
use phaselog::request;

#[derive(Args)]
#[command(next_help_heading = "Options for linked data")]
pub struct GraphOptions {
    /// Only these parts of the graph [default: all]
    #[arg(long, value_delimiter = ',', value_name = "NAME", ignore_case = true)]
    pub vocabulary: Vec<VocabularyName>,
    /// What the IRIs of the building start with [default: urn:phaselog: and the log's id]
    #[arg(long, value_name = "IRI")]
    pub base: Option<String>,
    /// 3 has every state; 2 and 1 have the current values, with and without provenance [default: 3]
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(1..=3))]
    pub opm_level: Option<u8>,
    /// How the histories of topics are written [default: states]
    #[arg(long, value_name = "NAME")]
    pub bcf_encoding: Option<EncodingName>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum VocabularyName {
    BimPhase,
    Opm,
    Bcfowl,
    Occp,
    Bppo,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum EncodingName {
    States,
    Events,
    #[value(alias = "rdfstar-v1")]
    StarNested,
    #[value(alias = "rdfstar-v2")]
    StarLinked,
}

impl GraphOptions {
    pub fn request(&self) -> GraphParts {
        let vocabulary = |name: &VocabularyName| match name {
            VocabularyName::BimPhase => Vocabulary::BimPhase,
            VocabularyName::Opm => Vocabulary::Opm,
            VocabularyName::Bcfowl => Vocabulary::BcfOwl,
            VocabularyName::Occp => Vocabulary::Occp,
            VocabularyName::Bppo => Vocabulary::Bppo,
        };
        let encoding = |name: EncodingName| match name {
            EncodingName::States => BcfEncoding::States,
            EncodingName::Events => BcfEncoding::Events,
            EncodingName::StarNested => BcfEncoding::NestedStar,
            EncodingName::StarLinked => BcfEncoding::LinkedStar,
        };
        request!(GraphParts {
            vocabulary: self.vocabulary.iter().map(vocabulary).collect(),
            base: self.base.clone(),
            opm_level: self.opm_level,
            bcf_encoding: self.bcf_encoding.map(encoding),
        })
    }
}
