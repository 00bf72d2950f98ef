//! `changes`.

use clap::Args;
use phaselog::Outcome::{Removed, Unchanged};
use phaselog::operations::ask::{self, ChangeList};
use phaselog::render::totals;
use phaselog::render::words::{by_in_words, count, joined, only_by_name, or_blank, since_then, unread};
use phaselog::{Author, ChangeGroup, ChangeSet, Diff, Strength, Unread};

use super::args::Listed;
use super::changes::{CSV_HEADING, Detail, csv_rows, print_context, print_element};
use super::context::Context;
use super::failure::Outcome;
use super::output::{FAINT, NOTABLE, Out, STRONG, Table};
use super::totals::{csv_quantities, print_gist, print_quantities};

/// With no more lines than this, every element is listed.
const SCREENFUL: usize = 40;
/// The groups of like changes that one firm gets.
const GROUPS: usize = 7;

#[derive(Args)]
pub struct ChangesArgs {
    #[command(flatten)]
    listed: Listed<ask::Changes>,
    /// List every change, however many there are
    #[arg(long)]
    details: bool,
}

pub fn run(args: ChangesArgs, context: &mut Context) -> Outcome {
    let ChangesArgs { listed: Listed { question, list }, details } = args;
    let (answer, out) = (context.ask(&question)?, &mut context.out);
    if out.json {
        return out.document(&answer);
    }
    let mut all = Diff::default();
    all.unread = Unread::together(answer.deliveries.iter().map(|it| &it.diff));
    let remarks = Vec::from_iter([totals::hidden(&answer.hidden), unread(&all)].into_iter().flatten());
    if list.csv {
        remarks.iter().for_each(|words| out.note("note", words));
        return match &answer.quantities {
            Some(it) => csv_quantities(out, it),
            None => write_csv(out, &answer),
        };
    }
    let ends = [("since", &question.since), ("until", &question.until)]
        .map(|(word, end)| or_blank(end.as_ref().map(|it| format!(" {word} {it}"))));
    let (found, examined) = (answer.deliveries.len(), answer.examined);
    let number = if found < examined { format!("{found} of {examined}") } else { found.to_string() };
    out.styled(
        STRONG,
        format!(
            "Deliveries and entries{}: {number}{}",
            ends.concat(),
            if found < examined { " have such changes" } else { "" }
        ),
    )?;
    out.table(&Table::of(totals::authors(&answer.authors)))?;
    if let Some(quantities) = &answer.quantities {
        out.line("")?;
        print_quantities(out, quantities)?;
        out.styled(FAINT, totals::OF_PERIOD)?;
    }
    let rows = || {
        answer
            .deliveries
            .iter()
            .flat_map(|it| it.diff.elements.iter().chain(&it.diff.context))
            .filter(|row| row.status != Unchanged)
    };
    let is_listed = details || rows().map(|row| 1 + row.changes.len()).sum::<usize>() <= SCREENFUL;
    for author in answer.authors.iter().filter(|_| details || answer.quantities.is_none()) {
        let own = Vec::from_iter(answer.deliveries.iter().filter(|it| is_by(it, author)));
        out.line("")?;
        out.styled(STRONG, by_in_words(&author.by, author.by_strength))?;
        if is_listed { own.iter().try_for_each(|set| print_set(out, set)) } else { print_firm(out, &own) }?;
    }
    out.line("")?;
    remarks.iter().try_for_each(|words| out.styled(NOTABLE, words))?;
    if answer.authors.iter().any(|it| it.by_strength == Strength::Claimed) {
        out.styled(FAINT, "A firm that is claimed signed nothing: that is the word of whoever recorded the file.")?;
    }
    if is_listed {
        Ok(())
    } else {
        out.styled(
            FAINT,
            "For the elements themselves add --details, or narrow it with --by, --class, --kind or --property.",
        )
    }
}

fn is_by(set: &ChangeSet, author: &Author) -> bool {
    let standing = set.commit.standing();
    *standing.by == author.by && standing.strength == author.by_strength
}

fn what(set: &ChangeSet) -> String {
    let about =
        set.model.as_ref().map_or_else(|| set.commit.summary.clone(), |model| format!("{model} in {}", set.phase));
    let more = [
        set.previous.map(|seq| format!("follows @{seq}")),
        (set.dates > 0).then(|| count(set.dates, "lifecycle date")),
        only_by_name(set.commit.standing().unbound_names),
        Some(since_then(&set.commit.standing())),
    ];
    joined([about].into_iter().chain(more.into_iter().flatten().filter(|it| !it.is_empty())), ", ")
}

fn print_set(out: &mut Out, set: &ChangeSet) -> Outcome {
    let (commit, summary) = (&set.commit, set.diff.summary());
    out.line(format!(
        "@{} from {}, recorded {}: {}: {summary}",
        commit.seq,
        set.effective_at.brief(),
        commit.recorded_at.brief(),
        what(set)
    ))?;
    let mut rows = Vec::from_iter(set.diff.elements.iter().filter(|row| row.status != Unchanged));
    rows.sort_by_key(|row| (row.status != Removed, !row.status.may_have_changed()));
    rows.into_iter().try_for_each(|row| print_element(out, row))?;
    print_context(out, &set.diff, Detail::Everything)
}

fn print_firm(out: &mut Out, sets: &[&ChangeSet]) -> Outcome {
    print_gist(out, &ChangeGroup::of(sets.iter().flat_map(|it| &it.diff.elements)), GROUPS)?;
    let mut table = Table::indented(4);
    for set in sets {
        let besides = Some(set.diff.context.iter().filter(|row| row.status.may_have_changed()).count())
            .filter(|number| *number > 0);
        let besides = or_blank(besides.map(|number| format!("; {number} of the spaces, storeys and the like changed")));
        table.styled_row(
            FAINT,
            [
                format!("@{}", set.commit.seq),
                set.effective_at.brief(),
                what(set),
                format!("{}{besides}", set.diff.summary()),
            ],
        );
    }
    out.table(&table)
}

fn write_csv(out: &mut Out, answer: &ChangeList) -> Outcome {
    let of_set = |set: &ChangeSet| {
        let commit = &set.commit;
        let standing = commit.standing();
        [
            commit.seq.to_string(),
            standing.by.to_string(),
            standing.strength.name().into(),
            set.effective_at.to_string(),
            commit.recorded_at.to_string(),
            set.phase.to_string(),
            or_blank(set.previous),
        ]
    };
    let rows = answer.deliveries.iter().flat_map(|set| {
        let differing = set.diff.elements.iter().chain(&set.diff.context).filter(|row| row.status != Unchanged);
        let standing = set.commit.standing();
        let end = [or_blank(standing.review), standing.unbound_names.join("; ")];
        differing.flat_map(csv_rows).map(move |cells| of_set(set).into_iter().chain(cells).chain(end.clone()).collect())
    });
    out.csv(
        "commit by by_strength effective_at recorded_at phase previous"
            .split(' ')
            .chain(CSV_HEADING.split(' '))
            .chain(["review", "unbound_names"]),
        rows,
    )
}
