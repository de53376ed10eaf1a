//! What the page and the figures say of small noiseless sweeps.

use super::entry::Entry;
use super::{Plan, Sweep, figures, html};
use crate::base::Silent;
use crate::run::Request;
use crate::store::StoredRun;

const TRIANGLE: &str = "[[graphs]]\ngenerator = 'complete'\nvertices = 3\n";

fn sweep(plan: &str) -> Sweep {
    let folder = tempfile::tempdir().unwrap();
    let (path, plan) = (folder.path().join("plan.toml"), format!("targets = 'noiseless'\nshots = 10\n{plan}"));
    std::fs::write(folder.path().join("m.lp"), "max\n3 a + b + 2 c\nst\nr: a + b + c = 1\nbin\na b c\nend\n").unwrap();
    std::fs::write(&path, plan).unwrap();
    Sweep::new(&Plan::read(&path).unwrap(), 1, f64::INFINITY, &Silent).unwrap()
}

fn entries(sweep: &Sweep) -> Vec<Entry<'_>> {
    let done = sweep.runs.iter().map(|run| {
        let outcome = Request::new(&run.problem, &run.options, &Silent).simulate(None).unwrap().outcome;
        Entry { run, stored: Some(StoredRun::new(Ok((outcome, None)), Vec::new())) }
    });
    done.collect()
}

fn page(entries: &[Entry]) -> String {
    html::report("title", entries, &figures::draw(entries, &Silent))
}

#[test]
fn only_graphs_are_spoken_of_as_graphs() {
    let of_graph = page(&entries(&sweep(TRIANGLE)));
    let of_model = page(&entries(&sweep("[[graphs]]\nfiles = 'm.lp'\n")));
    for word in ["graph", "mean cut", "partition", "flips"] {
        assert!(of_graph.contains(word) && !of_model.contains(word), "{word}");
    }
    assert!(of_model.contains("on 1 input") && of_model.contains("rows broken"));
}

#[test]
fn a_prediction_shows_its_error() {
    let sweep = sweep(TRIANGLE);
    let mut entries = entries(&sweep);
    assert!(!page(&entries).contains("within"));
    let outcome = entries[0].stored.as_mut().unwrap().outcome.as_mut().unwrap();
    outcome.sampled = None;
    // The best cut is 3.
    outcome.expected.as_mut().unwrap().error = 0.75;
    assert!(page(&entries).contains(", to within 0.25</td>"));
}

#[test]
fn no_two_series_look_alike() {
    let sweep = sweep(&format!("models = ['xy', 'binary']\nobjectives = ['mean', 'cvar=0.5']\n{TRIANGLE}"));
    let entries = entries(&sweep);
    let series = figures::series(&Vec::from_iter(&entries));
    assert_eq!(Vec::from_iter(series.iter().map(|series| series.style)), [4, 7, 6, 8]);
}
