//! The classical reference, which is a proven optimum where a search can finish, and otherwise the best point found.
//!
//! A cut or a plain QUBO is split into connected components. Each gets the exact search, and the heuristic if that runs
//! out of work. Other models go to `general`. Work is counted in steps and each parallel run has its own random stream,
//! so the result depends only on the problem, the budget and the seed.

mod exact;
mod general;
mod heuristic;
mod instance;

pub use general::General;
pub use instance::{Instance, Tracker};
use rayon::prelude::*;

use crate::base::{Progress, Result, checkpoint, stream};
use crate::problem::Problem;

#[derive(Clone, Debug)]
pub struct Optimum {
    /// The maximised score; see [`Problem::in_stated_sense`].
    pub score: f64,
    pub parts: Vec<usize>,
    pub proven: bool,
}

impl Optimum {
    /// Stands for no feasible point having been found. If that is `proven`, there is none.
    pub const NONE: Self = Self { score: f64::NEG_INFINITY, parts: Vec::new(), proven: false };

    pub fn is_found(&self) -> bool {
        self.score > Self::NONE.score
    }

    /// Takes `other` if it is better. A sample may beat a reference that is not proven, and ratios above 1 would
    /// mislead.
    pub fn raise_to(&mut self, other: &Self, problem: &Problem) {
        if other.score > self.score + problem.tolerance() {
            *self = other.clone();
        }
    }
}

/// The work that a search may do, in elementary steps of a few nanoseconds.
#[derive(Clone, Copy)]
pub enum Budget {
    /// Enough to find the feasible value that the penalties' bounds rest on.
    Minimal = 10_000_000,
    /// Used beside a simulation or a job.
    Brief = 60_000_000,
    /// Used when the user asks for the optimum itself.
    Thorough = 1_200_000_000,
}

const HEURISTIC_RUNS: usize = 8;
/// If this many runs agree on the best after this share of the work, longer ones are not worth their time.
const CONSENSUS: usize = 6;
const TRIAL_SHARE: usize = 16;

fn best_found(instance: &Instance, work: usize, seed: u64, progress: &dyn Progress) -> Result<Vec<usize>> {
    let runs = |purpose: &str, work: usize| {
        let search = |index| heuristic::search(instance, work / HEURISTIC_RUNS, &mut stream(seed, purpose, index));
        let run = |index| checkpoint(progress).map(|()| search(index));
        let mut runs = (0..HEURISTIC_RUNS).into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
        runs.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        Result::<_>::Ok(runs)
    };
    let mut trials = runs("tabu trial", work / TRIAL_SHARE)?;
    if trials[CONSENSUS - 1].0 > trials[0].0 + instance.tolerance {
        let full = runs("tabu", work)?;
        trials = if trials[0].0 < full[0].0 - instance.tolerance { trials } else { full };
    }
    Ok(trials.swap_remove(0).1)
}

pub fn solve(problem: &Problem, budget: Budget, seed: u64, progress: &dyn Progress) -> Result<Optimum> {
    progress.stage("solving classically", 0);
    let mut found = search(problem, budget, seed, progress)?;
    if found.proven && found.is_found() && problem.resolution().is_blurred() {
        progress.warn(&problem.resolution().blur_warning());
        found.proven = false;
    }
    Ok(found)
}

fn search(problem: &Problem, budget: Budget, seed: u64, progress: &dyn Progress) -> Result<Optimum> {
    if let Problem::Binary(model) = problem
        && let Some(general) = General::of(model)
    {
        let found = general.solve(budget as usize, seed, progress)?;
        match found {
            _ if found.is_found() => return Ok(Optimum { score: problem.score(&found.parts), ..found }),
            Optimum { proven: true, .. } => progress.warn("no feasible point exists: the rows contradict each other"),
            _ => progress.warn("the classical search found no feasible point; the rows may contradict each other"),
        }
        return Ok(found);
    }
    let whole = Instance::of(problem);
    let (mut parts, mut proven) = (vec![0; whole.len()], true);
    for (vertices, component) in whole.components() {
        checkpoint(progress)?;
        let work = (budget as usize as f64 * vertices.len() as f64 / whole.len() as f64) as usize;
        let exact = exact::solve(&component, work.max(10_000));
        let is_exact = exact.is_some();
        let best = exact.map_or_else(|| best_found(&component, work, seed, progress), Ok)?;
        proven &= is_exact || component.is_perfect(&best);
        vertices.into_iter().zip(best).for_each(|(vertex, part)| parts[vertex] = part);
    }
    let parts = Instance::assignment(problem, parts);
    Ok(Optimum { score: problem.score(&parts), parts, proven })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::Silent;
    use crate::problem::{BinaryModel, Domain, Graph, Polynomial, Sense, random_signed_graph};

    fn brute_force(problem: &Problem) -> f64 {
        let (n, k) = (problem.size() as u32, problem.parts());
        let score = |code: usize| problem.score(&(0..n).map(|v| code / k.pow(v) % k).collect::<Vec<_>>());
        (0..k.pow(n)).map(score).fold(f64::MIN, f64::max)
    }

    #[test]
    fn both_searches_match_brute_force() {
        for case in 0..90 {
            let random = &mut stream(1, "optimum", case);
            let (n, k) = [(11, 2), (8, 3), (6, 4), (3, 5), (9, 0)][case % 5];
            let graph = random_signed_graph(n, random);
            let problem = if k > 0 {
                Problem::max_k_cut(graph, k).unwrap()
            } else {
                let linear = (0..n).map(|_| random.random_range(-3.0..3.0)).collect();
                let objective =
                    Polynomial::new(1.5, linear, graph.edges().map(|(u, v, w)| (u.into(), v.into(), w)).collect());
                let (domain, sense) = (
                    [Domain::Binary, Domain::Spin, Domain::Pauli][case % 3],
                    [Sense::Minimize, Sense::Maximize][case / 2 % 2],
                );
                Problem::Binary(BinaryModel::new(vec![String::new(); n], domain, sense, objective))
            };
            let (found, truth) = (solve(&problem, Budget::Brief, 1, &Silent).unwrap(), brute_force(&problem));
            assert!(found.proven && (found.score - truth).abs() < 1e-9, "case {case}");
            let (_, parts) = heuristic::search(&Instance::of(&problem), 200_000, random);
            assert!((problem.score(&Instance::assignment(&problem, parts)) - truth).abs() < 1e-9, "case {case}");
        }
    }

    #[test]
    fn a_large_frustrated_graph_is_not_called_proven() {
        let problem = Problem::max_k_cut(random_signed_graph(90, &mut stream(1, "large", 0)), 3).unwrap();
        assert!(!solve(&problem, Budget::Brief, 1, &Silent).unwrap().proven);
        let ring = Problem::max_k_cut(Graph::numbered(1001, (0..1001).map(|v| (v, (v + 1) % 1001, 1.0))), 3).unwrap();
        let found = solve(&ring, Budget::Brief, 1, &Silent).unwrap();
        assert!(found.proven && found.score == 1001.0);
    }
}
