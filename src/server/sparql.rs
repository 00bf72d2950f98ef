//! The SPARQL endpoint. A query can be written so that no thread can be made to stop it, so a second
//! process answers: it keeps the graph between queries, and ends when one passes a limit.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use axum::http::Method;
use phaselog::decoding::Decoding;
use phaselog::operations::{Cache, GraphParts, Question, ask};
use phaselog::rdf::ResultFormat;
use phaselog::request;
use serde::{Deserialize, Serialize};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};
use super::parameters::refuse_unknown;
use super::route::{Access, Route};
use super::shared_log::SharedLog;

const QUERY_SECONDS: usize = 30;
/// For building the graph and answering.
const WHOLE_TIME: Duration = Duration::from_secs(150);
const MAX_WAITING: usize = 16;
const MAX_ANSWER: usize = 256 << 20;
const PARAMETERS: [&str; 5] = ["query", "at", "known_at", "vocabulary", "timeout"];
/// SPARQLWrapper and its kin repeat their `Accept` header in these, which narrow nothing.
const REPEATING_ACCEPT: [&str; 3] = ["format", "output", "results"];
const FORMS: [&str; 4] =
    ["application/sparql-results+json", "application/sparql-results+xml", "text/csv", "text/tab-separated-values"];

/// One line to the worker.
#[derive(Serialize, Deserialize)]
struct Job {
    question: ask::Sparql,
    /// The media type of rows.
    form: String,
}

/// What the line says that comes back before an answer's body.
#[derive(Serialize, Deserialize)]
struct Head {
    media_type: String,
    length: usize,
    /// SPARQL's results have no place for caveats and notes, so each becomes a header.
    remarks: Vec<String>,
}

type Outcome = Result<Head, (u16, Refusal)>;

struct Worker(Child);

pub struct Endpoint {
    log: PathBuf,
    worker: Mutex<Option<Worker>>,
    waiting: AtomicUsize,
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Worker {
    fn start(log: &Path) -> io::Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command
            .args(["serve", "--sparql-worker", "--log"])
            .arg(log)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map(Self)
    }

    fn ask(&mut self, job: &Job) -> io::Result<Answer> {
        let (input, output) = self.0.stdin.as_mut().zip(self.0.stdout.as_mut()).ok_or(io::ErrorKind::BrokenPipe)?;
        writeln!(input, "{}", serde_json::to_string(job)?)?;
        let (mut output, mut line, mut body) = (BufReader::new(output), String::new(), Vec::new());
        output.read_line(&mut line)?;
        Ok(match serde_json::from_str::<Outcome>(&line)? {
            Ok(head) => {
                body.resize(head.length, 0);
                output.read_exact(&mut body)?;
                let encoded = |text: &str| {
                    percent_encoding::utf8_percent_encode(text, const { &percent_encoding::CONTROLS.add(b'%') })
                        .to_string()
                };
                Ok(head.remarks.iter().fold(Reply::new(&head.media_type, body), |reply, text| {
                    reply.header("phaselog-caveat", encoded(text))
                }))
            }
            Err((status, refusal)) => Err(Refusal { status, ..refusal }),
        })
    }
}

/// Of the forms that an `Accept` header takes, the one that it likes best. By default JSON.
fn preferred(accept: &str) -> &'static str {
    let weight = |form: &str| {
        let ranges = accept.split(',').filter_map(|range| {
            let mut parts = range.split(';').map(str::trim);
            let name = parts.next()?.replace("application/json", FORMS[0]);
            let ways =
                [form, &format!("{}/*", form.split('/').next()?), "*/*"].map(|it| it.eq_ignore_ascii_case(&name));
            let weight = parts.find_map(|it| it.strip_prefix("q=")?.parse::<f32>().ok()).unwrap_or(1.0);
            Some((ways.iter().position(|fits| *fits)?, (weight * 1e3) as u32))
        });
        // The most exact range counts, and wins a tie.
        ranges.min().map(|(vagueness, weight)| (weight, std::cmp::Reverse(vagueness))).filter(|it| it.0 > 0)
    };
    FORMS.into_iter().rev().max_by_key(|form| weight(form)).unwrap_or(FORMS[0])
}

