//! The pack: a report with all that bears it out, for a person who has no software.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use base64::Engine;
use maud::{Markup, html};
use rayon::prelude::*;

use super::{Draft, TABLE, document};
use crate::evidence::kept::{fitting, named_by};
use crate::evidence::pack::PackWriter;
use crate::evidence::proof::{Prover, events_where};
use crate::formats::archive::safe_name;
use crate::model::{Event, ProjectEvent, TrustEvent, is_closing};
use crate::operations::Giver;
use crate::operations::give::{Export, Exported};
use crate::projection::read_event;
use crate::render::html::table;
use crate::render::words::{count, joined};
use crate::trust::Position;
use crate::trust::pack::{CHECKPOINT, FILES, LIST, PROOFS, REPORT, SIGNATURE, proof_name};
use crate::{Checks, Document, Error, Hash, Ledger, Result};

pub(super) const GUIDE: &str = "read-me-first.html";
const KEYS: &str = "keys.txt";

/// What a pack has beside its report.
#[derive(Default)]
struct Holdings {
    proofs: usize,
    stamps: BTreeMap<u64, String>,
    files: Vec<Document>,
    left_out: Vec<Document>,
    /// The commits whose submitted requests its proofs have.
    requests: BTreeSet<u64>,
    signer: String,
}

fn member(file: &Document) -> String {
    format!("{FILES}{}_{}", &file.hash.short()[..8], safe_name(&file.name))
}

/// The event that says what a commit is, unless that could be about another element.
fn heading_of(log: &Ledger, seq: u64) -> Result<Option<Position>> {
    for (at, bytes) in log.chain.block(&log.chain.commit(seq)?, 0)?.events() {
        match read_event(at, bytes)? {
            event if event.is_preamble() => {}
            Event::Project(ProjectEvent::PhaseBegan { .. }) => {}
            Event::Element(_) | Event::Topic(_) | Event::Project(ProjectEvent::TransitionRecorded(_)) => break,
            _ => return Ok(Some(at)),
        }
    }
    Ok(None)
}

/// The events that a report cites, and the headings of its commits, in the order of the log.
fn to_prove(log: &Ledger, draft: &Draft) -> Result<Vec<Position>> {
    let events = &draft.body.events;
    let mut positions = BTreeSet::from_iter(events.values().flatten().copied());
    if events.values().any(Option::is_none) {
        positions.extend(events_where(log, |hash| events.contains_key(hash))?.into_iter().map(|it| it.0));
    }
    for seq in draft.body.commits.union(&draft.reviews) {
        positions.extend(heading_of(log, *seq)?);
    }
    Ok(Vec::from_iter(positions))
}

fn guide(title: &str, it: &Holdings, last: u64) -> Markup {
    let members = [
        (REPORT, "The report. Open it in any browser, and print it from there.".into()),
        (TABLE, "Every difference or state that the report is about, for a spreadsheet.".into()),
        (
            PROOFS,
            format!(
                "{}: one for each event that the report cites, and for the deliveries, milestones and approvals behind those.",
                count(it.proofs, "proof")
            ),
        ),
        (FILES, format!("{} that those rest on, just as delivered.", count(it.files.len(), "file"))),
        (
            CHECKPOINT,
            format!(
                "The signed fingerprint of the whole log, with its {}. Every proof leads to it.",
                count(last, "commit")
            ),
        ),
        (
            "timestamps/",
            if it.stamps.is_empty() {
                "None: no authority has confirmed the time of these commits.".into()
            } else {
                format!("{} by an independent authority (RFC 3161).", count(it.stamps.len(), "confirmation"))
            },
        ),
        (KEYS, "The keys that signed, under the names that the log gives them.".into()),
        (LIST, format!("The SHA-256 fingerprint of each of these. {SIGNATURE} is its signature.")),
    ];
    html! {
        p.kicker { "Evidence pack" }
        h1 { (title) }
        p.lead { "Start with " a href=(REPORT) { "the report" } ". This pack was put together and signed by " strong { (it.signer) } ". To change anything in it breaks that signature." }
        h2 { "What is in it" }
        (table(&["Name", "What it is"], html! { @for (name, words) in members { tr { th.nowrap scope="row" { (name) } td { (words) } } } }))
        h2 { "What it discloses, and what it leaves out" }
        ul {
            li { "Of the log it has the facts that the report is about, with the authors, dates and reasons of their commits, and what is named below. It shows nothing of the rest, nor that nothing later has replaced them." }
            li { "A row of the table that the report does not cite has no proof of its own. The file of its delivery bears it out." }
            @if !it.files.is_empty() { li { "Each file is whole, since a part could not be checked. So it may show more than the report is about." } }
            @if !it.requests.is_empty() { li {
                "The proof of what a firm has submitted holds its whole request, since the firm signed that as one. So the proofs of "
                (joined(it.requests.iter().map(|seq| format!("commit @{seq}")), ", ")) " may show more than the report is about."
            } }
            @for file in &it.left_out { li { "Left out on purpose: " (file.name) ", whose BLAKE3 hash is " code { (file.hash) } "." } }
        }
        h2 { "How to check it" }
        ol {
            li { "Ask the signer for their key, in a way that you trust, such as a letter or a call. Do not take it from this pack: anyone can make a pack with a key of their own." }
            li { "Keep the zip as it came, and have anyone with the free program phaselog run " code { "phaselog verify --pack PACK.zip --trust KEY" } ". That checks the signature, the report, every proof and every file, and needs neither the log nor a network." }
            li { "For the times, add the authority’s certificate with " code { "--tsa-cert FILE" } "." }
        }
        p { "Without that program, " code { "Get-FileHash " (REPORT) } " in PowerShell gives the fingerprint of a file, to compare with " (LIST) ". An expert can check its signature with any tool for Ed25519, and the proofs by the published format." }
    }
}

