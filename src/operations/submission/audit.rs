//! Carries each submission out again on the log as it stood, and compares what comes of that with the keeper's events.

use super::PROGRAM;
use super::keeper::rehearse_recorded;
use crate::decoding::Decoding;
use crate::model::Submitted;
use crate::projection::{Catalog, IndexKey, Roster};
use crate::trust::{NotJudged, Rereading};
use crate::{Checks, Error, ErrorKind, Ledger, Result, Source};

/// The operations of the release of format 2. Today's carry out its commits as it did, but for [`older_difference`].
const OPERATIONS_OF_FORMAT_2: &str = "operations 1";

impl Checks {
    /// Also reads each kept model and submission of a log or bundle again, and compares it with the events. That takes about as long
    /// as importing them all.
    #[must_use]
    pub fn deep(mut self, is_deep: bool) -> Self {
        self.deep = is_deep.then_some(carry_out_again);
        self
    }
}

/// Two releases carry out a request alike if all after the first comma is the same.
fn operations(program: &str) -> Option<&str> {
    program.split_once(", ").map(|(_, rest)| rest)
}

const YEAR_AS_TEXT: &str = "took a date such as 14.03.0026 for text";

fn has_year_before_100(text: &[u8]) -> bool {
    text.windows(6).any(|part| matches!(part, [b'0'..=b'9', b'.' | b'/' | b'-', b'0', b'0', b'0'..=b'9', b'0'..=b'9']))
}

/// Why today's operations may make other events of a submission than the release of format 2 did, if they may.
/// `log` ends just before its commit.
fn older_difference(log: &Ledger, submitted: &Submitted) -> Result<Option<&'static str>> {
    let request = &submitted.request;
    let arguments: serde_json::Value = serde_json::from_str(&request.arguments).unwrap_or_default();
    if !log.reader().elements(&[IndexKey::DEMANDS], |event| event.is_demand())?.is_empty() {
        return Ok(Some("took a required value for the real one"));
    }
    if matches!(&*request.operation, "import" | "add_step" | "withdraw_step") && !log.reader().corrections()?.is_empty()
    {
        return Ok(Some("left lifecycle dates with the older element after a split"));
    }
    if arguments["create"] == true {
        return Ok(Some(
            "created an element whose name differed from a known one only in how its accents are composed",
        ));
    }
    if has_year_before_100(request.arguments.as_bytes()) {
        return Ok(Some(YEAR_AS_TEXT));
    }
    for file in request.files.iter().filter(|file| arguments["file"]["hash"] == file.hash.to_string()) {
        let source = Source::new(&file.name, log.chain.folder.sources().read(&file.hash)?);
        let is_csv = source.encoding(&Decoding::default()).is_ok_and(|encoding| encoding.is_some());
        let is_plain_utf8 = Decoding::default()
            .decode(source.bytes())
            .is_ok_and(|decoded| decoded.remark().is_none() && !decoded.text.contains('\0'));
        if is_csv && (!is_plain_utf8 || arguments["reading"]["encoding"].is_string()) {
            return Ok(Some("chose and noted encodings by other rules"));
        }
        if is_csv && has_year_before_100(source.bytes()) {
            return Ok(Some(YEAR_AS_TEXT));
        }
    }
    Ok(None)
}

/// `found` has the models, which are compared within tolerances, since the last digits of a mesh differ between machines.
fn carry_out_again(mut log: Ledger, found: &mut Rereading, problems: &mut Vec<Error>) -> Result<()> {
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
        let is_older = operations(&submitted.program) == Some(OPERATIONS_OF_FORMAT_2)
            && first_of_format_3.is_none_or(|first| seq < first);
        if !is_older && operations(&submitted.program) != operations(PROGRAM) {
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
        if is_older && let Some(difference) = older_difference(&log, &submitted)? {
            let reason =
                format!("its submission now comes to other events, and the release that recorded it {difference}");
            found.not_judged.push(NotJudged { commit: seq, reason });
            continue;
        }
        problems.push(
            Error::refuted(format!("its events are not what its submission asks for: {fault}"))
                .in_commit(seq)
                .with_hint("rely on the submission, and ask the keeper how the events were made"),
        );
    }
    found.not_judged.sort_by_key(|it| it.commit);
    Ok(())
}
