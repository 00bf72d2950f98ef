//! Carries each submission out again on the log as it stood, and compares what comes of that with the keeper's events.

use crate::model::Submitted;
use crate::operations::submission::{PROGRAM, rehearse_recorded};
use crate::projection::{Catalog, IndexKey, Roster};
use crate::trust::{NotJudged, Rereading};
use crate::{Error, ErrorKind, Ledger, Result};

/// Two releases carry out a request alike if all after the first comma is the same.
fn is_ours(submitted: &Submitted) -> bool {
    let [own, theirs] = [PROGRAM, &submitted.program].map(|program| program.split_once(", ").map(|(_, rest)| rest));
    own == theirs
}

/// `found` has the models, which are compared within tolerances, since the last digits of a mesh differ between machines.
pub(in crate::evidence) fn carry_out_again(
    mut log: Ledger,
    found: &mut Rereading,
    problems: &mut Vec<Error>,
) -> Result<()> {
    let submissions = log.reader().submissions(IndexKey::SUBMISSIONS)?;
    let models: rustc_hash::FxHashSet<u64> = log.catalog.every_delivery().map(|it| it.seq).collect();
    let first_of_format_3 = log.catalog.first_of_format_3;
    let mut applied = 0;
    log.roster = Roster::default();
    log.catalog = Catalog::default();
    for (seq, submitted) in submissions {
        if models.contains(&seq) {
            found.submissions.extend(found.judged.binary_search(&seq).ok().and(Some(seq)));
            continue;
        }
        found.not_judged.retain(|it| it.commit != seq);
        if !is_ours(&submitted) {
            let reason = format!(
                "its submission was carried out by {}, which is not how this program does that",
                submitted.program
            );
            found.not_judged.push(NotJudged { commit: seq, reason });
            continue;
        }
        if applied + 1 < seq {
            log.projections.register.apply(applied + 1..=seq - 1, &mut log.roster, &mut log.catalog);
            applied = seq - 1;
        }
        log.catalog.first_of_format_3 = first_of_format_3.filter(|first| *first < seq);
        let header = log.chain.commit(seq)?.header;
        log.chain.stand_at(seq - 1)?;
        let fault = match rehearse_recorded(&log, &submitted, &header) {
            Ok(again) if (again.events, again.root) == (header.events, header.root) => {
                found.submissions.push(seq);
                continue;
            }
            Ok(again) => {
                format!("that gives {} other events, and the commit has {}", again.events - 1, header.events - 1)
            }
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Unconfirmed) => {
                format!("that is refused: {error}")
            }
            Err(error) => return Err(error),
        };
        problems.push(
            Error::refuted(format!("its events are not what its submission asks for: {fault}"))
                .in_commit(seq)
                .with_hint("rely on the submission, and ask the keeper how the events were made"),
        );
    }
    found.not_judged.sort_by_key(|it| it.commit);
    Ok(())
}
