//! Compares two models on one graph under device noise: `cargo run --release --example compare_models [GRAPH]`.

use qkc::{Device, Model, Problem, Qaoa};

fn main() -> Result<(), qkc::Error> {
    let problem = match std::env::args().nth(1) {
        Some(path) => Problem::read(path, Some(3))?,
        None => Problem::parse(include_bytes!("radio-masts.csv"), Some(3))?,
    };
    problem.notes().iter().for_each(|note| eprintln!("note: {note}"));
    let device = Device::named("ibm_boston")?;
    for model in [Model::DickeRqubo, Model::Xy] {
        let qaoa = Qaoa::new(&problem).model(model).shots(2000)?;
        let (circuit, report) = (qaoa.compile(&device)?, qaoa.simulate(Some(&device))?);
        println!(
            "{model}: {} two-qubit gates, {:.0}% feasible",
            circuit.two_qubit_gates(),
            100.0 * report.feasible_probability()
        );
        if let (Some(ratio), Some(random), Some((cut, parts))) =
            (report.approximation_ratio(), report.random_ratio(), report.best())
        {
            println!("  ratio {ratio:.3} (random {random:.3}); best cut {cut}: {parts:?}");
        }
    }
    Ok(())
}
