//! A cut, or a quadratic model without rows, as one task: to divide a graph's vertices into parts so that the weight of
//! the edges within parts is least. That uncut weight is called the *loss*.

use crate::problem::Problem;

/// A local search keeps a weight for each vertex and part. Past this many, it uses fewer parts.
const MOST_ENTRIES: usize = 1 << 25;

pub struct Instance {
    pub neighbours: Vec<Vec<(usize, f64)>>,
    pub parts: usize,
    /// Differences below this are rounding.
    pub tolerance: f64,
}

impl Instance {
    /// A QUBO becomes max-cut with one more vertex, last, that stands for the value 0.
    pub fn of(problem: &Problem) -> Self {
        let (size, edges): (usize, Vec<_>) = match problem {
            Problem::MaxKCut { graph, .. } => (graph.vertex_count(), graph.edges().collect()),
            Problem::Binary(model) => {
                let (cut, zero) = (model.maximised().ising().scaled(-2.0), model.names.len());
                let fields = cut.linear.iter().enumerate().map(|(i, &weight)| (i, zero, weight));
                (zero + 1, cut.as_edges().chain(fields).collect())
            }
        };
        let mut neighbours = vec![Vec::new(); size];
        for (u, v, weight) in edges.into_iter().filter(|&(.., weight)| weight != 0.0) {
            neighbours[u].push((v, weight));
            neighbours[v].push((u, weight));
        }
        Self { neighbours, parts: problem.parts(), tolerance: problem.tolerance() }
    }

    /// Turns an instance's parts into the problem's assignment. For a QUBO, the extra vertex tells which part is 0.
    pub fn assignment(problem: &Problem, mut parts: Vec<usize>) -> Vec<usize> {
        if parts.len() > problem.size() && parts.pop() == Some(1) {
            parts.iter_mut().for_each(|bit| *bit ^= 1);
        }
        parts
    }

    pub fn len(&self) -> usize {
        self.neighbours.len()
    }

    /// Returns the subgraph on `vertices`, numbered in that order. `number` must give each neighbour's place among
    /// them.
    pub fn renumbered(&self, vertices: &[usize], number: &[usize]) -> Self {
        let links =
            |&vertex: &usize| self.neighbours[vertex].iter().map(|&(other, weight)| (number[other], weight)).collect();
        let parts = self.parts.min(vertices.len()).min(MOST_ENTRIES / vertices.len()).max(2);
        Self { neighbours: vertices.iter().map(links).collect(), parts, tolerance: self.tolerance }
    }

    /// Lists each connected component that has an edge, with its vertices.
    pub fn components(&self) -> Vec<(Vec<usize>, Self)> {
        let (mut number, mut components) = (vec![usize::MAX; self.len()], Vec::new());
        for root in 0..self.len() {
            if number[root] != usize::MAX || self.neighbours[root].is_empty() {
                continue;
            }
            let (mut vertices, mut visited) = (vec![root], 0);
            number[root] = 0;
            while let Some(&vertex) = vertices.get(visited) {
                for &(other, _) in &self.neighbours[vertex] {
                    if number[other] == usize::MAX {
                        number[other] = vertices.len();
                        vertices.push(other);
                    }
                }
                visited += 1;
            }
            let component = self.renumbered(&vertices, &number);
            components.push((vertices, component));
        }
        components
    }

    /// Tells whether every positive edge is cut and no negative one, which proves the parts optimal.
    pub fn is_perfect(&self, parts: &[usize]) -> bool {
        let is_satisfied = |(vertex, links): (usize, &Vec<(usize, f64)>)| {
            links.iter().all(|&(other, weight)| (parts[vertex] != parts[other]) == (weight > 0.0))
        };
        self.neighbours.iter().enumerate().all(is_satisfied)
    }
}

/// An assignment that knows what each single move would change.
pub struct Tracker<'a> {
    instance: &'a Instance,
    pub parts: Vec<usize>,
    /// Entry `vertex * parts + part` is the weight of the vertex's edges into that part.
    weights_into: Vec<f64>,
    pub loss: f64,
}

impl<'a> Tracker<'a> {
    pub fn new(instance: &'a Instance, parts: Vec<usize>) -> Self {
        let mut weights_into = vec![0.0; instance.len() * instance.parts];
        for (links, weights_into) in instance.neighbours.iter().zip(weights_into.chunks_mut(instance.parts)) {
            links.iter().for_each(|&(other, weight)| weights_into[parts[other]] += weight);
        }
        let loss =
            weights_into.chunks(instance.parts).zip(&parts).map(|(weights_into, &part)| weights_into[part] / 2.0).sum();
        Self { instance, parts, weights_into, loss }
    }

    pub fn change(&self, vertex: usize, part: usize) -> f64 {
        let weights_into = &self.weights_into[vertex * self.instance.parts..];
        weights_into[part] - weights_into[self.parts[vertex]]
    }

    /// Returns the least change in loss that moving `vertex` can make, and the part that makes it.
    pub fn best_move(&self, vertex: usize) -> (f64, usize) {
        let others = (0..self.instance.parts).filter(|&part| part != self.parts[vertex]);
        others.fold((f64::INFINITY, 0), |best, part| {
            if self.change(vertex, part) < best.0 { (self.change(vertex, part), part) } else { best }
        })
    }

    pub fn assign(&mut self, vertex: usize, part: usize) {
        self.loss += self.change(vertex, part);
        let old = std::mem::replace(&mut self.parts[vertex], part);
        for &(other, weight) in &self.instance.neighbours[vertex] {
            self.weights_into[other * self.instance.parts + old] -= weight;
            self.weights_into[other * self.instance.parts + part] += weight;
        }
    }

    /// Moves single vertices while that helps.
    pub fn descend(&mut self) {
        let mut improved = true;
        while std::mem::take(&mut improved) {
            for vertex in 0..self.parts.len() {
                let (change, part) = self.best_move(vertex);
                if change < -self.instance.tolerance {
                    self.assign(vertex, part);
                    improved = true;
                }
            }
        }
    }
}
