//! What the commands that change a topic have in common.

use std::path::PathBuf;

use clap::Args;
use phaselog::operations::Files;
use phaselog::operations::submission::Submit;
use phaselog::operations::write::{self, TopicRecorded};
use phaselog::{Source, request};

use crate::cli::args::Write;
use crate::cli::context::Context;
use crate::cli::failure::Outcome;

#[derive(Args)]
pub struct TopicFields {
    /// Its status, such as Open or Closed [default for a new one: Open]
    #[arg(long)]
    pub status: Option<String>,
    /// Its type, such as Clash or Defect [default for a new one: Issue]
    #[arg(long = "type", value_name = "TYPE")]
    pub kind: Option<String>,
    /// Its priority
    #[arg(long)]
    pub priority: Option<String>,
    /// Who is to deal with it
    #[arg(long, value_name = "NAME")]
    pub assignee: Option<String>,
    /// When it is due, year first
    #[arg(long, value_name = "DATE")]
    pub due: Option<String>,
    /// The stage of the project
    #[arg(long)]
    pub stage: Option<String>,
    /// Its description
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub description: Option<String>,
    /// Add a label
    #[arg(long)]
    pub label: Vec<String>,
    /// Add a file, which the log keeps
    #[arg(long, value_name = "FILE")]
    pub document: Vec<PathBuf>,
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Args)]
pub struct Shown {
    /// Add a viewpoint that selects this element
    #[arg(long)]
    pub element: Vec<String>,
    /// Add a viewpoint with this picture, a PNG or a JPEG
    #[arg(long, value_name = "FILE")]
    pub snapshot: Option<PathBuf>,
}

impl Shown {
    pub fn request(self, files: &mut Files) -> Outcome<write::NewViewpoint> {
        let snapshot = self.snapshot.map(Source::read).transpose()?.map(|source| files.add(source));
        Ok(request!(write::NewViewpoint { elements: self.element, snapshot }))
    }
}

impl TopicFields {
    pub fn request(self, files: &mut Files) -> Outcome<(write::TopicFields, Write)> {
        let Self { status, kind, priority, assignee, due, stage, description, label: labels, document, shown, write } =
            self;
        let documents = document.iter().map(|path| Ok(files.add(Source::read(path)?))).collect::<Outcome<_>>()?;
        let viewpoint = shown.request(files)?;
        let fields = request!(write::TopicFields {
            status,
            kind,
            priority,
            assignee,
            due,
            stage,
            description,
            labels,
            documents,
            viewpoint
        });
        Ok((fields, write))
    }
}

pub fn record(
    request: &impl Submit<Outcome = TopicRecorded>,
    files: Files,
    write: &Write,
    context: &mut Context,
) -> Outcome {
    let outcome = context.record(request, files, write)?;
    context.out.recorded(&outcome.recorded, &outcome)
}
