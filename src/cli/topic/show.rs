//! The commands that ask about topics.

use clap::Args;
use phaselog::bcf::Topic;
use phaselog::operations::ask::{self, TopicDetails, TopicState};
use phaselog::render::words::{
    author_in_words, byline, count, date_of, joined, or_blank, recorded_by, topic_fields, topic_status,
};
use phaselog::{StateRecord, Timestamp, request};

use crate::cli::args::When;
use crate::cli::context::Context;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::{FAINT, NOTABLE, Out, STRONG, Table, clipped};

/// Elements and changes beyond this many are only counted; JSON has them all.
const LISTED: usize = 20;

#[derive(Args)]
pub struct Page {
    /// With --json, leave out so many first steps
    #[arg(long, value_name = "STEPS")]
    pub offset: Option<usize>,
    /// With --json, give at most so many steps. Each has the whole topic, with all its comments
    #[arg(long, value_name = "STEPS")]
    pub limit: Option<usize>,
}

#[derive(Args)]
pub struct TopicFilter {
    /// Only this status
    #[arg(long, value_delimiter = ',')]
    pub status: Vec<String>,
    /// Only those that are not closed, resolved or done
    #[arg(long)]
    pub open: bool,
    /// Only those assigned to this person; part of the name will do
    #[arg(long, value_name = "NAME")]
    pub assignee: Option<String>,
    /// Only those with this label
    #[arg(long)]
    pub label: Vec<String>,
    /// Only those due on or before this date
    #[arg(long, value_name = "DATE")]
    pub due: Option<String>,
    /// Only those about this element
    #[arg(long)]
    pub element: Option<String>,
    #[command(flatten)]
    pub place: phaselog::operations::Place,
    /// Only those with all these words in their title, description, comments, labels or names
    #[arg(long, value_name = "WORDS")]
    pub search: Option<String>,
    /// Only those that are closed, though none of their elements has changed since they were raised
    #[arg(long)]
    pub unfixed: bool,
    /// Also the deleted ones
    #[arg(long)]
    pub deleted: bool,
    #[command(flatten)]
    pub when: When,
}

pub fn list(filter: TopicFilter, context: &mut Context) -> Outcome {
    let TopicFilter { status, open, assignee, label, due, element, place, search, unfixed, deleted, when } = filter;
    let answer = context.ask(&request!(ask::Topics {
        state: open.then_some(TopicState::Open),
        with_deleted: deleted,
        status,
        assignee,
        label,
        due,
        element,
        place,
        q: search,
        unfixed,
        at: when.at,
        known_at: when.known.known_at
    }))?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    let topics = || answer.topics.iter().map(|history| &history.topic);
    if when.known.list.csv {
        let row = |it: &Topic| {
            let mut cells = vec![it.number.to_string(), it.guid.to_string(), it.title.to_string(), topic_status(it)];
            cells.extend(
                [&it.kind, &it.priority, &it.assigned_to, &it.description, &it.created.author]
                    .map(|text| or_blank(text.as_ref())),
            );
            cells.extend([
                or_blank(it.created.known_date()),
                or_blank(it.due),
                joined(&it.labels, "; "),
                it.comments.len().to_string(),
                joined(&it.elements, " "),
            ]);
            cells
        };
        let heading = "number guid title status type priority assigned_to description creation_author creation_date due_date labels comments elements";
        return out.csv(heading.split(' '), topics().map(row));
    }
    let mut table =
        Table::new(["No.", "Title", "Status", "Assigned to", "Due", "Labels", "Raised", "Comments", "Elements"]);
    for it in topics() {
        let number = |number: usize| or_blank(Some(number).filter(|number| *number > 0));
        table.row([
            it.number.to_string(),
            clipped(&it.title, 50),
            topic_status(it),
            or_blank(it.assigned_to.as_ref()),
            or_blank(it.due.map(Timestamp::brief)),
            clipped(&joined(&it.labels, ", "), 30),
            it.created.known_date().map_or("unknown".into(), |date| date.brief().chars().take(10).collect()),
            number(it.comments.len()),
            number(it.elements.len()),
        ]);
    }
    if answer.topics.is_empty() { out.line("No topic fits.") } else { out.table(&table) }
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

fn print_changes(out: &mut Out, details: TopicDetails) -> Outcome {
    let TopicDetails { topic, mut changes, unfixed, .. } = details;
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
    if unfixed {
        out.styled(NOTABLE, "It is closed, but the log has no change to any of its elements.")?;
    }
    Ok(())
}

pub fn show(question: &ask::OneTopic, context: &mut Context) -> Outcome {
    let answer = context.ask(question)?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    print_topic(out, &answer.topic)?;
    if question.initial { Ok(()) } else { print_changes(out, answer.content) }
}

pub fn history(topic: String, when: When, page: &Page, context: &mut Context) -> Outcome {
    if !context.out.json && page.offset.or(page.limit).is_some() {
        return Err(Failure::usage("--offset and --limit are for --json"));
    }
    let answer = context.ask(&request!(ask::TopicSteps { topic, at: when.at, known_at: when.known.known_at }))?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer.page(page.offset.unwrap_or(0), page.limit));
    }
    let history = answer.history();
    if when.known.list.csv {
        let rows = history.steps.iter().flat_map(|step| {
            step.operations.iter().map(move |it| {
                let mut cells = vec![
                    or_blank(step.by.known_date()),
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
    out.styled(STRONG, format!("Topic {}: {}", answer.number, answer.title))?;
    history.try_for_each_state(|step, state| {
        out.line("")?;
        out.styled(STRONG, format!("{}, {}", date_of(&step.by), author_in_words(step)))?;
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
