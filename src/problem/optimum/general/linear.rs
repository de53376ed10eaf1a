//! Branch and bound on the linear relaxation, by the microlp crate, for a linear objective.

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolutionStatus, SolveOptions, SolveOutcome};

use super::{General, Optimum};

/// The solver's tolerances are made for coefficients within this ratio.
const WIDEST_RATIO: f64 = 1e6;
/// The solver can prove an optimum only if the objective's values, once scaled, differ by about this much.
const LEAST_STEP: f64 = 1e-4;
/// A node takes this many steps for each coefficient.
const STEPS_PER_ENTRY: usize = 12;
/// The root cannot be interrupted. It costs as much as several nodes for each row, and one for every so many bits.
const ROOT_NODES_PER_ROW: usize = 4;
const BITS_PER_ROOT_NODE: usize = 50;

/// Improves `best`, and marks it proven if the search ends within about `work` steps.
pub fn search(general: &General, best: &mut Optimum, work: usize) {
    let (score, rows) = (&general.score, general.rows);
    let lightest = score.terms().map(|(_, coefficient)| coefficient.abs()).reduce(f64::min).unwrap_or(1.0);
    let entries = rows.iter().flat_map(|row| &row.terms);
    let nodes = work / STEPS_PER_ENTRY / (100 + entries.clone().count());
    let ratio = entries.map(|(_, weight)| weight.abs() as f64).fold(score.largest_coefficient() / lightest, f64::max);
    let root_nodes = ROOT_NODES_PER_ROW * rows.len() + general.len() / BITS_PER_ROOT_NODE;
    if !score.quadratic.is_empty() || !score.is_quadratic() || ratio > WIDEST_RATIO || nodes < root_nodes {
        return;
    }
    // The solver proves nothing unless the least step is well above its tolerances, so it is scaled up where it can be.
    let (step, largest) = (general.step, score.largest_coefficient());
    let unit = lightest.min(step / LEAST_STEP).max(largest / WIDEST_RATIO);
    let can_prove = step / unit >= LEAST_STEP / 2.0;
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let bits = Vec::from_iter(score.linear.iter().map(|slope| problem.add_binary_var(slope / unit)));
    for row in rows {
        let sum = Vec::from_iter(row.terms.iter().map(|&(bit, weight)| (bits[bit.index()], weight as f64)));
        let (least, most) = row.span();
        if row.lower == row.upper {
            problem.add_constraint(&sum, ComparisonOp::Eq, row.lower as f64);
            continue;
        }
        for (relation, limit) in [(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)] {
            if limit != least && limit != most {
                problem.add_constraint(&sum, relation, limit as f64);
            }
        }
    }
    let mut options = SolveOptions::default();
    options.tolerances.prune_epsilon = options.tolerances.prune_epsilon.min(step / 4.0 / score.magnitude());
    options.node_limit = Some(nodes as u64);
    options.warm_start =
        best.is_found().then(|| bits.iter().zip(&best.parts).map(|(&bit, &value)| (bit, value as f64)).collect());
    match problem.solve_with(options) {
        Ok(SolveOutcome::Solution(solution)) => {
            let found = Vec::from_iter(bits.iter().map(|&bit| usize::from(solution.var_value(bit) > 0.5)));
            // The solver works in floating point, so its proof counts only if its solution passes our exact test of the
            // rows.
            let mut checked = Optimum::NONE;
            general.offer(&mut checked, &found);
            general.offer(best, &found);
            best.proven |= can_prove
                && solution.status() == SolutionStatus::Optimal
                && checked.score >= best.score - general.tolerance;
        }
        Err(microlp::Error::Infeasible) => best.proven |= !best.is_found(),
        _ => {}
    }
}
