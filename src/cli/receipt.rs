//! What `submit` and `import` say of a submission that is recorded, and whom `submit` takes for the keeper.

use std::io::Read;
use std::path::{Path, PathBuf};

use phaselog::PublicKey;
use phaselog::operations::submission::{Keepers, Received};
use phaselog::render::words::{cut_short, joined};
use serde_json::{Value, json};

use super::context::{Context, config_folder};
use super::failure::{Failure, Outcome};

/// Refuses, before anything is recorded, to put a receipt in the place of another kind of file.
pub fn check_place(path: Option<&Path>) -> Outcome {
    let mut start = Vec::new();
    let Some(path) = path.filter(|path| path.is_file()) else { return Ok(()) };
    _ = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    match start.is_empty() || String::from_utf8_lossy(&start).contains("\"phaselog proof ") {
        true => Ok(()),
        false => Err(Failure::usage(format!("{}: this file exists, and is no receipt", path.display()))
            .hint("name a new one (--receipt)")),
    }
}

/// The keys that have signed the earlier receipts of one log, as `ssh` remembers a host's. The file has one on each line.
pub struct KnownKeepers(Option<PathBuf>);

impl KnownKeepers {
    pub fn of(log: &str) -> Self {
        Self(config_folder().map(|folder| folder.join("keepers").join(log)))
    }

    fn keys(&self) -> Vec<PublicKey> {
        let text = self.0.as_ref().and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
        text.lines().filter_map(|line| line.parse().ok()).collect()
    }

    pub fn add_to(&self, keepers: &mut Keepers) {
        self.keys().into_iter().for_each(|key| keepers.add_key(key));
    }

    /// If this fails, the next receipt is only taken as unanchored again.
    pub fn remember(&self, received: &Received) {
        let Some(path) = &self.0 else { return };
        let keys = std::collections::BTreeSet::from_iter(self.keys().into_iter().chain(received.keepers));
        let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        _ = folder.and_then(|()| std::fs::write(path, String::from_iter(keys.iter().map(|key| format!("{key}\n")))));
    }
}

/// A server's answer, with all that its receipt proves in place of what the server says of that.
pub fn as_proved(mut answer: Value, received: &Received) -> Value {
    answer["commit"] = received.commit.into();
    answer["hash"] = json!(received.hash);
    answer["submitted_by"] = json!(received.submitted_by);
    answer["summary"] = json!(received.summary);
    answer["anchored"] = received.is_anchored.into();
    if !received.has_changed_something {
        answer["outcome"] = Value::Null;
    }
    answer
}

/// Saves the receipt, and says what was recorded. `from_server` if the rest of `accepted` is a server's unsigned word.
pub fn report(mut accepted: Value, from_server: bool, path: &Path, context: &mut Context) -> Outcome {
    let seq = accepted["commit"].as_u64().unwrap_or_default();
    phaselog::Progress::recorded(&*context.out.bar, seq);
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let receipt = text(&std::mem::replace(&mut accepted["receipt"], path.to_string_lossy().into()));
    context.write_file(Some(path), |file| {
        file.write_all(receipt.as_bytes()).map_err(|cause| Failure::output(path.display(), &cause))
    })?;

    let unsigned = if from_server { " (the server's unsigned word)" } else { "" };
    let outcome = &accepted["outcome"];
    for warning in
        [&outcome["warnings"], &outcome["delivery"]["warnings"]].into_iter().filter_map(Value::as_array).flatten()
    {
        context.out.note("warning", text(warning.get("message").unwrap_or(warning)) + unsigned);
    }
    for row in outcome["skipped"].as_array().into_iter().flatten() {
        context.out.note("skipped", format!("line {}: {}{unsigned}", row["line"], text(&row["cause"])));
    }
    if let Some(others) = accepted["overtaken_by"].as_array().filter(|others| !others.is_empty()) {
        let others = cut_short(&joined(others.iter().map(|seq| format!("@{seq}")), ", "), 200);
        let words = format!(
            "it was signed before {others}, and came later. Values and files hold by their dates, but if one builds on the other, look at the result"
        );
        context.out.note("warning", words);
    }
    if let Some(by) = accepted["withdrawn_in"].as_u64() {
        context.out.note(
            "warning",
            format!("commit @{seq} was withdrawn in commit @{by}. For it to count again, sign it anew"),
        );
    }
    if context.out.json {
        return context.out.document(&accepted);
    }
    let what = format!("{} {}", text(&accepted["submitted_by"]), text(&accepted["summary"]));
    context.out.line(match accepted["recorded"] == true {
        true => format!("Recorded as commit @{seq}: {what}."),
        false => format!("Nothing recorded: the log has this submission already, as commit @{seq}: {what}."),
    })?;
    if let Some(summary) = outcome["summary"].as_object() {
        let counts = summary
            .iter()
            .filter(|(_, number)| **number != 0)
            .map(|(status, number)| format!("{number} {}", status.replace('_', " ")));
        context.out.line(format!("  Elements  {}{unsigned}", Vec::from_iter(counts).join(", ")))?;
    }
    context.out.line(format!("The receipt, for its sender to keep, is {}.", path.display()))
}
