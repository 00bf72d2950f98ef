//! `delivery`, `model`, and `import` of a register or a folder.

use std::path::Path;

use clap::Subcommand;
use phaselog::operations::ask::{self, Delivered, ModelInfo};
use phaselog::operations::register::{Draft, DraftRow, Register, RowOutcome};
use phaselog::operations::write;
use phaselog::render::words::{by_in_words, count, joined, only_by_name, or_blank, reply_in_words};
use phaselog::{Review, Strength, request};

use super::args::{Listed, Signed};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::import::{Import, note_skipped, note_skipped_row};
use super::output::{FAINT, GOOD, NOTABLE, PLAIN, Table};

#[derive(Subcommand)]
pub enum DeliveryCommand {
    /// List the delivered files, with who sent them and who had them
    List(Listed<ask::Deliveries>),
}

#[derive(Subcommand)]
pub enum ModelCommand {
    /// List the models, each with its firm, revisions and size
    List(Listed<ask::Models>),
    /// Retire a model that was superseded, with all its elements
    Close(Signed<write::CloseModel>),
}

fn state(it: &Delivered) -> String {
    let withdrawn = it.withdrawn_in.map(|seq| format!("withdrawn in @{seq}"));
    let superseded = it.superseded_by.map(|seq| format!("followed by @{seq}"));
    let replies = it
        .replies
        .iter()
        .filter(|reply| !reply.is_superseded)
        .map(|reply| format!("{} by {}", reply.kind, reply.signer()));
    let milestones = it.had_through.iter().map(|name| format!("had through the milestone {name}"));
    joined(
        only_by_name(&it.unbound_names).into_iter().chain(withdrawn).chain(superseded).chain(replies).chain(milestones),
        "; ",
    )
}

pub fn delivery(DeliveryCommand::List(args): DeliveryCommand, context: &mut Context) -> Outcome {
    let Listed { question, list } = args;
    let answer = context.ask(&question)?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if list.csv {
        let row = |it: &Delivered| {
            let texts = [&it.phase, &it.model, &it.title, &it.code].map(|text| or_blank(text.as_ref()));
            let start = [
                it.commit.to_string(),
                it.effective_at.to_string(),
                it.recorded_at.to_string(),
                it.by.to_string(),
                it.by_strength.name().into(),
                it.signer.to_string(),
                it.file.to_string(),
                it.kind.into(),
            ];
            let end = [
                or_blank(it.review),
                joined(it.replies.iter().map(reply_in_words), "; "),
                or_blank(it.superseded_by),
                or_blank(it.withdrawn_in),
                it.message.clone(),
                it.hash.to_string(),
                it.unbound_names.join("; "),
            ];
            start.into_iter().chain(texts).chain(end).collect()
        };
        let heading = "commit effective_at recorded_at by by_strength signer file kind phase model title code review replies superseded_by withdrawn_in message hash unbound_names";
        return out.csv(heading.split(' '), answer.deliveries.iter().map(row));
    }
    let mut table = Table::new(["Commit", "Date", "By", "File", "Code", "Phase", "Model", "Since then"]);
    for it in &answer.deliveries {
        let style = if it.withdrawn_in.or(it.superseded_by).is_some() {
            FAINT
        } else if it.review == Some(Review::Rejected) {
            NOTABLE
        } else {
            PLAIN
        };
        let [code, phase, model] = [&it.code, &it.phase, &it.model].map(|text| or_blank(text.as_ref()));
        table.styled_row(
            style,
            [
                format!("@{}", it.commit),
                it.effective_at.brief(),
                if it.by_strength == Strength::Claimed {
                    format!("{} (claimed by {})", it.by, it.signer)
                } else {
                    by_in_words(&it.by, it.by_strength)
                },
                it.file.to_string(),
                code,
                phase,
                model,
                state(it),
            ],
        );
    }
    out.table(&table)?;
    for it in &answer.deliveries {
        let mut reasons = it.replies.iter().filter(|reply| !reply.message.is_empty());
        reasons.try_for_each(|reply| out.line(format!("@{} was {}", it.commit, reply_in_words(reply))))?;
    }
    if answer.deliveries.iter().any(|it| matches!(it.by_strength, Strength::Claimed | Strength::Vouched)) {
        out.styled(FAINT, "A sender that is claimed signed nothing: that is the word of whoever recorded the file.")?;
    }
    if answer.deliveries.is_empty() { out.line("No delivery fits.") } else { Ok(()) }
}

pub fn model(command: ModelCommand, context: &mut Context) -> Outcome {
    let Listed { question, list } = match command {
        ModelCommand::Close(Signed { request, write }) => return context.record_and_say(&request, &write),
        ModelCommand::List(args) => args,
    };
    let answer = context.ask(&question)?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    let cells = |it: &ModelInfo| {
        let (size, at) =
            if list.csv { (it.size.to_string(), "") } else { (format!("{} kB", it.size.div_ceil(1000)), "@") };
        vec![
            it.name.to_string(),
            by_in_words(&it.by, it.by_strength),
            it.phase.to_string(),
            it.revisions.to_string(),
            format!("{at}{}", it.commit),
            it.effective_at.brief(),
            or_blank(it.code.as_ref()),
            it.elements.to_string(),
            size,
            or_blank(it.closed_in.map(|seq| format!("{at}{seq}"))),
        ]
    };
    if list.csv {
        return out.csv(
            "name by phase revisions commit effective_at code elements size closed_in".split(' '),
            answer.models.iter().map(cells),
        );
    }
    let mut table =
        Table::new(["Model", "By", "Phase", "Revisions", "Last", "Of", "Code", "Elements", "File size", "Closed in"]);
    answer.models.iter().for_each(|it| table.styled_row(if it.closed_in.is_some() { FAINT } else { PLAIN }, cells(it)));
    if answer.models.is_empty() {
        out.line("There are no models; `phaselog import FILE --phase PHASE` records one.")
    } else {
        out.table(&table)
    }
}

