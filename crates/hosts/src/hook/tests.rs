//! Payloads to calls. The black-box suite follows them on to an answer.

use ambit_app::guard::Call;
use serde_json::{Map, Value, json};

use super::*;

#[test]
fn a_panic_becomes_an_error() {
    let outcome: Result<()> = without_panic(|| panic!("planted"));
    assert_eq!(outcome.unwrap_err().code, ErrorCode::Tool);
}

/// The names of one kind of tool, the keys that may hold its target, and the call that it makes.
type Family = (&'static [&'static str], &'static [&'static str], fn(String) -> Call);

#[test]
fn a_target_is_judged_under_any_key_in_any_dialect_whatever_stands_beside_it() {
    let paths = &["file_path", "path", "filePath", "absolute_path", "target_file"];
    let families: [Family; 5] = [
        (&["Write", "edit", "write_file", "str_replace_editor"], paths, Call::Write),
        (&["Read", "view", "read_file"], paths, Call::Read),
        (&["Delete", "delete_file"], paths, Call::Delete),
        (&["Bash", "run_shell_command", "exec_command"], &["command", "cmd", "input"], Call::Shell),
        (&["apply_patch"], &["command", "input", "patch"], Call::Patch),
    ];
    let decoys = [json!("harmless"), json!(""), json!(null), json!([7]), json!({"path": "x"})];
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..500 {
        let (tools, keys, call) = random.choice(families).unwrap();
        let mut input = Map::new();
        for _ in 0..3 {
            let key = random.choice(keys).unwrap().to_string();
            input.insert(key, random.choice(&decoys).unwrap().clone());
        }
        input.insert(random.choice(keys).unwrap().to_string(), json!("the \"target\" é"));
        let (tool, input) = (random.choice(tools).unwrap(), Value::from(input));
        let dialects = [
            json!({"hook_event_name": "PreToolUse", "tool_name": tool, "tool_input": input}),
            json!({"hook_event_name": "BeforeTool", "tool_name": tool, "tool_input": input}),
            json!({"hook_event_name": "preToolUse", "conversation_id": "c", "tool_name": tool, "tool_input": input}),
            json!({"sessionId": "s", "toolName": tool, "toolArgs": input.to_string()}),
        ];
        let payload = random.choice(dialects).unwrap().to_string().into_bytes();
        let host = *random.choice(Host::ALL).unwrap();
        let event = Event::read(host, &payload, Path::new("/repo")).unwrap();
        assert_eq!(event.kind, EventKind::BeforeTool);
        let calls = ToolUse::of(&event).unwrap().calls;
        assert!(calls.contains(&call("the \"target\" é".to_owned())), "{tool} {input}: {calls:?}");
        let cut_short = &payload[..random.usize(..payload.len())];
        assert!(Event::read(host, cut_short, Path::new("/repo")).is_err());
    }
}
