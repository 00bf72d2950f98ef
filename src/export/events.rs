//! Every event, as a line of JSON or a row of CSV. Both give the number of events.

use std::io::Write;

use serde_json::json;

use crate::query::events;
use crate::render::csv::Csv;
use crate::render::escape::escape_json;
use crate::render::words::or_blank;
use crate::{Error, Ledger, Result};

pub(crate) fn json_lines(log: &Ledger, through: u64, file: &mut dyn Write) -> Result<u64> {
    let mut events = 0;
    events::for_each_event(log, through, |commit, event| {
        let head = json!({
            "commit": commit.seq, "index": event.index, "event": event.hash, "author": commit.author, "signer": commit.signed_by,
            "submitted_by": commit.submitted_by.as_ref().map(|it| &it.name), "withdrawn_in": commit.withdrawn_in, "recorded_at": commit.recorded_at,
            "effective_at": event.effective_at, "message": commit.message, "statement": event.statement,
        });
        let head = head.to_string();
        events += 1;
        let line = format!("{},\"data\":{}}}", &head[..head.len() - 1], event.json);
        writeln!(file, "{}", escape_json(&line)).map_err(Error::output)
    })?;
    Ok(events)
}

pub(crate) fn rows(log: &Ledger, through: u64, file: &mut dyn Write) -> Result<u64> {
    let (mut csv, mut events) = (Csv::new(file), 0);
    csv.row("commit index event author recorded_at effective_at reason source phase element statement".split(' '))
        .map_err(Error::output)?;
    events::for_each_event(log, through, |commit, event| {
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
        .map_err(Error::output)
    })?;
    csv.finish().map(|()| events).map_err(Error::output)
}
