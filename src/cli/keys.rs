//! `key` and `approve`.

use phaselog::{Log, Member, PublicKey, Role};
use serde_json::{Value, json};

use super::args::{KeyCommand, RoleName, Write};
use super::context::{Context, public_key};
use super::failure::{Failure, Outcome};
use super::output::{FAINT, PLAIN, Table};
use crate::present::json;
use crate::present::words::{joined, milestone_status, or_blank};

fn roles(roles: &[Role]) -> Vec<&'static str> {
    roles.iter().map(|role| role.name()).collect()
}

/// An enrolled key, by its holder's name, the start of its digits, or in full.
fn member(log: &Log, words: &str) -> Outcome<PublicKey> {
    let fits = |it: &&Member| {
        (it.revoked.is_none() && it.name.to_lowercase() == words.trim().to_lowercase())
            || (words.len() >= 8 && it.key.to_string().starts_with(words))
    };
    match log.members()?.iter().filter(fits).collect::<Vec<_>>()[..] {
        [only] => Ok(only.key),
        [] => public_key(words).map_err(|_| {
            Failure::usage(format!("'{words}' is no key of this log")).hint("`phaselog key list` shows the keys")
        }),
        ref several => Err(Failure::usage(format!(
            "'{words}' fits several keys: {}",
            joined(several.iter().map(|it| it.key.short()), ", ")
        ))
        .hint("name one of those")),
    }
}

pub fn run(command: KeyCommand, context: &mut Context) -> Outcome {
    match command {
        KeyCommand::Show => {
            let key = context.key_or_new()?.public();
            let line = context.verifier_key(&key);
            context.out.answer(&json!({"key": key, "verifier_key": line}), &line)
        }
        KeyCommand::Add { public, name, role: roles_given, write } => {
            let role = |name: &RoleName| match name {
                RoleName::Admin => Role::Admin,
                RoleName::Author => Role::Author,
                RoleName::Approver => Role::Approver,
            };
            let (public, granted, (key, mut log)) =
                (public_key(&public)?, roles_given.iter().map(role).collect::<Vec<_>>(), context.key_and_log()?);
            let receipt = log.enrol(public, &name, &granted, &write.signoff(&key)?)?;
            context.out.recorded(
                receipt,
                format!("The key {} of {name} is enrolled as {}.", public.short(), roles(&granted).join(", ")),
            )
        }
        KeyCommand::Revoke { member: words, write } => {
            let (key, mut log) = context.key_and_log()?;
            let revoked = member(&log, &words)?;
            let receipt = log.revoke(revoked, &write.signoff(&key)?)?;
            context.out.recorded(
                receipt,
                format!("The key {} is revoked; what it signed before stays valid.", revoked.short()),
            )
        }
        KeyCommand::Rotate { public, replace, write } => {
            let (new, (key, mut log)) = (public_key(&public)?, context.key_and_log()?);
            let old = replace.map_or(Ok(key.public()), |words| member(&log, &words))?;
            let receipt = log.rotate(old, new, &write.signoff(&key)?)?;
            context
                .out
                .recorded(receipt, format!("The key {} replaces {}, which is revoked.", new.short(), old.short()))
        }
        KeyCommand::List { csv } => list(csv, context),
    }
}

fn list(csv: bool, context: &mut Context) -> Outcome {
    let (path, members, out) = (context.log_path()?, context.glance()?.members()?, &mut context.out);
    if out.json {
        let member = |it: &Member| json!({"key": it.key, "verifier_key": it.key.verifier_key(Some(&path)), "name": it.name, "roles": roles(&it.roles), "enrolled": it.enrolled, "revoked": it.revoked, "successor": it.successor});
        return out.document(&json!({"keys": members.iter().map(member).collect::<Value>()}));
    }
    if csv {
        let row = |it: &Member| {
            vec![
                it.key.to_string(),
                it.name.to_string(),
                roles(&it.roles).join("; "),
                it.enrolled.to_string(),
                or_blank(it.revoked),
                or_blank(it.successor),
            ]
        };
        return out.csv(["key", "name", "roles", "enrolled", "revoked", "successor"], members.iter().map(row));
    }
    let mut table = Table::new(["Key", "Name", "Roles", "Enrolled", "Revoked", "Replaced by"]);
    for it in &members {
        let (revoked, successor) =
            (or_blank(it.revoked.map(|seq| format!("@{seq}"))), or_blank(it.successor.map(|key| key.short())));
        table.styled_row(
            if it.revoked.is_some() { FAINT } else { PLAIN },
            [
                it.key.short(),
                it.name.to_string(),
                roles(&it.roles).join(", "),
                format!("@{}", it.enrolled),
                revoked,
                successor,
            ],
        );
    }
    out.table(&table)
}

pub fn approve(point: &str, write: &Write, context: &mut Context) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let seq = log.commit_number(point)?;
    let Some(receipt) = log.approve(seq, &write.signoff(&key)?)? else {
        return context
            .out
            .answer(&json::receipt(None), format!("Nothing recorded: you have approved @{seq} already."));
    };
    let milestone = log
        .milestones(&log.view(None, None)?)?
        .into_iter()
        .find(|milestone| milestone.commit.seq == seq && milestone.approvals_needed > 0);
    let standing = milestone.map(|it| {
        format!(
            " {} is {}, with {} of {}.",
            it.name,
            milestone_status(&it),
            it.commit.approved_by.len(),
            it.approvals_needed
        )
    });
    context.out.recorded(receipt, format!("Approved @{seq}.{}", standing.unwrap_or_default()))
}
