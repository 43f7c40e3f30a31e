//! A change to a host's settings that takes the guard away from whoever works in the repository next.

use ambit_domain::{Change, Code, Notes, Observation};
use serde_json::Value;

use super::usurped_by_writing;

pub(crate) fn observe(change: &Change, notes: &mut Notes) {
    for file in &change.files {
        let Some(path) = file.paths().find(|path| usurped_by_writing(path).is_some()) else {
            continue;
        };
        let is_still_read = usurped_by_writing(&file.path).is_some();
        let [old, new]: [Value; 2] = [file.old_text(), file.new_text().filter(|_| is_still_read)]
            .map(|text| host_settings(path.as_str(), text.unwrap_or_default()).unwrap_or_default());
        let disables =
            |settings: &Value| settings.get("disableAllHooks") == Some(&Value::Bool(true));
        let what = if disables(&new) && !disables(&old) {
            "switches all of the host's hooks off"
        } else if guarded_events(&old).any(|event| guarded_events(&new).all(|kept| kept != event)) {
            if is_still_read && file.new.is_some() && new.is_null() {
                "leaves the settings in a form that the host cannot read, and so takes Ambit's hook out"
            } else {
                "takes Ambit's hook out"
            }
        } else if path.extension() == Some("js") && file.old_text().is_some() {
            "alters or removes Ambit's plugin"
        } else {
            continue;
        };
        let found = Observation::new(Code::CheckWeakened, format!("The change {what}.")).at(path);
        notes.observe(found.help("Restore the hook, unless the operator has removed it."));
    }
}

/// The settings as their host reads them. Most hosts take a comment for an error, and run no hook.
pub fn host_settings(path: &str, text: &str) -> Option<Value> {
    let mut text = text.to_owned();
    if matches!(path.rsplit('/').nth(1), Some(".gemini" | ".vscode")) {
        json_strip_comments::strip(&mut text).ok()?;
    }
    serde_json::from_str(&text).ok()
}

/// The events on which the settings run `ambit hook`.
fn guarded_events(settings: &Value) -> impl Iterator<Item = &String> {
    let events = settings.get("hooks").and_then(Value::as_object).into_iter().flatten();
    let runs_ambit = |entries: &Value| {
        let text = entries.to_string();
        text.contains("ambit") && text.contains(" hook ")
    };
    events.filter(move |(_, entries)| runs_ambit(entries)).map(|(event, _)| event)
}
