//! The arguments that many commands share. The doc comments here are the help texts.

use std::path::PathBuf;

use clap::Args;
use clap::builder::ArgPredicate;
use phaselog::operations::Point;
use phaselog::{DecimalMark, Key, Signoff, Timestamp};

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
    /// Go ahead even if it looks like a slip, such as a date in the future
    #[arg(short, long)]
    pub yes: bool,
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

// A question whose fields are its flags, with the form in which its list is printed.
#[derive(Args)]
pub struct Listed<Q: Args> {
    #[command(flatten)]
    pub question: Q,
    #[command(flatten)]
    pub list: ListForm,
}

// A write whose fields are its flags, with its reason and its date.
#[derive(Args)]
pub struct Signed<W: Args> {
    #[command(flatten)]
    pub request: W,
    #[command(flatten)]
    pub write: Write,
}

impl Write {
    pub fn signoff<'k>(&self, key: &'k Key) -> Outcome<Signoff<'k>> {
        let mut signoff = Signoff::new(key).message(self.message.clone().unwrap_or_default());
        if self.yes {
            signoff = signoff.confirmed();
        }
        Ok(match self.date()? {
            Some(date) => signoff.date(date),
            None => signoff,
        })
    }

    pub fn date(&self) -> Outcome<Option<Timestamp>> {
        Ok(self.date.as_deref().map(Timestamp::parse_effective).transpose()?.flatten())
    }
}

/// The value of `--decimal`.
pub fn decimal_mark(word: &str) -> DecimalMark {
    if word == "comma" { DecimalMark::Comma } else { DecimalMark::Point }
}

/// The country that the user's system is set to, such as `PL`.
pub fn region() -> Option<String> {
    let locale = sys_locale::get_locale()?;
    locale.split('-').skip(1).find(|part| part.len() == 2).map(Into::into)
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