fn row_in_words(it: &RowOutcome) -> String {
    let (commit, from) =
        (or_blank(it.commit.map(|seq| format!("@{seq}"))), or_blank(it.from.as_ref().map(|firm| format!("{firm}: "))));
    let what = if it.statement.is_empty() { format!("{}, {}", it.kind, it.state) } else { it.statement.clone() };
    format!("{commit:>5}  {}  {from}{} ({what})", it.effective_at.brief(), it.file)
}

pub fn record(args: Import, context: &mut Context) -> Outcome {
    if context.outbox.is_some() {
        return Err(
            Failure::usage("a register is many writes, and cannot be submitted").hint("submit each file by itself")
        );
    }
    let table = args.register.unwrap_or_default();
    let register = request!(Register {
        table: table.clone(),
        reading: args.reading.request()?,
        dry_run: args.dry_run,
        confirmed: args.write.yes,
        again: args.again
    });
    let (path, options, key) = (context.log_path()?, context.options(), context.key_for_log()?);
    let out = &mut context.out;
    let done = register.record_in(&path, &options, &key, |row| {
        // The rows go on, whether or not anybody reads this.
        if !out.json {
            _ = out.line(row_in_words(row));
            out.pause();
        }
        row.warnings.iter().for_each(|warning| out.note("warning", format!("{}: {warning}", row.file)));
    })?;
    let file = table.display().to_string();
    note_skipped(out, &file, &done.warnings, &[]);
    for (line, cause) in &done.skipped {
        note_skipped_row(out, &file, *line, cause);
    }
    let number = |state: &str| done.rows.iter().filter(|row| row.state == state).count();
    for row in done.rows.iter().filter(|row| row.state == "withdrawn") {
        out.note(
            "note",
            format!(
                "{} was recorded as commit @{} and withdrawn, so it is left out (--again)",
                row.file,
                or_blank(row.commit)
            ),
        );
    }
    if out.json {
        return out.document(&done);
    }
    let (all, known) = (count(done.rows.len(), "row"), number("known"));
    if done.dry_run {
        done.rows.iter().try_for_each(|row| out.line(row_in_words(row)))?;
        out.styled(
            FAINT,
            "A row's elements, and whether it looks like a slip, show only when the rows before it are recorded.",
        )?;
        return out.styled(
            NOTABLE,
            format!("Dry run: of {all}, {} would be recorded, and the log has {known} already.", number("pending")),
        );
    }
    out.styled(GOOD, format!("Of {all}, {} were recorded, and the log had {known} already.", number("recorded")))
}

pub fn draft(folder: &Path, args: &Import, context: &mut Context) -> Outcome {
    if !args.dry_run || context.outbox.is_some() {
        return Err(Failure::usage(format!("{} is a folder", folder.display()))
            .hint("--dry-run drafts a register of its files; save that there as register.csv, complete it, and give it to --register"));
    }
    if let Some(path) = args.csv_file.as_ref().filter(|path| path.exists()) {
        return Err(Failure::usage(format!("{} is there already, and may have been completed", path.display()))
            .hint("name another file"));
    }
    let (draft, out) = (Draft::of_folder(folder)?, &mut context.out);
    if out.json {
        return out.document(&draft);
    }
    let row = |it: &DraftRow| {
        let (date, note) = match &args.write.date {
            _ if it.is_dated_by_name => (&it.date, ""),
            Some(date) => (date, ""),
            None => (&it.date, "the day on which the file was saved"),
        };
        let doubt = if it.is_code_in_doubt { "is the code a revision, or part of the name?" } else { "" };
        let notes = Vec::from_iter([note, doubt].into_iter().filter(|words| !words.is_empty()));
        let [from, code, reason] =
            [args.from.as_ref(), it.code.as_ref().or(args.code.as_ref()), args.write.message.as_ref()].map(or_blank);
        let phase = or_blank(it.model.as_ref().and(args.phase.as_ref()));
        vec![
            it.file.clone(),
            date.clone(),
            from,
            or_blank(it.model.as_ref()),
            phase,
            String::new(),
            code,
            reason,
            or_blank(it.title.as_ref()),
            notes.join("; "),
        ]
    };
    out.csv(
        ["File", "Date", "From", "Model", "Phase", "Split from", "Code", "Reason", "Title", "Check"],
        draft.rows.iter().map(row),
    )?;
    let place = folder.join("register.csv");
    let first = if args.csv_file.is_some() {
        "keep it in that folder".into()
    } else {
        format!("save this as {}", place.display())
    };
    let place = args.csv_file.as_ref().unwrap_or(&place).display();
    out.note("note", format!("{first}, check every row, and run `phaselog import --register {place}`"));
    Ok(())
}
