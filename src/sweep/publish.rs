//! Gathers the stored runs into the table, the JSON, the figures and the report.

use super::entry::{Entry, Tally};
use super::runs::{Run, Sweep};
use super::{figures, html, tables};
use crate::base::{Progress, Result};
use crate::problem::Graph;
use crate::store::Folder;

fn rudy(graph: &Graph) -> String {
    let edges = graph.edges().map(|(u, v, weight)| format!("{} {} {weight}\n", u + 1, v + 1));
    format!("{} {}\n{}", graph.vertex_count(), graph.edge_count(), edges.collect::<String>())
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
    let figures = figures::draw(&entries, progress);
    let mut contents = vec![
        ("results.csv".to_owned(), tables::csv(&entries)),
        ("results.json".to_owned(), tables::json(&sweep.title, &entries)),
        ("report.html".to_owned(), html::report(&sweep.title, &entries, &figures)),
    ];
    contents.extend(figures.iter().map(|(name, figure)| (format!("figures/{name}.svg"), figure.svg())));
    contents.extend(sweep.generated.iter().map(|(name, graph)| (format!("graphs/{name}.rudy"), rudy(graph))));
    folder.publish(&contents)?;
    let missing = entries.iter().filter(|entry| entry.stored.is_none()).count();
    let mut errors = entries.iter().filter_map(|entry| Some(format!("{}: {}", entry.run.label(), entry.error()?)));
    Ok(Tally { runs: entries.len(), failed: errors.clone().count() - missing, missing, first_error: errors.next() })
}