pub(in crate::operations) fn pack(
    log: &Ledger,
    scope: &Export,
    giver: &Giver<'_>,
    out: &mut dyn Write,
) -> Result<Exported> {
    let key = giver
        .key
        .ok_or_else(|| Error::refused("a pack must be signed, and no key was given").or_set("key", "give one"))?;
    let (log, audited, draft) = Draft::checked(log, scope)?;
    let (log, no_checks) = (&log, Checks::new());
    let without = fitting(log, &scope.without)?;
    let prover = Prover::new(log, audited, key, giver.checks.unwrap_or(&no_checks))?;
    let positions = to_prove(log, &draft)?;
    let (mut zip, mut files, mut keys) =
        (PackWriter::new(key), BTreeMap::<Hash, Document>::new(), BTreeSet::from([key.public()]));
    let mut it = Holdings { proofs: positions.len(), ..Holdings::default() };
    log.progress.stage("Proving", positions.len() as u64);
    let prove = |position: &Position| prover.prove(*position).inspect(|_| log.progress.advance(1));
    for (proved, position) in positions.par_iter().map(prove).collect::<Vec<_>>().into_iter().zip(positions) {
        let (proof, text) = proved?;
        zip.add(&proof_name(crate::trust::event_hash(position, &crate::model::encode(&proof.fact.event))), text)?;
        let cited = named_by(&proof.fact.event)
            .into_iter()
            .filter(|file| proof.fact.commit.sources.contains(&file.hash) && !is_closing(&file.hash));
        files.extend(cited.map(|file| (file.hash, file)));
        keys.extend([
            proof.fact.commit.author,
            crate::trust::rules::Past::commit(&log.reader(), position.seq.into())?.actor,
        ]);
        let submitted = proof
            .context
            .iter()
            .chain([&proof.fact])
            .filter(|it| matches!(it.event, Event::Trust(TrustEvent::Submitted(_))));
        it.requests.extend(submitted.map(|it| it.commit.seq));
        it.stamps.extend(proof.timestamp.map(|stamp| (stamp.size, stamp.token)));
    }
    (it.left_out, it.files) = files.into_values().partition(|file| without.contains(&file.hash));
    it.files.iter().try_for_each(|file| zip.add(&member(file), log.chain.folder.sources().read(&file.hash)?))?;
    for (size, token) in &it.stamps {
        zip.add(
            &format!("timestamps/commits-1-to-{size}.tst"),
            base64::prelude::BASE64_STANDARD.decode(token).unwrap_or_default(),
        )?;
    }
    let (last, origin) = (log.head().seq, crate::trust::origin(log.chain.head().header.log));
    let name = |key: &crate::PublicKey| {
        crate::render::escape::escape_controls(&log.roster.name_at(key, last + 1)).into_owned()
    };
    it.signer = format!("{} (key {})", name(&key.public()), key.public().short());
    let keys = keys.iter().map(|key| format!("\n{} (key {})\n{}\n", name(key), key.short(), key.under_name(&origin)));
    zip.add(
        KEYS,
        String::from_iter(
            ["These are the keys as the log has them. Trust one only if its holder has confirmed it to you.\n".into()]
                .into_iter()
                .chain(keys),
        ),
    )?;
    zip.add(CHECKPOINT, &prover.checkpoint)?;
    zip.add(GUIDE, document(log, "How to read and check this pack", guide(&draft.body.title, &it, last)))?;
    zip.add(REPORT, draft.finish(log, scope, Some((&prover.checkpoint, key))))?;
    zip.add(TABLE, &draft.body.table)?;
    zip.finish(out)?;
    Ok(Exported {
        proofs: Some(it.proofs as u64),
        files: Some(it.files.iter().map(|file| file.name.to_string()).collect()),
        requests: Some(Vec::from_iter(it.requests)),
        ..Exported::default()
    })
}
