//! Gathers the stored runs into the table, the JSON, the figures and the report.

use std::collections::HashSet;

use super::entry::{Entry, Tally, warn_of_other_versions};
use super::runs::{Run, Sweep};
use super::{figures, html, tables};
use crate::base::{Progress, Result, text};
use crate::problem::Graph;
use crate::store::Folder;

fn rudy(graph: &Graph) -> String {
    let edges = graph.edges().map(|(u, v, weight)| format!("{} {} {weight}\n", u + 1, v + 1));
    format!("{} {}\n{}", graph.vertex_count(), graph.edge_count(), edges.collect::<String>())
}

/// Two plans may share a folder by mistake, and their sweeps need not overlap in time.
fn note_dropped_rows(sweep: &Sweep, folder: &Folder, progress: &dyn Progress) {
    let planned: HashSet<&str> = sweep.runs.iter().map(|run| run.key.as_str()).collect();
    let dropped = folder.published_keys().iter().filter(|key| !planned.contains(key.as_str())).count();
    if dropped > 0 {
        progress.note(&format!(
            "results.csv loses {} of another plan or input; the runs stay stored, and --merge with that plan lists them again",
            text::counted(dropped, "row")
        ));
    }
}

pub fn publish<'a>(sweep: &'a Sweep, folder: &Folder, progress: &dyn Progress) -> Result<Tally> {
    progress.stage("drawing the figures", 0);
    let load = |run: &'a Run| {
        let mut stored = folder.load(&run.key);
        // The counts of many runs would fill the memory; they stay in the runs' own files.
        let sampled = stored.as_mut().and_then(|stored| stored.outcome.as_mut()?.sampled.as_mut());
        sampled.into_iter().for_each(|sampled| sampled.counts = Default::default());
        Entry { run, stored }
    };
    let entries: Vec<Entry> = sweep.runs.iter().map(load).collect();
    let versions = entries.iter().filter_map(|entry| Some(entry.stored.as_ref()?.version.clone()));
    warn_of_other_versions(versions.collect(), folder, progress);
    let figures = figures::draw(&entries, progress);
    let mut contents = vec![
        ("results.csv".to_owned(), tables::csv(&entries)),
        ("results.json".to_owned(), tables::json(&sweep.title, &entries)),
        ("report.html".to_owned(), html::report(&sweep.title, &entries, &figures)),
    ];
    contents.extend(figures.iter().map(|(name, figure)| (format!("figures/{name}.svg"), figure.svg())));
    contents.extend(sweep.generated.iter().map(|(name, graph)| (format!("graphs/{name}.rudy"), rudy(graph))));
    note_dropped_rows(sweep, folder, progress);
    folder.publish(&contents)?;
    let missing = entries.iter().filter(|entry| entry.stored.is_none()).count();
    let mut errors = entries.iter().filter_map(|entry| Some(format!("{}: {}", entry.run.label(), entry.error()?)));
    Ok(Tally { runs: entries.len(), failed: errors.clone().count() - missing, missing, first_error: errors.next() })
}
