//! The options for linked data, which `export` and `sparql` share.

use clap::{Args, ValueEnum};
use phaselog::rdf::{BcfEncoding, OpmLevel, Selection, Vocabulary};

#[derive(Args, Default, PartialEq)]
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
    pub fn selection(&self) -> Selection {
        let mut selection = Selection::default();
        let vocabulary = |name: &VocabularyName| match name {
            VocabularyName::BimPhase => Vocabulary::BimPhase,
            VocabularyName::Opm => Vocabulary::Opm,
            VocabularyName::Bcfowl => Vocabulary::BcfOwl,
            VocabularyName::Occp => Vocabulary::Occp,
            VocabularyName::Bppo => Vocabulary::Bppo,
        };
        if !self.vocabulary.is_empty() {
            selection.vocabularies = self.vocabulary.iter().map(vocabulary).collect();
        }
        selection.base.clone_from(&self.base);
        selection.opm_level =
            [OpmLevel::One, OpmLevel::Two, OpmLevel::Three][usize::from(self.opm_level.unwrap_or(3)) - 1];
        selection.bcf_encoding = match self.bcf_encoding {
            None | Some(EncodingName::States) => BcfEncoding::States,
            Some(EncodingName::Events) => BcfEncoding::Events,
            Some(EncodingName::StarNested) => BcfEncoding::NestedStar,
            Some(EncodingName::StarLinked) => BcfEncoding::LinkedStar,
        };
        selection
    }
}
