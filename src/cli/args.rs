//! The arguments that many commands share. The doc comments here are the help texts.

use std::path::PathBuf;

use clap::Args;
use clap::builder::ArgPredicate;
use phaselog::operations::{self, Narrowing, Point};
use phaselog::{ChangeKind, Grouping, Key, Signoff, Timestamp, request};

use super::failure::{Failure, Outcome};

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// The log [default: the nearest .phaselog here or in a parent folder]
    #[arg(long, global = true, env = "PHASELOG_DIR", value_name = "DIR", hide_env_values = true)]
    pub log: Option<PathBuf>,
    /// Your OpenSSH Ed25519 private key [default: phaselog/key in your config folder]
    #[arg(long, global = true, env = "PHASELOG_KEY", value_name = "FILE", hide_env_values = true)]
    pub key: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Args, Default)]
pub struct Write {
    /// The reason
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub message: Option<String>,
    /// The date from which it holds, year first [default: now]
    #[arg(long)]
    pub date: Option<String>,
}

#[derive(Args, Default)]
pub struct Known {
    /// Answer from only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<Point>,
    #[command(flatten)]
    pub list: ListForm,
}

#[derive(Args, Default)]
pub struct ListForm {
    /// Print CSV, for a program
    #[arg(long, conflicts_with = "json", default_value_ifs = ["xlsx", "csv_file"].map(|flag| (flag, ArgPredicate::IsPresent, "true")))]
    pub csv: bool,
    /// Write the same to a file whose letters Excel reads rightly
    #[arg(long, value_name = "FILE", conflicts_with_all = ["json", "xlsx"])]
    pub csv_file: Option<PathBuf>,
    /// Write the same as a workbook, in which text stays text
    #[arg(long, value_name = "FILE", conflicts_with_all = ["json", "csv"])]
    pub xlsx: Option<PathBuf>,
}

#[derive(Args, Default)]
pub struct When {
    /// What held then [default: the latest phase that has content]
    #[arg(long, value_name = "POINT")]
    pub at: Option<Point>,
    #[command(flatten)]
    pub known: Known,
}

#[derive(Args, Default)]
pub struct Narrow {
    /// Only this IFC class and its subclasses. Spaces and storeys are shown only this way
    #[arg(long, value_delimiter = ',')]
    pub class: Vec<String>,
    /// Only this model
    #[arg(long)]
    pub model: Vec<String>,
    /// Only this property, named with or without its set, or by its definition
    #[arg(long)]
    pub property: Vec<String>,
    /// Only what is in this storey or space
    #[arg(long)]
    pub container: Vec<String>,
    /// Only what is on this floor, in any model: a name from floor list, or a height such as 3m
    #[arg(long, allow_hyphen_values = true)]
    pub floor: Vec<String>,
    #[command(flatten)]
    pub place: Place,
    /// Give counts, lengths, areas and volumes
    #[arg(long)]
    pub quantities: bool,
    /// Sum those by these [default: class]
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = Vec::from_iter(Grouping::ALL.iter().map(|it| it.name())))]
    pub group: Vec<String>,
}

#[derive(Args, Default)]
pub struct Place {
    /// Only what stands or stood near this element, which may be retired
    #[arg(long, value_name = "ELEMENT")]
    pub near: Option<String>,
    /// How near, from box to box [default: 1m]
    #[arg(long, value_name = "LENGTH", requires = "near")]
    pub distance: Option<String>,
    /// Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z
    #[arg(long = "box", value_name = "CORNERS", allow_hyphen_values = true)]
    pub corners: Option<String>,
}

/// What narrows a question about changes.
#[derive(Args, Default)]
pub struct Only {
    /// Only changes of this kind
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = Vec::from_iter(ChangeKind::ALL.iter().map(|kind| kind.name())))]
    pub kind: Vec<String>,
    #[command(flatten)]
    pub narrow: Narrow,
    /// Hide the changes of this property; * stands for any text
    #[arg(long, value_name = "PROPERTY")]
    pub ignore: Vec<String>,
    /// Hide the changes of place and shape up to this length, such as 20mm
    #[arg(long, value_name = "LENGTH")]
    pub tolerance: Option<String>,
}

#[derive(Args, Default)]
pub struct Period {
    /// Only deliveries and entries from this day on, after this commit, or that are no part of this milestone or phase
    #[arg(long, value_name = "POINT")]
    pub since: Option<Point>,
    /// Only those up to this day or commit, or that are part of this milestone or phase
    #[arg(long, value_name = "POINT")]
    pub until: Option<Point>,
    /// Only those by this firm
    #[arg(long, value_name = "FIRM")]
    pub by: Vec<String>,
}

/// The values that some words name, in the order of the words.
pub fn named<T: Copy>(words: &[String], all: &[T], name: fn(T) -> &'static str) -> Vec<T> {
    words.iter().filter_map(|words| all.iter().copied().find(|it| words.eq_ignore_ascii_case(name(*it)))).collect()
}

impl Place {
    pub fn request(&self) -> operations::Place {
        request!(operations::Place {
            near: self.near.clone(),
            distance: self.distance.clone(),
            within: self.corners.clone()
        })
    }
}

impl Only {
    pub fn request(&self) -> Narrowing {
        let Narrow { class, model, property, container, floor, place, quantities, group } = &self.narrow;
        request!(Narrowing {
            kind: named(&self.kind, ChangeKind::ALL, ChangeKind::name),
            class: class.clone(),
            model: model.clone(),
            property: property.clone(),
            container: container.clone(),
            floor: floor.clone(),
            near: place.near.clone(),
            distance: place.distance.clone(),
            within: place.corners.clone(),
            ignore: self.ignore.clone(),
            tolerance: self.tolerance.clone(),
            quantities: *quantities,
            group: named(group, Grouping::ALL, Grouping::name),
        })
    }
}

impl Write {
    pub fn signoff<'k>(&self, key: &'k Key) -> Outcome<Signoff<'k>> {
        let signoff = Signoff::new(key).message(self.message.clone().unwrap_or_default());
        Ok(self.date()?.into_iter().fold(signoff, Signoff::date))
    }

    pub fn date(&self) -> Outcome<Option<Timestamp>> {
        Ok(self.date.as_deref().map(Timestamp::parse_effective).transpose()?.flatten())
    }
}

/// Each value of a flag such as `--set`, split where `split` says. `form` is how it should have been written.
pub fn pairs<'a>(
    values: &'a [String],
    form: &str,
    split: fn(&'a str, char) -> Option<(&'a str, &'a str)>,
) -> Outcome<Vec<(String, String)>> {
    let pair = |words: &'a String| {
        let (name, value) =
            split(words, '=').ok_or_else(|| Failure::usage(format!("{form}, and '{words}' has no =")))?;
        Ok((name.into(), value.into()))
    };
    values.iter().map(pair).collect()
}
