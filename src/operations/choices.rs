//! The words by which the command line names the values of a request's enums, such as `star-nested`.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::give::Table;
use crate::bcf::Version;
use crate::rdf::{BcfEncoding, Vocabulary};
use crate::{ChangeKind, Grouping};

/// A parser that takes one of some words, lists them in the help, and gives the value that goes with the word.
fn one_of<T>(choices: impl IntoIterator<Item = (&'static str, T)>) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    let choices = Vec::from_iter(choices);
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word)).try_map(move |given| {
        let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&given));
        chosen.map(|(_, value)| *value).ok_or("it is none of the possible values")
    })
}

pub(super) fn change_kinds() -> impl TypedValueParser<Value = ChangeKind> {
    one_of(ChangeKind::ALL.iter().map(|kind| (kind.name(), *kind)))
}

pub(super) fn groupings() -> impl TypedValueParser<Value = Grouping> {
    one_of(Grouping::ALL.iter().map(|grouping| (grouping.name(), *grouping)))
}

pub(super) fn tables() -> impl TypedValueParser<Value = Table> {
    one_of(Table::ALL.iter().map(|table| (table.name(), *table)))
}

/// The versions of BCF. The command that compares two points takes one too.
pub fn bcf_versions() -> impl TypedValueParser<Value = Version> {
    one_of([("3.0", Version::V3_0), ("2.1", Version::V2_1)])
}

pub(super) fn vocabularies() -> impl TypedValueParser<Value = Vocabulary> {
    one_of([
        ("bim-phase", Vocabulary::BimPhase),
        ("opm", Vocabulary::Opm),
        ("bcfowl", Vocabulary::BcfOwl),
        ("occp", Vocabulary::Occp),
        ("bppo", Vocabulary::Bppo),
    ])
}

pub(super) fn bcf_encodings() -> impl TypedValueParser<Value = BcfEncoding> {
    one_of([
        ("states", BcfEncoding::States),
        ("events", BcfEncoding::Events),
        ("star-nested", BcfEncoding::NestedStar),
        ("star-linked", BcfEncoding::LinkedStar),
    ])
}
