//! Opens a real report in headless Chromium, light and dark, wide and narrow, and measures it there.
//!
//! Screenshots are left in target/e2e/. `CHROMIUM` names the browser, if it is not `chromium`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Result, commit_all, isolated, output, output_exiting, root, write_files};

const GOAL: &str = "round half-cents up <script>document.title = 'planted'</script>";
const ODD_FILE: &str = "notes/<img src=x onerror=\"document.title='planted'\">.txt";

const BASE: &[(&str, &str)] = &[
    (".agent/checks.yaml", "checks:\n  test:\n    kind: test\n    run: python3 -B -m unittest\n"),
    ("shop/__init__.py", ""),
    ("shop/price.py", "def total(cents):\n    return round(cents)\n"),
    ("shop/cart.py", "from shop.price import total\n\nEMPTY = total(0)\n"),
    ("shop/checkout.py", "from shop.cart import EMPTY\n\nDUE = EMPTY\n"),
    (
        "test_price.py",
        "import unittest\n\nfrom shop.price import total\n\n\nclass Price(unittest.TestCase):\n    def test_total(self):\n        self.assertEqual(total(1), 1, '</pre><img src=x>')\n",
    ),
];
const CHANGE: &[(&str, &str)] = &[
    (
        "shop/price.py",
        "import math  # noqa\n\n\ndef total(cents):\n    return math.floor(cents + 1.5)  # </pre><img src=x>\n",
    ),
    (ODD_FILE, "note\n"),
];

/// Runs in the page, and replaces it with what it measured. Contrast is WCAG's ratio.
const PROBE: &str = r##"<script id="probe">addEventListener("load", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const luminance = colour => colour.match(/[\d.]+/g).slice(0, 3).map(v => v / 255)
    .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0);
  const behind = node => {
    const colour = getComputedStyle(node).backgroundColor;
    return colour.startsWith("rgb(") ? luminance(colour) : behind(node.parentElement);
  };
  const contrast = node => {
    const pair = [luminance(getComputedStyle(node).color), behind(node)];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  };
  const frame = document.querySelector("svg").getBoundingClientRect();
  const drawn = ({left, right, width}) => width > 4 && left >= frame.left && right <= frame.right;
  document.body.textContent = encodeURIComponent(JSON.stringify({
    title: document.title,
    dark: behind(document.body) < 0.5,
    legible: all("body *:not(svg *, script, :empty)").every(node => contrast(node) >= 4.5),
    fits: document.documentElement.scrollWidth <= innerWidth,
    planted: all("img, script:not(#probe)").length,
    loaded: performance.getEntriesByType("resource").length,
    goal: document.querySelector("header dd").textContent,
    files: all("#files td code").map(node => node.textContent),
    marked: all("mark").map(node => node.textContent).filter(line => line.includes("noqa")),
    checks: all("#checks .badge").map(node => node.textContent),
    claims: all("#claims .badge").map(node => node.textContent),
    direct: all("svg .file.direct").filter(dot => drawn(dot.getBoundingClientRect())).map(dot => dot.textContent),
  }));
})</script>"##;

pub(super) fn run(ambit: &Path) -> Result {
    let scratch = tempfile::tempdir()?;
    let page = report(ambit, &scratch.path().join("repo"))?;
    let kept = root().join("target/e2e");
    fs::create_dir_all(&kept)?;
    fs::write(kept.join("report.html"), &page)?;
    // Without the page's content security policy, the probe can run, and so could planted markup.
    let unguarded: Vec<_> =
        page.lines().filter(|line| !line.contains("Content-Security-Policy")).collect();
    let probed = scratch.path().join("probed.html");
    fs::write(&probed, unguarded.join("\n") + PROBE)?;

    for (name, dark, width) in
        [("light", false, 1100), ("dark", true, 1100), ("narrow", false, 500)]
    {
        let browser = || chromium(&scratch.path().join("profile"), dark, width);
        let screenshot = format!("--screenshot={}", kept.join(format!("{name}.png")).display());
        output(browser()?.arg(screenshot).arg(kept.join("report.html")))?;
        let seen = measurements(&output(browser()?.arg("--dump-dom").arg(&probed))?)?;
        let expected = json!({
            "title": "Ambit: Failed", "dark": dark, "legible": true, "fits": true, "planted": 0,
            "loaded": 0, "goal": GOAL, "files": [ODD_FILE, "shop/price.py"],
            "marked": ["import math  # noqa"], "checks": ["failed"], "claims": ["proven"],
            "direct": ["shop/cart.py", "test_price.py"],
        });
        if seen != expected {
            return Err(format!(
                "the {name} page should measure {expected:#}\nbut measures {seen:#}"
            )
            .into());
        }
        println!("ok  the HTML report, {name}");
    }
    Ok(())
}

/// The page for a change that fails its test and strays from its scope.
fn report(ambit: &Path, repo: &Path) -> Result<String> {
    write_files(repo, BASE.iter().copied())?;
    commit_all(repo)?;
    let plan = [
        "plan",
        "--goal",
        GOAL,
        "--task-kind",
        "feature-add",
        "--in-scope",
        "shop",
        "--claim",
        "used:total",
    ];
    output(isolated(ambit, repo).args(plan))?;
    write_files(repo, CHANGE.iter().copied())?;
    output_exiting(isolated(ambit, repo).args(["verify", "--keep-going", "--format", "html"]), 1)
}

fn chromium(profile: &Path, dark: bool, width: u32) -> Result<Command> {
    let mut command =
        Command::new(std::env::var_os("CHROMIUM").unwrap_or_else(|| "chromium".into()));
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    command.arg(format!("--user-data-dir={}", profile.display()));
    command.arg(format!("--window-size={width},2000"));
    command.arg(format!("--blink-settings=preferredColorScheme={}", u8::from(!dark)));
    fs::create_dir_all(profile)?;
    // Chromium will not start as root with its sandbox on.
    if fs::metadata(profile)?.uid() == 0 {
        command.arg("--no-sandbox");
    }
    Ok(command)
}

fn measurements(dom: &str) -> Result<Value> {
    let body = dom.split_once("<body>%7B").and_then(|(_, rest)| rest.split_once("</body>"));
    let mut parts = body.ok_or("the probe did not run to its end")?.0.split('%');
    let mut json = [b"{", parts.next().unwrap_or_default().as_bytes()].concat();
    for part in parts {
        let (byte, rest) = part.split_at_checked(2).ok_or("the probe's answer is cut short")?;
        json.push(u8::from_str_radix(byte, 16)?);
        json.extend(rest.bytes());
    }
    Ok(serde_json::from_slice(&json)?)
}
