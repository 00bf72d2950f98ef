//! `sparql`.

use std::io::Read;
use std::path::Path;

use clap::Args;
use phaselog::decoding::Decoding;
use phaselog::operations::{GraphParts, ask};
use phaselog::rdf::{Answer, QUERIES, ResultFormat};
use phaselog::render::escape::escape_json;
use phaselog::render::words::count;
use phaselog::request;
use serde_json::json;

use super::args::When;
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::{FAINT, Out, Table};

#[derive(Args)]
pub struct Sparql {
    /// A query, a file with one, - for standard input, or the name of one that comes with phaselog [default: list those]
    #[arg(value_name = "QUERY_OR_FILE")]
    pub query: Option<String>,
    /// Only the rows that have this text in a column, as in element=W-01
    #[arg(long = "where", value_name = "COLUMN=TEXT")]
    pub filters: Vec<String>,
    /// How long the query may run, once the graph is built
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    pub time_limit: u64,
    #[command(flatten)]
    pub when: When,
    #[command(flatten)]
    pub graph: GraphParts,
}

fn question(text: &str) -> &str {
    text.lines().next().unwrap_or_default().trim_start_matches("# ")
}

fn read(place: &str, file: std::io::Result<impl Read>) -> Outcome<String> {
    let mut bytes = Vec::new();
    file.and_then(|file| file.take(1 << 20).read_to_end(&mut bytes))
        .map_err(|cause| Failure::usage(format!("{place}: {cause}")))?;
    let decoding = Decoding::from_words(None, super::args::region().as_deref())?;
    let decoded = decoding.decode(&bytes).map_err(|cause| Failure::usage(format!("{place}: {cause}")))?;
    Ok(decoded.text.into_owned())
}

pub fn run(args: &Sparql, context: &mut Context) -> Outcome {
    let Some(words) = args.query.as_deref() else {
        if context.out.json {
            let all =
                QUERIES.iter().map(|(name, text)| json!({"name": name, "question": question(text), "query": text}));
            return context.out.document(&json!({"queries": Vec::from_iter(all)}));
        }
        let mut table = Table::new(["Name", "Question"]);
        QUERIES.iter().for_each(|(name, text)| table.row([*name, question(text)].map(String::from)));
        return context.out.table(&table);
    };
    let is_file = Path::new(words).is_file();
    let query = match words {
        "-" => read("standard input", Ok(std::io::stdin()))?,
        _ if is_file => read(words, std::fs::File::open(words))?,
        _ if words.contains(['{', '<', ':']) || QUERIES.iter().any(|(name, _)| name.eq_ignore_ascii_case(words)) => {
            words.into()
        }
        _ => {
            return Err(Failure::usage(format!("'{words}' is no query, no file and no name of a query"))
                .hint("`phaselog sparql` lists the names"));
        }
    };
    let filter = |words: &String| match words.split_once('=') {
        Some((column, text)) => Ok((column.into(), text.into())),
        None => Err(Failure::usage(format!("--where takes COLUMN=TEXT, and '{words}' has no ="))),
    };
    let answer = context.ask(&request!(ask::Sparql {
        query,
        name: is_file.then(|| words.into()),
        filters: args.filters.iter().map(filter).collect::<Outcome<_>>()?,
        time_limit: Some(args.time_limit),
        at: args.when.at.clone(),
        known_at: args.when.known.known_at.clone(),
        graph: args.graph.clone(),
    }))?;
    print(&mut context.out, &answer.0, args.when.known.list.csv)
}

fn print(out: &mut Out, answer: &Answer, csv: bool) -> Outcome {
    if out.json {
        let mut bytes = Vec::new();
        answer.write(ResultFormat::Json, &mut bytes)?;
        return out.raw(format!("{}\n", escape_json(&String::from_utf8_lossy(&bytes))).as_bytes());
    }
    if let Some(yes) = answer.boolean() {
        return out.line(yes);
    }
    if let Some(mut triples) = answer.triples() {
        return triples.try_for_each(|triple| out.raw(format!("{}\n", escape_json(&triple)).as_bytes()));
    }
    if csv {
        return out.csv(answer.columns(), answer.rows());
    }
    // On the screen, the long default base only gets in the way.
    let short =
        |cell: String| match cell.strip_prefix("urn:phaselog:").and_then(|rest| rest.get(36..)?.strip_prefix('/')) {
            Some(local) => format!("inst:{local}"),
            None => cell,
        };
    let mut table = Table::new(answer.columns());
    answer.rows().for_each(|row| table.row(row.into_iter().map(short)));
    out.table(&table)?;
    out.styled(FAINT, count(answer.rows().count(), "row"))
}