/// In the three ways of the SPARQL protocol.
fn job(request: &Request) -> Answer<Job> {
    let media_type =
        request.header("content-type").unwrap_or_default().split(';').next().unwrap_or_default().trim().to_lowercase();
    let mut given = request.parameters.clone();
    match &*media_type {
        _ if request.method != Method::POST => {}
        "application/x-www-form-urlencoded" => given.extend(form_urlencoded::parse(&request.body).into_owned()),
        "application/sparql-query" => {
            given.push(("query".into(), Decoding::named(encoding_rs::UTF_8).decode(&request.body)?.text.into()))
        }
        "application/sparql-update" => given.push(("update".into(), "yes".into())),
        _ => {
            return Err(Refusal::new(415, "send application/sparql-query, or a form with the field 'query'"));
        }
    }
    let get = |name: &str| {
        given.iter().rfind(|(own, value)| own == name && !value.is_empty()).map(|(_, value)| value.clone())
    };
    if get("update").is_some() {
        return Err(Refusal::bad("this endpoint only reads"));
    }
    if given.iter().filter(|(name, _)| name == "query").count() > 1 {
        return Err(Refusal::bad("a request has one query, and this has several"));
    }
    if let Some(name) = ["default-graph-uri", "named-graph-uri"].into_iter().find(|name| get(name).is_some()) {
        return Err(Refusal::bad(format!("this endpoint has one graph, so '{name}' cannot choose another"))
            .hint("pick a part of it with 'vocabulary', and a time with 'at'"));
    }
    let others = given.iter().filter(|(name, value)| !value.is_empty() && !REPEATING_ACCEPT.contains(&name.as_str()));
    refuse_unknown(&Vec::from_iter(others.cloned()), &PARAMETERS.map(String::from))?;
    let seconds = get("timeout").map_or(Ok(QUERY_SECONDS), |text| text.trim().parse());
    let seconds = seconds.map_err(|_| Refusal::bad("timeout must be a whole number of seconds"))?;
    let vocabulary = |name: &str| {
        serde_json::from_value(name.trim().to_lowercase().into())
            .map_err(|_| Refusal::bad(format!("'{name}' is no vocabulary")))
    };
    let vocabulary = given
        .iter()
        .filter(|(name, value)| name == "vocabulary" && !value.is_empty())
        .flat_map(|(_, names)| names.split(','))
        .map(vocabulary)
        .collect::<Answer<_>>()?;
    let question = request!(ask::Sparql {
        query: get("query").ok_or_else(|| Refusal::bad("the parameter 'query' is missing"))?,
        at: get("at").as_deref().map(Into::into),
        known_at: get("known_at").as_deref().map(Into::into),
        time_limit: Some(seconds.clamp(1, QUERY_SECONDS) as u64),
        graph: request!(GraphParts { vocabulary }),
    });
    Ok(Job { question, form: preferred(request.header("accept").unwrap_or_default()).into() })
}

pub(super) fn routes() -> Vec<Route> {
    vec![Route::get("/sparql", Access::Reader, answer), Route::post("/sparql", Access::Reader, answer)]
}

fn answer(site: &Site, request: &Request) -> Answer {
    let job = job(request)?;
    // A new worker would take another log in this folder for the right one.
    site.shared_log.current()?;
    site.sparql.ask(&job)
}

impl Endpoint {
    pub fn new(log: PathBuf) -> Self {
        Self { log, worker: Mutex::new(None), waiting: AtomicUsize::new(0) }
    }

    fn ask(&self, job: &Job) -> Answer {
        let has_room = self.waiting.fetch_add(1, Ordering::SeqCst) < MAX_WAITING;
        let slot = has_room.then(|| self.worker.lock().unwrap_or_else(PoisonError::into_inner));
        self.waiting.fetch_sub(1, Ordering::SeqCst);
        let mut slot = slot.ok_or_else(|| Refusal::new(503, "too many queries are waiting"))?;
        let worker = slot.take().map_or_else(|| Worker::start(&self.log), Ok);
        let mut worker =
            worker.map_err(|cause| Refusal::new(500, format!("the process for queries cannot be started: {cause}")))?;
        let answer = worker.ask(job).unwrap_or_else(|_| {
            Err(Refusal::new(503, "the query was stopped at a limit of time or memory")
                .hint("pick a part of the graph with 'vocabulary'"))
        });
        *slot = Some(worker).filter(|_| answer.as_ref().err().is_none_or(|refusal| refusal.status < 500));
        answer
    }
}

fn evaluate(shared_log: &SharedLog, job: &Job, cache: &Cache) -> Answer<(Head, Vec<u8>)> {
    let asked = job.question.ask_with(&*shared_log.current()?, cache)?;
    let (answer, mut body) = (&asked.0, Vec::new());
    let media_type = match answer.triples() {
        Some(triples) => {
            triples.for_each(|triple| body.extend(triple.bytes().chain([b'\n'])));
            "text/turtle; charset=utf-8"
        }
        None => {
            let formats = [ResultFormat::Json, ResultFormat::Xml, ResultFormat::Csv, ResultFormat::Tsv];
            let at = FORMS.iter().position(|form| *form == job.form).unwrap_or(0);
            answer.write(formats[at], &mut body)?;
            &format!("{}{}", FORMS[at], if FORMS[at].starts_with("text/") { "; charset=utf-8" } else { "" })
        }
    };
    if body.len() > MAX_ANSWER {
        return Err(Refusal::bad("the answer is larger than the limit of 256 MiB").hint("add a LIMIT"));
    }
    let remarks = asked.caveats.iter().map(|it| it.text.clone()).chain(asked.notes.iter().cloned()).collect();
    Ok((Head { media_type: media_type.into(), length: body.len(), remarks }, body))
}

/// The second process. It ends with its input, and so with the server.
pub fn work(log: &Path, id: String, options: phaselog::Options) -> io::Result<()> {
    let shared_log = SharedLog::new(log.to_owned(), id, options);
    let cache = Cache::default();
    let mut out = io::stdout().lock();
    for line in io::stdin().lines() {
        let (job, (busy, watch)) = (serde_json::from_str(&line?)?, mpsc::channel::<()>());
        std::thread::spawn(move || {
            if watch.recv_timeout(WHOLE_TIME) == Err(mpsc::RecvTimeoutError::Timeout) {
                std::process::exit(2);
            }
        });
        let (outcome, body): (Outcome, _) = match evaluate(&shared_log, &job, &cache) {
            Ok((head, body)) => (Ok(head), body),
            Err(refusal) => (Err((refusal.status, refusal)), Vec::new()),
        };
        drop(busy);
        writeln!(out, "{}", serde_json::to_string(&outcome)?)?;
        out.write_all(&body).and_then(|()| out.flush())?;
    }
    Ok(())
}
