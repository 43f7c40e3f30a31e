//! The blast radius as rings: changed files in the middle, and their dependents around them.

use std::f64::consts::{FRAC_PI_2, TAU};

use ambit_domain::{RepoPath, Report, Sample, text};

use super::{aside, code, escaped};
use crate::words;

const NAMED: usize = 6;

struct Ring<'a> {
    class: &'static str,
    label: &'static str,
    files: &'a Sample,
    /// The radius on which its files sit, and that of its outer edge.
    orbit: f64,
    edge: f64,
    /// How many dots fit.
    room: usize,
}

pub(super) fn figure(report: &Report) -> String {
    let radius = &report.blast_radius;
    if report.change.files.is_empty() {
        return String::new();
    }
    let changed = Sample::of(report.change.files.iter().map(|file| &file.path));
    let ring =
        |class, label, files, orbit, edge, room| Ring { class, label, files, orbit, edge, room };
    let rings = [
        ring("changed", "changed", &changed, if changed.count == 1 { 0.0 } else { 28.0 }, 50.0, 12),
        ring("direct", "importing a changed file", &radius.direct, 75.0, 100.0, 32),
        ring("further", "reached through others", &radius.transitive, 125.0, 150.0, 40),
    ];
    let is_test = |path: &RepoPath| radius.tests.paths.contains(path);
    let disc =
        |ring: &Ring<'_>| format!(r#"<circle class="ring {}" r="{}"/>"#, ring.class, ring.edge);
    let summary = words::reach(radius).unwrap_or_else(|| "no dependents were found".to_owned());
    let hubs = radius
        .hubs
        .iter()
        .map(|hub| format!("{} is a hub: {} files import it.", hub.path, hub.importers));
    let unresolved = (radius.unresolved > 0).then(|| {
        format!(
            "{} could not be resolved, and may hide a dependent.",
            text::count(radius.unresolved, "import")
        )
    });
    format!(
        "<figure><svg viewBox=\"-152 -152 304 304\" role=\"img\" aria-label=\"Blast radius: {summary}\">{}{}</svg>\
         <figcaption>{}<p><span class=\"key test\"></span><b>{}</b> of these, drawn as squares, can test it</p>{}</figcaption></figure>\n",
        rings.iter().rev().map(disc).collect::<String>(),
        rings.iter().map(|ring| dots(ring, &is_test)).collect::<String>(),
        rings.iter().map(legend).collect::<String>(),
        radius.tests.count,
        hubs.chain(unresolved).map(|note| aside(Some(note))).collect::<String>(),
    )
}

fn dots(ring: &Ring<'_>, is_test: &dyn Fn(&RepoPath) -> bool) -> String {
    let shown = ring.files.paths.len().min(ring.room);
    let dot = |(index, path): (usize, &RepoPath)| {
        // Each ring starts at its own angle, so that a few files do not fall into one line.
        let angle = TAU * index as f64 / shown as f64 - FRAC_PI_2 + ring.orbit / 100.0;
        let (x, y) = (ring.orbit * angle.cos(), ring.orbit * angle.sin());
        let shape = match is_test(path) {
            true => r#"<rect x="-5.5" y="-5.5" width="11" height="11"/>"#,
            false => r#"<circle r="6"/>"#,
        };
        let (class, title) = (ring.class, escaped(path));
        format!(
            r#"<g class="file {class}" transform="translate({x:.1} {y:.1})"><title>{title}</title>{shape}</g>"#
        )
    };
    ring.files.paths.iter().take(shown).enumerate().map(dot).collect()
}

fn legend(ring: &Ring<'_>) -> String {
    let Sample { count, paths } = ring.files;
    let named: Vec<_> = paths.iter().take(NAMED).map(code).collect();
    let rest = match count.saturating_sub(named.len()) {
        0 => String::new(),
        rest => format!(" and {rest} more"),
    };
    format!(
        "<p><span class=\"key {}\"></span><b>{count}</b> {}<small>{}{rest}</small></p>",
        ring.class,
        ring.label,
        named.join(", "),
    )
}
