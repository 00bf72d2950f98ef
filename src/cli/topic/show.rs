//! The commands that ask about topics.

use phaselog::bcf::{Guid, Topic, TopicHistory};
use phaselog::{Element, Log, StateRecord, Text, Timestamp, View};
use serde_json::json;

use crate::cli::args::{Page, TopicFilter, When};
use crate::cli::context::Context;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::{FAINT, NOTABLE, Out, STRONG, Table, clipped};
use crate::present::json::topic::{self as json, is_unfixed};
use crate::present::words::{
    author_in_words, byline, count, joined, or_blank, recorded_by, topic_fields, topic_status,
};

/// Elements and changes beyond this many are only counted; JSON has them all.
const LISTED: usize = 20;

pub fn history_of(log: &Log, guid: Guid, view: &View) -> Outcome<TopicHistory> {
    log.topic_history(guid, view)?.ok_or_else(|| {
        Failure::usage("the topic had not been raised, or not been recorded, at that point")
            .hint("`phaselog topic history` shows its dates")
    })
}

pub fn list(filter: &TopicFilter, context: &mut Context) -> Outcome {
    let log = context.read()?;
    let view = context.point(&log, filter.when.at.as_deref(), filter.when.known.known_at.as_deref())?;
    let element = filter.element.as_deref().map(|words| log.find(words, &view)).transpose()?;
    let due = filter.due.as_deref().map(Timestamp::parse_end).transpose()?;
    let is = |own: &Text, wanted: &str| own.to_lowercase() == wanted.trim().to_lowercase();
    let mut topics = Vec::new();
    for topic in log.topic_histories(&view)?.into_iter().map(|history| history.topic) {
        let has_status = |wanted: &String| topic.status.as_ref().map_or(wanted.is_empty(), |own| is(own, wanted));
        let is_for = |name: &String| {
            topic.assigned_to.as_ref().is_some_and(|own| own.to_lowercase().contains(&name.trim().to_lowercase()))
        };
        if (filter.deleted || !topic.deleted)
            && (filter.status.is_empty() || filter.status.iter().any(has_status))
            && !(filter.open && topic.is_closed())
            && filter.assignee.as_ref().is_none_or(is_for)
            && filter.label.iter().all(|wanted| topic.labels.iter().any(|own| is(own, wanted)))
            && due.is_none_or(|date| topic.due.is_some_and(|own| own <= date))
            && element.is_none_or(|id| topic.elements.contains(&id))
            && (!filter.unfixed || (topic.is_closed() && is_unfixed(&topic, &log.topic_changes(&topic, &view)?)))
        {
            topics.push(topic);
        }
    }
    drop(log);
    let out = &mut context.out;
    if out.json {
        return out.document_with_list(&json!({}), "topics", topics.iter().map(json::topic));
    }
    if filter.when.known.csv {
        let row = |it: &Topic| {
            let mut cells = vec![it.number.to_string(), it.guid.to_string(), it.title.to_string(), topic_status(it)];
            cells.extend(
                [&it.kind, &it.priority, &it.assigned_to, &it.description, &it.created.author]
                    .map(|text| or_blank(text.as_ref())),
            );
            cells.extend([
                it.created.date.to_string(),
                or_blank(it.due),
                joined(&it.labels, "; "),
                it.comments.len().to_string(),
                joined(&it.elements, " "),
            ]);
            cells
        };
        let heading = "number guid title status type priority assigned_to description creation_author creation_date due_date labels comments elements";
        return out.csv(heading.split(' '), topics.iter().map(row));
    }
    let mut table =
        Table::new(["No.", "Title", "Status", "Assigned to", "Due", "Labels", "Raised", "Comments", "Elements"]);
    for it in &topics {
        let number = |number: usize| or_blank(Some(number).filter(|number| *number > 0));
        table.row([
            it.number.to_string(),
            clipped(&it.title, 50),
            topic_status(it),
            or_blank(it.assigned_to.as_ref()),
            or_blank(it.due.map(Timestamp::brief)),
            clipped(&joined(&it.labels, ", "), 30),
            it.created.date.brief().chars().take(10).collect(),
            number(it.comments.len()),
            number(it.elements.len()),
        ]);
    }
    if topics.is_empty() { out.line("No topic fits.") } else { out.table(&table) }
}

fn print_topic(out: &mut Out, topic: &Topic) -> Outcome {
    out.styled(STRONG, format!("Topic {}: {}", topic.number, topic.title))?;
    let snapshots = topic
        .viewpoints
        .iter()
        .filter_map(|it| it.snapshot.as_ref())
        .map(|it| format!("{} ({})", it.name, it.hash.short()));
    let rest = [
        ("Snapshots", joined(snapshots, "\n")),
        ("Raised", byline(&topic.created)),
        ("Changed", or_blank(topic.modified.as_ref().map(byline))),
        ("GUID", topic.guid.to_string()),
    ];
    let mut table = Table::indented(2);
    for (label, text) in topic_fields(topic).into_iter().chain(rest) {
        text.lines()
            .enumerate()
            .for_each(|(at, line)| table.row([if at == 0 { label } else { "" }.into(), line.into()]));
    }
    out.table(&table)?;
    for comment in &topic.comments {
        out.line("")?;
        let edited = or_blank(comment.modified.as_ref().map(|by| format!(" (edited {})", byline(by))));
        out.styled(FAINT, format!("{}{edited}", byline(&comment.created)))?;
        comment.text.lines().try_for_each(|line| out.line(format!("  {line}")))?;
    }
    Ok(())
}

