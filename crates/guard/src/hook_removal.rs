//! A change to a host's settings that takes the guard away from whoever works in the repository next.

use ambit_domain::{Code, FileChange, Observation};
use serde_json::Value;

use crate::places::{OWN_PLUGIN, reserved_action_of_writing};

pub fn removed_hook(file: &FileChange) -> Option<Observation> {
    let path = file.paths().find(|path| reserved_action_of_writing(path).is_some())?;
    let is_still_read = reserved_action_of_writing(&file.path).is_some();
    let settings = |text: Option<&str>| host_settings(path.as_str(), text?);
    let old = settings(file.old_text()).unwrap_or_default();
    let new =
        if is_still_read { settings(file.new_text()).unwrap_or_default() } else { Value::Null };
    let disables = |settings: &Value| settings.get("disableAllHooks") == Some(&Value::Bool(true));
    let is_script = path.extension() == OWN_PLUGIN.rsplit('.').next();
    let what = if disables(&new) && !disables(&old) {
        "switches all of the host's hooks off"
    } else if guarded_events(&old).any(|event| guarded_events(&new).all(|kept| kept != event)) {
        if is_still_read && file.new.is_some() && new.is_null() {
            "leaves the settings in a form that the host cannot read, and so takes Ambit's hook out"
        } else {
            "takes Ambit's hook out"
        }
    } else if is_script && file.old_text().is_some() {
        "alters or removes Ambit's plugin"
    } else {
        return None;
    };
    let found = Observation::new(Code::CheckWeakened, format!("The change {what}.")).at(path);
    Some(found.help("Restore the hook, unless the operator has removed it."))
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
