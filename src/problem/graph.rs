//! A weighted graph with the user's vertex names.

use petgraph::graph::{NodeIndex, UnGraph};

use super::Resolution;

/// The graph is simple and undirected. Its vertices are numbered from 0, and variables follow that order.
#[derive(Clone, Debug)]
pub struct Graph {
    graph: UnGraph<String, f64>,
    /// This says whether floating point can tell the values of two cuts apart.
    resolution: Resolution,
}

impl Graph {
    /// `edges` must join distinct vertices, each pair at most once.
    pub fn new(names: Vec<String>, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut graph = UnGraph::with_capacity(names.len(), 0);
        for name in names {
            graph.add_node(name);
        }
        for (u, v, weight) in edges {
            graph.add_edge(NodeIndex::new(u.min(v)), NodeIndex::new(u.max(v)), weight);
        }
        let resolution = Resolution::of(graph.raw_edges().iter().map(|edge| edge.weight));
        Self { graph, resolution }
    }

    /// Names the vertices 1 to `vertices`.
    pub fn numbered(vertices: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self::new((1..=vertices).map(|vertex| vertex.to_string()).collect(), edges)
    }

    pub fn vertex_count(&self) -> usize {
        self.graph.node_count()
    }

    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    pub fn name(&self, vertex: usize) -> &str {
        &self.graph[NodeIndex::new(vertex)]
    }

    /// Lists each edge as (lower vertex, higher vertex, weight).
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        self.graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index(), edge.weight))
    }

    pub fn total_weight(&self) -> f64 {
        self.edges().fold(0.0, |sum, (.., weight)| sum + weight)
    }

    pub fn resolution(&self) -> Resolution {
        self.resolution
    }

    pub fn component_count(&self) -> usize {
        petgraph::algo::connected_components(&self.graph)
    }

    /// Sums each vertex's positive weights and its negative ones, which gives d⁺ ≥ 0 and d⁻ ≤ 0 of `docs/models.md`.
    pub fn signed_degrees(&self) -> Vec<(f64, f64)> {
        let mut degrees = vec![(0.0, 0.0); self.vertex_count()];
        for (u, v, weight) in self.edges() {
            for end in [u, v] {
                degrees[end].0 += weight.max(0.0);
                degrees[end].1 += weight.min(0.0);
            }
        }
        degrees
    }

    /// Sums the weights of the edges between different parts. `parts` gives each vertex's part.
    pub fn cut(&self, parts: &[usize]) -> f64 {
        self.edges().filter(|&(u, v, _)| parts[u] != parts[v]).fold(0.0, |sum, (.., weight)| sum + weight)
    }
}

/// The weights have both signs and may be zero, and a sparse draw leaves isolated vertices.
#[cfg(test)]
pub fn random_signed_graph(vertices: usize, random: &mut crate::base::Random) -> Graph {
    use rand::RngExt;
    let density = random.random_range(0.3..1.0);
    let mut edges = Vec::new();
    for v in 0..vertices {
        for u in 0..v {
            if random.random_bool(density) {
                edges.push((u, v, f64::from(random.random_range(-4..=8)) / 2.0));
            }
        }
    }
    Graph::numbered(vertices, edges)
}
