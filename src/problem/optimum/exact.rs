//! Proves an optimal cut by Russian doll search (Verfaillie, Lemaître and Schiex, 1996).
//!
//! The vertices are put in a fixed order, and the subgraph on the last vertex is solved, then that on the last two, and
//! so on, each by branch and bound. At a node of the search the edges fall into three sets, whose losses add up to a
//! lower bound. Those between assigned vertices have a known loss. Those from assigned vertices to an open one lose at
//! least what its best part would. Those between open vertices lose at least the optimum of that subgraph, which an
//! earlier round has proven.

use super::instance::Instance;

/// Larger components are out of reach unless they are trivial.
const MOST_VERTICES: usize = 400;

struct Search {
    /// Each vertex's edges to later ones.
    later: Vec<Vec<(usize, f64)>>,
    parts: usize,
    tolerance: f64,
    /// Entry `vertex * parts + part` is the weight of the vertex's edges to the assigned vertices in that part.
    weights_into: Vec<f64>,
    /// The least of each vertex's entries in `weights_into`.
    least_weights: Vec<f64>,
    /// Entry i is the optimal loss of the subgraph on the vertices from i on.
    suffix_optima: Vec<f64>,
    current: Vec<usize>,
    best: Vec<usize>,
    best_loss: f64,
    work: usize,
    limit: usize,
}

/// Returns the optimal parts, unless finding them takes more than `budget` steps.
pub fn solve(instance: &Instance, budget: usize) -> Option<Vec<usize>> {
    let size = instance.len();
    if size > MOST_VERTICES {
        return None;
    }
    let order = maximum_adjacency_order(instance);
    let mut number = vec![0; size];
    order.iter().enumerate().for_each(|(new, &old)| number[old] = new);
    let mut later = instance.renumbered(&order, &number).neighbours;
    later.iter_mut().enumerate().for_each(|(vertex, links)| links.retain(|&(other, _)| other > vertex));
    let mut search = Search {
        later,
        parts: instance.parts,
        tolerance: instance.tolerance,
        weights_into: vec![0.0; size * instance.parts],
        least_weights: vec![0.0; size],
        suffix_optima: vec![0.0; size + 1],
        current: vec![0; size],
        best: vec![0; size],
        best_loss: 0.0,
        work: 0,
        limit: 0,
    };
    for first in (0..size).rev() {
        // The last round's optimum, with the new vertex in its best part, is the solution to beat.
        let mut weights_into = vec![0.0; instance.parts];
        search.later[first].iter().for_each(|&(other, weight)| weights_into[search.best[other]] += weight);
        let part = (0..instance.parts).min_by(|&a, &b| weights_into[a].total_cmp(&weights_into[b]))?;
        (search.best[first], search.best_loss) = (part, search.best_loss + weights_into[part]);
        // Each further vertex costs more, so a search far from its end gives up early.
        search.limit = budget / (1 + first / 2);
        search.branch(first, 0, 0.0, 0.0);
        if search.work > search.limit {
            return None;
        }
        search.suffix_optima[first] = search.best_loss;
    }
    Some(number.into_iter().map(|new| search.best[new]).collect())
}

/// Orders the vertices so that each has as much weight as possible to those before it, which makes losses show early.
/// A small share of the weighted degree breaks ties.
fn maximum_adjacency_order(instance: &Instance) -> Vec<usize> {
    let degree = |links: &Vec<(usize, f64)>| links.iter().map(|(_, weight)| weight.abs()).sum::<f64>();
    let mut adjacency = Vec::from_iter(instance.neighbours.iter().map(|links| 1e-3 * degree(links)));
    let take_next = || {
        let next = (0..adjacency.len()).max_by(|&a, &b| adjacency[a].total_cmp(&adjacency[b]))?;
        adjacency[next] = f64::NEG_INFINITY;
        instance.neighbours[next].iter().for_each(|&(other, weight)| adjacency[other] += weight.abs());
        Some(next)
    };
    std::iter::from_fn(take_next).take(instance.len()).collect()
}

impl Search {
    /// Tells the later neighbours that `vertex` is in `part`, or with a `sign` of −1 takes that back. Returns the
    /// change in the sum of their least weights.
    fn spread(&mut self, vertex: usize, part: usize, sign: f64) -> f64 {
        let mut change = 0.0;
        for &(other, weight) in &self.later[vertex] {
            let weights = &mut self.weights_into[other * self.parts..][..self.parts];
            weights[part] += sign * weight;
            let least = weights.iter().fold(f64::INFINITY, |least, &next| if next < least { next } else { least });
            change += least - std::mem::replace(&mut self.least_weights[other], least);
        }
        self.work += 2 + self.later[vertex].len() * self.parts.div_ceil(3);
        change
    }

    /// Tries each part for `vertex`. So far `used` parts have a vertex, and `unavoidable` is the sum of the least
    /// weights from `vertex` on.
    fn branch(&mut self, vertex: usize, used: usize, loss: f64, unavoidable: f64) {
        if vertex == self.later.len() {
            self.best_loss = loss;
            self.best.copy_from_slice(&self.current);
            return;
        }
        let unavoidable = unavoidable - self.least_weights[vertex];
        // Unused parts are alike, so only the first of them is tried.
        for part in 0..self.parts.min(used + 1) {
            let loss = loss + self.weights_into[vertex * self.parts + part];
            let unavoidable = unavoidable + self.spread(vertex, part, 1.0);
            let bound = loss + unavoidable + self.suffix_optima[vertex + 1];
            if bound < self.best_loss - self.tolerance && self.work <= self.limit {
                self.current[vertex] = part;
                self.branch(vertex + 1, used.max(part + 1), loss, unavoidable);
            }
            self.spread(vertex, part, -1.0);
        }
    }
}
