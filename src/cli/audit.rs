//! `log`, `phase` and `milestone`.

use phaselog::{AuditFilter, CommitInfo, Milestone, Phase, Timestamp};
use serde_json::{Value, json};

use super::args::{Audit, MilestoneCommand, PhaseCommand};
use super::context::Context;
use super::failure::Outcome;
use super::output::{NOTABLE, Out, PLAIN, STRONG, Table};
use crate::present::json;
use crate::present::words::{count, joined, milestone_status, or_blank, view_in_words};

pub fn log(args: &Audit, context: &mut Context) -> Outcome {
    let mut filter = AuditFilter::default();
    filter.author.clone_from(&args.author);
    filter.since = args.since.as_deref().map(Timestamp::parse_start).transpose()?;
    filter.until = args.until.as_deref().map(Timestamp::parse_end).transpose()?;
    let log = context.read()?;
    filter.element = args
        .element
        .as_deref()
        .map(|words| log.find(words, &log.view(None, args.when.known.known_at.as_deref())?))
        .transpose()?;
    let (commits, out) =
        (log.commits(args.when.at.as_deref(), args.when.known.known_at.as_deref(), &filter)?, &mut context.out);
    drop(log);
    if out.json {
        return out.document_with_list(&json!({}), "commits", commits.iter().map(json::commit));
    }
    if args.when.known.csv {
        let row = |it: &CommitInfo| {
            let [recorded, effective] = [it.recorded_at, it.effective_at].map(|time| time.to_string());
            let (source, approved) =
                (or_blank(it.source.as_ref().map(|source| source.hash)), joined(&it.approvers, "; "));
            vec![
                it.seq.to_string(),
                it.hash.to_string(),
                it.signer(),
                it.key.to_string(),
                recorded,
                effective,
                it.summary.clone(),
                it.message.clone(),
                it.events.to_string(),
                source,
                approved,
            ]
        };
        return out.csv(
            "seq hash author key recorded_at effective_at summary message events source_hash approved_by".split(' '),
            commits.iter().map(row),
        );
    }
    if commits.is_empty() {
        return out.line("No commit fits.");
    }
    if args.details {
        return commits.iter().try_for_each(|commit| print_commit(out, commit));
    }
    let mut table =
        Table::new(["Commit", "Recorded (UTC)", "Author", "Holds from", "Events", "What", "Approved by", "Reason"]);
    for it in &commits {
        let holds = or_blank(Some(it.effective_at).filter(|date| *date != it.recorded_at).map(Timestamp::brief));
        table.row([
            format!("@{}", it.seq),
            it.recorded_at.brief(),
            it.signer(),
            holds,
            it.events.to_string(),
            it.summary.clone(),
            joined(&it.approvers, ", "),
            it.message.clone(),
        ]);
    }
    out.table(&table)
}

fn print_commit(out: &mut Out, commit: &CommitInfo) -> Outcome {
    out.styled(STRONG, format!("@{} {}", commit.seq, commit.summary))?;
    let mut facts = vec![
        ("Hash", commit.hash.to_string()),
        ("Author", format!("{}, key {}", commit.signer(), commit.key)),
        ("Recorded", commit.recorded_at.to_string()),
        ("Holds from", commit.effective_at.to_string()),
        ("Reason", commit.message.clone()),
        ("Events", commit.events.to_string()),
        ("Approved by", joined(&commit.approvers, ", ")),
    ];
    if let Some(it) = &commit.delivery {
        facts.push(("File", format!("{}, {}, {}, BLAKE3 {}", it.file, it.schema, count(it.size, "byte"), it.hash)));
        facts.push((
            "Read by",
            format!(
                "{}, with tolerances of {} mm and {} of a number",
                it.reader,
                it.length_tolerance * 1000.0,
                it.number_tolerance
            ),
        ));
        facts.extend(it.warnings.iter().map(|warning| ("Warning", warning.to_string())));
    } else if let Some(source) = &commit.source {
        facts.push(("File", format!("{}, BLAKE3 {}", source.name, source.hash)));
        facts.extend(commit.remarks.iter().map(|remark| ("Reading", remark.to_string())));
    }
    let mut table = Table::indented(2);
    facts
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
        .for_each(|(label, text)| table.row([label.to_owned(), text]));
    out.table(&table)?;
    out.line("")
}

