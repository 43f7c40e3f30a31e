//! The blast radius as rings: changed files in the middle, and their dependents around them.
//! A line is an import, dashed if it was inferred.

use std::f64::consts::{FRAC_PI_4, TAU};

use ambit_domain::{Hub, ImportEdge, RepoPath, Report, Sample, text};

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

struct Dot<'a> {
    path: &'a RepoPath,
    ring: &'a Ring<'a>,
    angle: f64,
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
    let dots = seat(&rings, &radius.edges);
    let disc =
        |ring: &Ring<'_>| format!(r#"<circle class="ring {}" r="{}"/>"#, ring.class, ring.edge);
    let summary = words::reach(radius).unwrap_or_else(|| "no dependents were found".to_owned());
    let hub = |hub: &Hub| format!("{} is a hub: {} files import it.", hub.path, hub.importers);
    let mut notes: Vec<_> = radius.hubs.iter().map(hub).collect();
    if radius.unresolved > 0 {
        let imports = text::count(radius.unresolved, "import");
        notes.push(format!("{imports} could not be resolved, and may hide a dependent."));
    }
    format!(
        "<figure><svg viewBox=\"-152 -152 304 304\" role=\"img\" aria-label=\"Blast radius: {summary}\">{}{}{}</svg>\
         <figcaption>{}<p><span class=\"key test\"></span><b>{}</b> among these test it, drawn as squares</p>{}</figcaption></figure>\n",
        rings.iter().rev().map(disc).collect::<String>(),
        radius.edges.iter().filter_map(|import| line(&dots, import)).collect::<String>(),
        dots.iter().map(|dot| dot.draw(radius.tests.paths.contains(dot.path))).collect::<String>(),
        rings.iter().map(legend).collect::<String>(),
        radius.tests.count,
        notes.iter().map(|note| aside(Some(note))).collect::<String>(),
    )
}

/// Seats each ring's files, from the middle outwards: as near as there is room to the file that
/// they import, or else evenly.
fn seat<'a>(rings: &'a [Ring<'a>], imports: &[ImportEdge]) -> Vec<Dot<'a>> {
    let mut dots: Vec<Dot<'a>> = Vec::new();
    for ring in rings {
        let shown = ring.files.paths.len().min(ring.room);
        let mut free: Vec<f64> =
            (0..ring.room).map(|seat| TAU * seat as f64 / ring.room as f64).collect();
        for (index, path) in ring.files.paths.iter().take(shown).enumerate() {
            let imported = imports.iter().find(|import| import.from == *path);
            let inner =
                imported.and_then(|it| find(&dots, &it.to)).filter(|it| it.ring.orbit > 0.0);
            let wanted = inner.map_or(TAU * index as f64 / shown as f64, |dot| dot.angle);
            free.sort_by(|a, b| (a - wanted).cos().total_cmp(&(b - wanted).cos()));
            dots.extend(free.pop().map(|angle| Dot { path, ring, angle }));
        }
    }
    dots
}

fn find<'d, 'a>(dots: &'d [Dot<'a>], path: &RepoPath) -> Option<&'d Dot<'a>> {
    dots.iter().find(|dot| dot.path == path)
}

impl Dot<'_> {
    fn point(&self) -> String {
        let angle = self.angle - FRAC_PI_4;
        format!("{:.1} {:.1}", self.ring.orbit * angle.cos(), self.ring.orbit * angle.sin())
    }

    fn draw(&self, is_test: bool) -> String {
        let (square, circle) =
            (r#"<rect x="-5.5" y="-5.5" width="11" height="11"/>"#, r#"<circle r="6"/>"#);
        let shape = if is_test { square } else { circle };
        let (class, point, title) = (self.ring.class, self.point(), escaped(self.path));
        format!(
            r#"<g class="file {class}" transform="translate({point})"><title>{title}</title>{shape}</g>"#
        )
    }
}

fn line(dots: &[Dot<'_>], import: &ImportEdge) -> Option<String> {
    let (from, to) = (find(dots, &import.from)?.point(), find(dots, &import.to)?.point());
    Some(format!(r#"<path class="import {}" d="M{from}L{to}"/>"#, import.basis))
}

fn legend(ring: &Ring<'_>) -> String {
    let Ring { class, label, files: Sample { count, paths }, .. } = ring;
    let named = paths.iter().take(NAMED).map(code).collect::<Vec<_>>().join(", ");
    let rest = match count.saturating_sub(paths.len().min(NAMED)) {
        0 => String::new(),
        rest => format!(" and {rest} more"),
    };
    format!(
        "<p><span class=\"key {class}\"></span><b>{count}</b> {label}<small>{named}{rest}</small></p>"
    )
}