fn print_changes(out: &mut Out, topic: &Topic, mut changes: Vec<(Element, Vec<StateRecord>)>) -> Outcome {
    if changes.is_empty() {
        let unknown = topic.components().next().map(|_| ["", "None of its elements is in the log at this point."]);
        return unknown.into_iter().flatten().try_for_each(|line| out.line(line));
    }
    out.line("")?;
    out.styled(STRONG, "Its elements, since it was raised")?;
    changes.sort_by_key(|(_, states)| states.is_empty());
    for (element, states) in changes.iter().take(LISTED) {
        let what = if states.is_empty() { "unchanged".into() } else { count(states.len(), "change") };
        out.line(format!("  {} ({}, {}): {what}", element.label(), element.class, element.id.short()))?;
        let mut table = Table::indented(4);
        for StateRecord { name, text, provenance: from, .. } in states.iter().take(LISTED) {
            table.row([from.effective_at.brief(), format!("@{}", from.commit.seq), name.to_string(), text.clone()]);
        }
        out.table(&table)?;
    }
    if changes.len() > LISTED {
        out.line(format!("  and {} more; --json lists them all", changes.len() - LISTED))?;
    }
    if is_unfixed(topic, &changes) {
        out.styled(NOTABLE, "It is closed, but the log has no change to any of its elements.")?;
    }
    Ok(())
}

pub fn show(words: &str, initial: bool, [at, known_at]: [Option<&str>; 2], context: &mut Context) -> Outcome {
    let log = context.read()?;
    let view = context.point(&log, at, known_at)?;
    let history = history_of(&log, log.find_topic(words)?, &view)?;
    let topic = if initial { history.initial() } else { history.topic };
    let changes = log.topic_changes(&topic, &view)?;
    drop(log);
    let out = &mut context.out;
    if out.json {
        return out.document(&json::topic_with_changes(&topic, &changes));
    }
    print_topic(out, &topic)?;
    if initial { Ok(()) } else { print_changes(out, &topic, changes) }
}

pub fn history(words: &str, when: &When, page: &Page, context: &mut Context) -> Outcome {
    if !context.out.json && page.offset.or(page.limit).is_some() {
        return Err(Failure::usage("--offset and --limit are for --json"));
    }
    let log = context.read()?;
    let history = history_of(
        &log,
        log.find_topic(words)?,
        &context.point(&log, when.at.as_deref(), when.known.known_at.as_deref())?,
    )?;
    drop(log);
    let (out, topic) = (&mut context.out, &history.topic);
    if out.json {
        return out.document_with_list(
            &json!({"guid": topic.guid, "number": topic.number, "title": topic.title, "total": history.steps.len()}),
            "steps",
            history
                .states_from(page.offset.unwrap_or(0))
                .take(page.limit.unwrap_or(usize::MAX))
                .map(json::step_and_state),
        );
    }
    if when.known.csv {
        let rows = history.steps.iter().flat_map(|step| {
            step.operations.iter().map(move |it| {
                let mut cells = vec![
                    step.by.date.to_string(),
                    or_blank(step.by.author.as_ref()),
                    step.claimed.to_string(),
                    it.name.clone(),
                ];
                cells.extend([
                    or_blank(it.value.as_ref()),
                    step.commit.seq.to_string(),
                    step.commit.signed_by.to_string(),
                ]);
                cells.extend([step.commit.recorded_at.to_string(), it.event.to_string()]);
                cells
            })
        });
        return out.csv("date author claimed operation value commit signed_by recorded_at event".split(' '), rows);
    }
    out.styled(STRONG, format!("Topic {}: {}", topic.number, topic.title))?;
    history.try_for_each_state(|step, state| {
        out.line("")?;
        out.styled(STRONG, format!("{}, {}", step.by.date.brief(), author_in_words(step)))?;
        out.styled(FAINT, recorded_by(&step.commit))?;
        let mut table = Table::indented(2);
        step.operations
            .iter()
            .for_each(|it| table.row([it.event.short(), it.name.clone(), or_blank(it.value.as_ref())]));
        out.table(&table)?;
        let title = Some(format!("\"{}\"", state.title)).filter(|_| !state.title.is_empty());
        let fields = topic_fields(state)
            .into_iter()
            .map(|(label, text)| format!("{} {}", label.to_lowercase(), clipped(&text.replace('\n', ", "), 60)));
        let counts = [count(state.comments.len(), "comment"), count(state.viewpoints.len(), "viewpoint")];
        out.styled(FAINT, format!("  then: {}", joined(title.into_iter().chain(fields).chain(counts), "; ")))
    })
}