pub fn phase(command: PhaseCommand, context: &mut Context) -> Outcome {
    let known = match command {
        PhaseCommand::List(known) => known,
        PhaseCommand::Add { name, after, first, write } => {
            let (key, mut log) = context.key_and_log()?;
            let last = log.phases(&log.view(None, None)?)?.pop().map(|phase| phase.name.to_string());
            let receipt = log.add_phase(&name, after.or(last).filter(|_| !first).as_deref(), &write.signoff(&key)?)?;
            let order = joined(log.phases(&log.view(None, None)?)?.into_iter().map(|phase| phase.name), ", ");
            return context.out.recorded(receipt, format!("The phases are now: {order}."));
        }
    };
    let log = context.glance()?;
    let (phases, out) = (log.phases(&log.view(None, known.known_at.as_deref())?)?, &mut context.out);
    drop(log);
    if out.json {
        return out.document(&json!({"phases": phases.iter().map(json::phase).collect::<Value>()}));
    }
    if known.csv {
        let row = |it: &Phase| {
            vec![it.name.to_string(), or_blank(it.start), or_blank(it.base.as_ref()), joined(&it.deliveries, "; ")]
        };
        return out.csv(["name", "start", "base", "deliveries"], phases.iter().map(row));
    }
    let mut table = Table::new(["Phase", "Content from", "Started from", "Deliveries"]);
    for it in &phases {
        let deliveries = joined(it.deliveries.iter().map(|seq| format!("@{seq}")), " ");
        table.row([
            it.name.to_string(),
            it.start.map_or_else(|| "empty".into(), Timestamp::brief),
            or_blank(it.base.as_ref()),
            deliveries,
        ]);
    }
    out.table(&table)
}

pub fn milestone(command: MilestoneCommand, context: &mut Context) -> Outcome {
    let known = match command {
        MilestoneCommand::List(known) => known,
        MilestoneCommand::Add { name, at, approvals, write } => {
            let (key, mut log) = context.key_and_log()?;
            let view = context.point(&log, at.as_deref(), None)?;
            let receipt = log.add_milestone(&name, &view, approvals, &write.signoff(&key)?)?;
            let pending = if approvals > 0 {
                format!(" It is pending until it has {}.", count(approvals, "approval"))
            } else {
                String::new()
            };
            return context.out.recorded(receipt, format!("{name} names {}.{pending}", view_in_words(&view, &log)));
        }
    };
    let log = context.read()?;
    let (milestones, out) = (log.milestones(&log.view(None, known.known_at.as_deref())?)?, &mut context.out);
    if out.json {
        return out.document(&json!({"milestones": milestones.iter().map(json::milestone).collect::<Value>()}));
    }
    milestones.iter().for_each(|it| out.add_caveats(it.view.caveats()));
    let cells = |it: &Milestone| {
        let approvals = if it.approvals_needed > 0 {
            format!("{} of {}", it.commit.approved_by.len(), it.approvals_needed)
        } else {
            String::new()
        };
        vec![
            it.name.to_string(),
            view_in_words(&it.view, &log),
            it.commit.seq.to_string(),
            it.commit.signed_by.to_string(),
            milestone_status(it).into(),
            approvals,
            joined(&it.commit.approvers, "; "),
        ]
    };
    if known.csv {
        return out.csv(
            ["name", "point", "commit", "author", "status", "approvals", "approved_by"],
            milestones.iter().map(cells),
        );
    }
    let mut table = Table::new(["Milestone", "Point", "Commit", "Named by", "Status", "Approvals", "Approved by"]);
    milestones.iter().for_each(|it| table.styled_row(if it.is_pending() { NOTABLE } else { PLAIN }, cells(it)));
    if milestones.is_empty() {
        out.line("There are no milestones; `phaselog milestone add NAME` names the present state.")
    } else {
        out.table(&table)
    }
}
