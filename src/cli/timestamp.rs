//! `timestamp`: asking an authority, at an address that the user has named.

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use phaselog::operations::{Files, Give, Giver, give, write};
use phaselog::render::words::or_blank;
use phaselog::{Source, request};

use super::args::Write;
use super::context::Context;
use super::evidence::Trust;
use super::failure::{Failure, Outcome};
use super::network::Connection;

const MAX_REPLY: u64 = 1 << 20;
const ANSWER_TIME: Duration = Duration::from_secs(30);

#[derive(Args)]
#[command(group = clap::ArgGroup::new("way").required(true).args(["request", "reply", "url"]))]
pub struct Stamping {
    /// Write a request, to send to an authority yourself
    #[arg(long, value_name = "FILE")]
    pub request: Option<PathBuf>,
    /// Record an authority's reply to such a request
    #[arg(long, value_name = "FILE")]
    pub reply: Option<PathBuf>,
    /// Ask this authority and record its reply. Only a hash is sent
    #[arg(long)]
    pub url: Option<String>,
    /// Record the reply only if it leads to this certificate
    #[arg(long, value_name = "FILE", conflicts_with = "request")]
    pub tsa_cert: Vec<PathBuf>,
    #[command(flatten)]
    pub connection: Connection,
    #[command(flatten)]
    pub write: Write,
}

pub fn run(args: &Stamping, context: &mut Context) -> Outcome {
    let query = give::TimestampQuery::default();
    if let Some(path) = &args.request {
        let queried = context.give(&query, &Giver::default(), Some(path))?.content;
        let words = "a request. Send it to your authority, then run `phaselog timestamp --reply FILE`";
        return context.wrote(Some(path), &queried, words);
    }
    // Whatever can be wrong at this end shows before the authority is asked.
    Trust { tsa_cert: args.tsa_cert.clone(), ..Trust::default() }.checks(context)?;
    let mut files = Files::new();
    args.write.date()?;
    context.key_path_if_there()?;
    let authorities = args.tsa_cert.iter().map(|path| Ok(files.add(Source::read(path)?))).collect::<Outcome<_>>()?;
    let (place, nonce, reply) = match (&args.url, &args.reply) {
        (Some(url), _) => {
            let mut bytes = Vec::new();
            let nonce = query.give(&context.read()?, &Giver::default(), &mut bytes)?.content.nonce;
            let uri = url.parse::<ureq::http::Uri>().unwrap_or_default();
            let agent = args.connection.agent(uri.host().unwrap_or_default(), ANSWER_TIME)?;
            let reply = ask(&agent, url, &bytes).map_err(|cause| match cause {
                // These quote the address.
                ureq::Error::BadUri(_) | ureq::Error::Http(_) => "this is not an http or https address".into(),
                other => other.to_string(),
            });
            (without_secrets(url), Some(nonce), reply)
        }
        (None, reply) => {
            let (path, mut bytes) = (reply.clone().unwrap_or_default(), Vec::new());
            let read = std::fs::File::open(&path).and_then(|file| file.take(MAX_REPLY).read_to_end(&mut bytes));
            (path.display().to_string(), None, read.map(|_| bytes).map_err(|cause| cause.to_string()))
        }
    };
    let reply = files.add(Source::new(&place, reply.map_err(|cause| Failure::usage(format!("{place}: {cause}")))?));
    let stamped = context.record(&request!(write::AddTimestamp { reply, nonce, authorities }), files, &args.write)?;
    let stamp = &stamped.stamp;
    stamp.warnings.iter().for_each(|warning| context.out.note("warning", warning));
    let accuracy = stamp.accuracy.map(|it| format!(", give or take {} s", it.as_secs_f64())).unwrap_or_default();
    let words = format!(
        "{} says that commits @1 to @{} existed by {}{accuracy}. Recorded as commit @{}.",
        stamp.authority,
        stamp.through,
        stamp.time,
        or_blank(stamped.commit.map(|it| it.seq))
    );
    context.out.answer(&stamped, words)
}

/// An address as it may be shown. A password may hold any letter, so all up to the last `@` goes; and
/// so does the query, where some authorities want a key.
fn without_secrets(url: &str) -> String {
    let scheme = ["https://", "http://"].into_iter().find(|it| url.to_lowercase().starts_with(it)).unwrap_or_default();
    let place = url.rsplit_once('@').map_or(url.get(scheme.len()..).unwrap_or(url), |(_, place)| place);
    format!("{scheme}{}", place.split(['?', '#']).next().unwrap_or_default())
}

fn ask(agent: &ureq::Agent, url: &str, request: &[u8]) -> Result<Vec<u8>, ureq::Error> {
    agent
        .post(url)
        .content_type("application/timestamp-query")
        .send(request)?
        .body_mut()
        .with_config()
        .limit(MAX_REPLY)
        .read_to_vec()
}
