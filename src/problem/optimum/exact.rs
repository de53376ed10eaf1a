//! Russian doll search (Verfaillie, Lemaître and Schiex, 1996): branch and bound on ever larger sets of the last
//! vertices, each bounded by the optima of the smaller ones.

use super::instance::Instance;

/// Larger components are out of reach unless they are trivial.
const MOST_VERTICES: usize = 400;

struct Search {
    /// Each vertex's edges to later ones.
    later: Vec<Vec<(usize, f64)>>,
    parts: usize,
    tolerance: f64,
    /// For each vertex and part, the weight of its edges to assigned vertices in that part; and the least of those.
    pulls: Vec<f64>,
    least: Vec<f64>,
    /// The optimal loss among the vertices from each one on.
    dolls: Vec<f64>,
    current: Vec<usize>,
    best: Vec<usize>,
    best_loss: f64,
    work: usize,
    limit: usize,
}

/// The optimal parts, unless that takes more than `budget` steps.
pub fn solve(instance: &Instance, budget: usize) -> Option<Vec<usize>> {
    let size = instance.len();
    if size > MOST_VERTICES {
        return None;
    }
    let order = tightly_knit_order(instance);
    let mut number = vec![0; size];
    order.iter().enumerate().for_each(|(new, &old)| number[old] = new);
    let mut later = instance.renumbered(&order, &number).neighbours;
    later.iter_mut().enumerate().for_each(|(vertex, links)| links.retain(|link| link.0 > vertex));
    let mut search = Search {
        later,
        parts: instance.parts,
        tolerance: instance.tolerance,
        pulls: vec![0.0; size * instance.parts],
        least: vec![0.0; size],
        dolls: vec![0.0; size + 1],
        current: vec![0; size],
        best: vec![0; size],
        best_loss: 0.0,
        work: 0,
        limit: 0,
    };
    for first in (0..size).rev() {
        let mut pulls = vec![0.0; instance.parts];
        search.later[first].iter().for_each(|&(other, weight)| pulls[search.best[other]] += weight);
        let part = (0..instance.parts).min_by(|&a, &b| pulls[a].total_cmp(&pulls[b]))?;
        (search.best[first], search.best_loss) = (part, search.best_loss + pulls[part]);
        // Each further vertex costs more, so a search far from its end gives up early.
        search.limit = budget / (1 + first / 2);
        search.branch(first, 0, 0.0, 0.0);
        if search.work > search.limit {
            return None;
        }
        search.dolls[first] = search.best_loss;
    }
    Some(number.into_iter().map(|new| search.best[new]).collect())
}

/// Each vertex has as much weight as possible to those before it, so that conflicts show early.
fn tightly_knit_order(instance: &Instance) -> Vec<usize> {
    let mut ties: Vec<f64> =
        instance.neighbours.iter().map(|links| 1e-3 * links.iter().map(|link| link.1.abs()).sum::<f64>()).collect();
    let mut order = Vec::new();
    while let Some(next) =
        (0..ties.len()).filter(|&vertex| ties[vertex] >= 0.0).max_by(|&a, &b| ties[a].total_cmp(&ties[b]))
    {
        ties[next] = f64::NEG_INFINITY;
        instance.neighbours[next].iter().for_each(|&(other, weight)| ties[other] += weight.abs());
        order.push(next);
    }
    order
}

impl Search {
    /// Adds `sign` times the edges of `vertex` to `part`'s pulls, and returns the change in the sum of least pulls.
    fn pull(&mut self, vertex: usize, part: usize, sign: f64) -> f64 {
        let mut change = 0.0;
        for &(other, weight) in &self.later[vertex] {
            let pulls = &mut self.pulls[other * self.parts..][..self.parts];
            pulls[part] += sign * weight;
            let least = pulls.iter().fold(f64::INFINITY, |least, &pull| if pull < least { pull } else { least });
            change += least - std::mem::replace(&mut self.least[other], least);
        }
        self.work += 2 + self.later[vertex].len() * self.parts.div_ceil(3);
        change
    }

    /// `used` parts have a vertex, and `unavoidable` sums the least pulls from `vertex` on.
    fn branch(&mut self, vertex: usize, used: usize, loss: f64, unavoidable: f64) {
        if vertex == self.later.len() {
            self.best_loss = loss;
            self.best.copy_from_slice(&self.current);
            return;
        }
        let unavoidable = unavoidable - self.least[vertex];
        // Unused parts are alike, so only the first of them is tried.
        for part in 0..self.parts.min(used + 1) {
            let loss = loss + self.pulls[vertex * self.parts + part];
            let unavoidable = unavoidable + self.pull(vertex, part, 1.0);
            if loss + unavoidable + self.dolls[vertex + 1] < self.best_loss - self.tolerance && self.work <= self.limit
            {
                self.current[vertex] = part;
                self.branch(vertex + 1, used.max(part + 1), loss, unavoidable);
            }
            self.pull(vertex, part, -1.0);
        }
    }
}
