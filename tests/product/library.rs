//! The public library, as a program outside the crate sees it.

use std::sync::Mutex;

use qkc::{Device, Effort, Error, Model, Problem, Progress, Qaoa};

use crate::sandbox::Sandbox;

const EDGES: [(&str, &str, f64); 4] = [("Ann", "Bo", 3.0), ("Bo", "Cy", 2.0), ("Ann", "Cy", 1.0), ("Cy", "Di", 4.0)];

#[test]
fn the_library_gives_what_the_commands_print() {
    let (problem, device) = (Problem::from_edges(EDGES, 3).unwrap(), Device::named("ibm_boston@2026-04-17").unwrap());
    let qaoa = Qaoa::new(&problem).model(Model::Xy).effort(Effort::Fast).seed(3).layers(2).unwrap().shots(99).unwrap();
    let (sandbox, flags) = (Sandbox::new(), "g.csv --model xy --effort fast --seed 3 -p 2");
    assert_eq!(qaoa.compile(&device).unwrap().qasm(), sandbox.run(&format!("compile {flags}")).ok().out);
    let (report, run) = (qaoa.simulate(Some(&device)).unwrap(), format!("run {flags} --simulate-noise --shots 99"));
    assert_eq!(report.to_json() + "\n", sandbox.run(&format!("{run} --json")).ok().out);
    assert_eq!(report.to_string(), sandbox.run(&run).ok().out);
}

#[test]
fn a_list_of_edges_follows_the_rules_of_a_file() {
    let refusal = |edges: &[(&str, &str, f64)]| Problem::from_edges(edges.iter().copied(), 2).unwrap_err().to_string();
    assert!(
        refusal(&[("a", "b", 1.0), ("b", "a", 2.0)]).starts_with("the edge list, line 2: edge `a`–`b` has weight 2")
    );
    assert!(refusal(&[("a", "b", 1.0), ("b", "c", f64::NAN)]).contains("line 2: `NaN` is not a finite number"));
    assert!(refusal(&[("a", "b", 1e101)]).contains("over the limit") && refusal(&[]).contains("no vertices"));
    let problem = Problem::from_edges([("10", "9", 1.0), ("9", "9", 1.0)], 2).unwrap();
    assert!(problem.notes()[0].contains("1 self-loop"));
    let report = Qaoa::new(&problem).simulate(None).unwrap();
    assert_eq!(Vec::from_iter(report.best().unwrap().1.iter().map(|entry| entry.0)), ["9", "10"]);
}

#[test]
fn a_caller_follows_the_stages_and_can_cancel() {
    #[derive(Default)]
    struct UntilRouting(Mutex<Vec<String>>);

    impl Progress for UntilRouting {
        fn stage(&self, name: &str, _: u64) {
            self.0.lock().unwrap().push(name.to_owned());
        }

        fn is_cancelled(&self) -> bool {
            self.0.lock().unwrap().iter().any(|stage| stage == "routing")
        }
    }

    let (problem, progress) = (Problem::from_edges(EDGES, 3).unwrap(), UntilRouting::default());
    let compiled = Qaoa::new(&problem).compile_with(&Device::named("ibm_boston").unwrap(), &progress);
    assert!(matches!(compiled, Err(Error::Cancelled)));
    assert_eq!(*progress.0.lock().unwrap(), ["tuning", "routing"]);
}

/// A released program may rely on any of these.
#[test]
fn the_public_types_keep_their_traits() {
    fn is_plain<T: Clone + std::fmt::Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_plain::<(Problem, Device, qkc::Circuit, Qaoa, qkc::Report)>();
    assert_eq!(<Model as clap::ValueEnum>::from_str("dicke-rqubo", false), Ok(Model::default()));
    assert_eq!(<Effort as clap::ValueEnum>::value_variants().len(), 3);
    assert_eq!(
        serde_json::from_str::<(Model, Effort)>(r#"["penalty-xy", "high"]"#).unwrap(),
        (Model::PenaltyXy, Effort::High)
    );
}
