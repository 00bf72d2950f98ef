//! `log`.

use clap::Args;
use phaselog::operations::{Row, ask};
use phaselog::render::words::{approvers_of, count, or_blank, reply_in_words, since_then};
use phaselog::{CommitInfo, ReplyKind, Timestamp};

use super::args::Listed;
use super::context::Context;
use super::failure::Outcome;
use super::output::{Out, STRONG, Table};

#[derive(Args)]
pub struct Audit {
    #[command(flatten)]
    pub listed: Listed<ask::Commits>,
    /// Also show full hashes and keys, and what the reader had to guess in each file
    #[arg(long)]
    pub details: bool,
}

pub fn run(args: Audit, context: &mut Context) -> Outcome {
    let Audit { listed: Listed { question, list }, details } = args;
    let answer = context.ask(&question)?;
    let commits = &answer.commits;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if list.csv {
        let row = |it: &Row<CommitInfo>| {
            let [recorded, effective] = [it.recorded_at, it.effective_at].map(|time| time.to_string());
            let (source, approved) = (or_blank(it.source.as_ref().map(|source| source.hash)), approvers_of(it, "; "));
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
                or_blank(it.submitted_by.as_ref().map(|it| &it.signer)),
                since_then(&it.standing()),
            ]
        };
        return out.csv(
            "seq hash author key recorded_at effective_at summary message events source_hash approved_by submitted_by since_then".split(' '),
            commits.iter().map(row),
        );
    }
    if commits.is_empty() {
        return out.line("No commit fits.");
    }
    if details {
        return commits.iter().try_for_each(|commit| print_commit(out, commit));
    }
    let mut table = Table::new([
        "Commit",
        "Recorded (UTC)",
        "Author",
        "Holds from",
        "Events",
        "What",
        "Approved by",
        "Since then",
        "Reason",
    ]);
    for it in commits {
        let holds = or_blank(Some(it.effective_at).filter(|date| *date != it.recorded_at).map(Timestamp::brief));
        table.row([
            format!("@{}", it.seq),
            it.recorded_at.brief(),
            it.signer(),
            holds,
            it.events.to_string(),
            it.summary.clone(),
            approvers_of(it, ", "),
            since_then(&it.standing()),
            it.message.clone(),
        ]);
    }
    out.table(&table)
}

fn print_commit(out: &mut Out, commit: &CommitInfo) -> Outcome {
    out.styled(STRONG, format!("@{} {}", commit.seq, commit.summary))?;
    let mut facts = vec![
        ("Hash", commit.hash.to_string()),
        (
            "Author",
            format!(
                "{}, key {}",
                if commit.submitted_by.is_some() || commit.from.is_some() {
                    commit.signed_by.to_string()
                } else {
                    commit.signer()
                },
                commit.key
            ),
        ),
        ("Said to be from", or_blank(commit.from.as_ref())),
        ("Recorded", commit.recorded_at.to_string()),
        ("Holds from", commit.effective_at.to_string()),
        ("Reason", commit.message.clone()),
        ("Events", commit.events.to_string()),
        ("Approved by", approvers_of(commit, ", ")),
    ];
    facts.extend(
        commit.replies.iter().filter(|it| it.kind != ReplyKind::Approved).map(|it| ("Reply", reply_in_words(it))),
    );
    facts.extend(commit.withdrawn_in.map(|seq| ("Withdrawn", format!("in commit @{seq}"))));
    facts.extend(commit.code.iter().map(|code| ("Code", code.to_string())));
    if let Some(it) = &commit.submitted_by {
        facts.push(("Submitted", format!("by {}, key {}, who signed at {}", it.signer, it.key, it.signed_at)));
        facts.push(("Asked", it.asked.clone()));
    }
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
