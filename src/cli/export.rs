//! `export`.

use std::io::{IsTerminal, Write};

use phaselog::Log;
use phaselog::bcf::Version;
use phaselog::rdf::{BcfEncoding, OpmLevel, Selection, Vocabulary};
use serde_json::json;

use super::args::{BcfVersion, EncodingName, Export, ExportFormat, GraphOptions, VocabularyName};
use super::context::{Context, is_stream, require_file_for_json};
use super::evidence::wrote;
use super::failure::{Failure, Outcome};
use super::output::Csv;
use crate::present::report::{Scope, report};
use crate::present::tame::tame_json;
use crate::present::words::{count, or_blank};

impl BcfVersion {
    pub fn version(&self) -> Version {
        if self.bcf_version.as_deref() == Some("2.1") { Version::V2_1 } else { Version::V3_0 }
    }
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

fn check(args: &Export) -> Outcome {
    use ExportFormat::{Bcf, Bundle, Html, Icdd, Turtle};
    let flags = [
        ("--bcf-version", args.bcf.bcf_version.is_some(), &[Bcf][..]),
        ("--element", args.element.is_some(), &[Html]),
        ("--from", args.from.is_some(), &[Html]),
        ("an option for linked data", args.graph != GraphOptions::default(), &[Turtle, Icdd]),
    ];
    if let Some((flag, ..)) = flags.iter().find(|(_, given, formats)| *given && !formats.contains(&args.format)) {
        return Err(Failure::usage(format!("{flag} does not apply to this format")));
    }
    match matches!(args.format, Bundle | Bcf | Icdd)
        && is_stream(args.output.as_deref())
        && std::io::stdout().is_terminal()
    {
        true => Err(Failure::usage("this format is not for the screen").hint("name a file with -o")),
        false => Ok(()),
    }
}

pub fn run(args: &Export, context: &mut Context) -> Outcome {
    let output = args.output.as_deref();
    require_file_for_json(context.out.json, output)?;
    check(args)?;
    let key = if args.format == ExportFormat::Html { context.key_if_any()? } else { None };
    let (log, mut is_unsigned) = (context.read()?, false);
    let (at, known_at) = (args.at.as_deref(), args.known_at.as_deref());
    let through = || {
        at.into_iter()
            .chain(known_at)
            .try_fold(log.head().seq, |last, point| log.commit_number(point).map(|seq| seq.min(last)))
    };
    let view = context.point(&log, at, known_at)?;
    let (number, noun) = context.write_file(output, |file| {
        Ok(match args.format {
            ExportFormat::Bundle => (log.export_bundle(Some(through()?), file)?, "commit"),
            ExportFormat::Jsonl => (json_lines(&log, through()?, file)?, "event"),
            ExportFormat::Csv => (rows(&log, through()?, file)?, "event"),
            ExportFormat::Turtle => {
                (log.export_turtle(&view, &args.graph.selection(), file).map(|()| view.through())?, "commit")
            }
            ExportFormat::Icdd => (log.export_icdd(&view, &args.graph.selection(), file)? as u64, "link"),
            ExportFormat::Html => {
                let scope = Scope { element: args.element.as_deref(), from: args.from.as_deref(), at, known_at };
                let report = report(&log, &scope, key.as_ref())?;
                file.write_all(report.html.as_bytes()).map_err(|cause| Failure::output("the output", &cause))?;
                is_unsigned = !report.has_checkpoint;
                (report.commits as u64, "commit")
            }
            ExportFormat::Bcf => (log.export_bcf(&view, args.bcf.version(), file)? as u64, "topic"),
        })
    })?;
    if is_unsigned {
        context.out.note("warning", "the report has no checkpoint, since you have no key that is enrolled in this log");
    }
    let about = json!({"output": output.map(|path| path.to_string_lossy()), format!("{noun}s"): number});
    let whole = match args.format {
        ExportFormat::Bundle => "a bundle of ",
        ExportFormat::Turtle => "the graph of ",
        ExportFormat::Icdd => "a container with ",
        ExportFormat::Html => "a report that cites ",
        _ => "",
    };
    wrote(context, output, &about, format!("{whole}{}", count(number, noun)))
}

fn json_lines(log: &Log, through: u64, file: &mut dyn Write) -> Outcome<u64> {
    let mut events = 0;
    log.for_each_event(through, |commit, event| {
        let head = json!({
            "commit": commit.seq, "index": event.index, "event": event.hash, "author": commit.author, "signer": commit.signed_by, "recorded_at": commit.recorded_at,
            "effective_at": event.effective_at, "message": commit.message, "statement": event.statement,
        });
        let head = head.to_string();
 events += 1;
        let line = format!("{},\"data\":{}}}", &head[..head.len() - 1], event.json);
        writeln!(file, "{}", tame_json(&line)).map_err(|cause| Failure::output("the output", &cause))
    })?;
    Ok(events)
}

fn rows(log: &Log, through: u64, file: &mut dyn Write) -> Outcome<u64> {
    let (mut csv, mut events) = (Csv::new(file), 0);
    csv.row("commit index event author recorded_at effective_at reason source phase element statement".split(' '))?;
    log.for_each_event(through, |commit, event| {
        events += 1;
        csv.row([
            commit.seq.to_string(),
            event.index.to_string(),
            event.hash.to_string(),
            commit.signer(),
            commit.recorded_at.to_string(),
            event.effective_at.to_string(),
            commit.message.clone(),
            or_blank(commit.source.as_ref().map(|source| &source.name)),
            or_blank(event.phase),
            or_blank(event.element),
            event.statement,
        ])
    })?;
    csv.finish().map(|()| events)
}
