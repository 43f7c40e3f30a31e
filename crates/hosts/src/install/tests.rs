//! Ambit's entries in random settings of the user's.

use serde_json::{Value, json};

use super::json::Document;
use super::*;
use crate::files::{BLOCK_END, marked_block, without_block};

#[test]
fn installing_twice_is_installing_once_and_uninstalling_leaves_all_that_was_the_users() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(15);
    let with_settings: Vec<_> =
        Host::ALL.iter().copied().filter(|host| *host != Host::OpenCode).collect();
    for _ in 0..200 {
        let host = random.choice(with_settings.iter().copied()).unwrap();
        let mut mine = json!({"version": 1, "model": "é", "hooks": {}});
        for event in ["PreToolUse", "preToolUse", "BeforeTool", "Stop", "stop", "Unknown"] {
            let commands = [
                "lint".to_owned(),
                format!("lint && /bin/ambit hook {host}"),
                format!("AMBIT_ORG_POLICY=/org ambit hook {host}"),
                format!("./with-ambit.sh hook {host}"),
            ];
            let handler = json!({"command": random.choice(commands).unwrap()});
            let entries = [json!([handler]), json!([{"matcher": "Bash", "hooks": [handler]}])];
            mine["hooks"][event] = random.choice(entries).unwrap();
        }
        let path = folder.path().join(host.support().hooks_file);
        write(&Edit { path: path.clone(), text: Some(mine.to_string()) }, Target::Host(host))
            .unwrap();
        let set = |program| {
            let mut document = Document::open(&path).unwrap();
            settings::set_hooks(&mut document, host, program).unwrap();
            mcp::set_server(&mut document, host, program).unwrap();
            let text = document.into_edit().unwrap().text.unwrap();
            fs::write(&path, &text).unwrap();
            serde_json::from_str::<Value>(&text).unwrap()
        };
        let program = random.choice(["ambit", "/opt/it's here/ambit"]);
        set(Some("/old/ambit"));
        let once = set(program);
        assert!(set(program) == once && !once.to_string().contains("/old/"), "{once}");
        let installed = settings::installed(folder.path(), host).unwrap().unwrap();
        assert!(installed.missing_events.is_empty(), "{once}");
        assert_eq!(set(None), mine);
    }
}

#[test]
fn a_marked_block_comes_out_of_any_script_without_a_trace() {
    let mut random = fastrand::Rng::with_seed(16);
    let lines = ["", "#!/bin/sh\n", "# Added by hand\n", "é\r\n", "\n", BLOCK_END];
    for _ in 0..200 {
        let [before, after] =
            [(); 2].map(|()| (0..3).map(|_| random.choice(lines).unwrap()).collect::<String>());
        let (script, block) = (format!("{before}{after}"), marked_block("ambit verify\n"));
        assert_eq!(without_block(&format!("{before}{block}{after}")), script);
        assert_eq!(without_block(&script), script);
    }
}
