//! A QAOA model before it becomes gates: a start state, commuting phase terms and a mixer. The phase terms are those of
//! q, the penalised score that the circuit maximises.

mod angles;
mod model;
mod recipe;
#[cfg(any(test, feature = "fuzzing"))]
pub mod reference;
mod warm;

pub use angles::{Angles, MAX_LAYERS};
pub use model::{Definition, Mixer, Model, XyPairs};
use num_complex::Complex64;
pub use recipe::Recipe;
pub use warm::{MAX_ROUNDS, Warm, WarmOptions, WarmSource, WarmStart, cascade};

use crate::base::setting::SOLVE;
use crate::base::{Block, Error, Result, TiVec};
use crate::problem::{Blocks, Code, Encoding, Formulation, Problem, Term};

#[derive(Clone, Debug)]
pub enum Start {
    /// Every qubit is |+⟩.
    Plus,
    /// Each block is the equal superposition of its feasible states.
    Feasible,
    /// Each block leans towards some of its parts. The mixer is then the reflection about this start.
    Warm(Warm),
}

#[derive(Clone, Debug)]
pub struct Ansatz {
    pub definition: Definition,
    pub formulation: Formulation,
    /// The weighted edges between blocks, without zeros, if q is a cut.
    pub edges: Option<Vec<(Block, Block, f64)>>,
    /// The penalty of each vertex. It is empty if q is no cut or has no penalty.
    pub penalties: TiVec<Block, f64>,
    pub xy_pairs: XyPairs,
    pub start: Start,
}

impl Ansatz {
    pub fn new(problem: &Problem, recipe: &Recipe) -> Result<Self> {
        recipe.check(problem)?;
        let definition = recipe.model.definition();
        let (formulation, edges, penalties) = match problem {
            Problem::Binary(model) if model.names.is_empty() => {
                return Err(Error::Usage(format!(
                    "the rows fix every variable, so no circuit is left; `qkc inspect {SOLVE}` shows the values"
                )));
            }
            Problem::Binary(model) => (recipe.formulate(model)?.0, None, Vec::new()),
            Problem::MaxKCut { graph, k } => {
                let penalties = recipe.vertex_penalties(graph, *k);
                let edges = graph.edges().filter(|&(.., weight)| weight != 0.0);
                let edges = edges.map(|(u, v, weight)| (u.into(), v.into(), weight));
                (Formulation::of_cut(graph, *k, definition.encoding, &penalties)?, Some(edges.collect()), penalties)
            }
        };
        let start = if definition.starts_feasible { Start::Feasible } else { Start::Plus };
        Ok(Self { definition, formulation, edges, penalties: penalties.into(), xy_pairs: recipe.xy_pairs, start })
    }

    /// Replaces the start by a warm one, if that is given.
    pub fn warmed(self, warm: Option<Warm>) -> Self {
        Self { start: warm.map_or(self.start, Start::Warm), ..self }
    }

    pub fn warm(&self) -> Option<&Warm> {
        if let Start::Warm(warm) = &self.start { Some(warm) } else { None }
    }

    pub fn blocks(&self) -> Blocks {
        self.formulation.blocks
    }

    pub fn qubits(&self) -> usize {
        self.blocks().variables()
    }

    /// Writes q as a sum of products of Z, without its constant. A cost layer rotates about each by γ times its
    /// coefficient.
    pub fn phase_terms(&self) -> Vec<(Term, f64)> {
        self.formulation.objective.ising().terms().collect()
    }

    /// Lists the edges with the numbers of their vertices.
    pub fn vertex_edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.edges.iter().flatten().map(|&(u, v, weight)| (u.index(), v.index(), weight))
    }

    /// Whether q is a cut whose start and mixer treat all parts alike, so that its edges say all about it.
    pub fn is_symmetric_cut(&self) -> bool {
        self.edges.is_some() && self.warm().is_none() && self.definition.encoding != Encoding::Binary
    }

    /// Lists the pairs of a block's parts that the XY mixer rotates, in order. Other mixers have none. On a lone bit,
    /// the one pair's rotation is the X mixer.
    pub fn pairs_of(&self, code: Code) -> Vec<(usize, usize)> {
        if self.mixer() == Mixer::Xy { self.xy_pairs.of_block(code.parts()) } else { Vec::new() }
    }

    /// Returns the initial probability of each part of a block that starts feasible.
    pub fn start_of(&self, block: Block) -> Vec<f64> {
        let parts = self.blocks().code(block).parts();
        self.warm().map_or_else(|| vec![1.0 / parts as f64; parts], |warm| warm.probabilities[block.index()].clone())
    }

    /// Returns the angle of the rotation about Y that takes |0⟩ to the start of a one-bit block.
    pub fn start_angle(&self, block: Block) -> f64 {
        let (chances, set) = (self.start_of(block), usize::from(self.blocks().code(block).place_of(0).is_none()));
        2.0 * chances[set].sqrt().atan2(chances[1 - set].sqrt())
    }

    pub fn starts_feasible(&self) -> bool {
        !matches!(self.start, Start::Plus)
    }

    /// Whether every qubit starts in |+⟩. The equal superposition of a one-bit block is |+⟩ too.
    pub fn starts_in_plus(&self) -> bool {
        self.warm().is_none() && (!self.starts_feasible() || self.blocks().widest().size() == 1)
    }

    pub fn mixer(&self) -> Mixer {
        if self.warm().is_some() { Mixer::Reflection } else { self.definition.mixer }
    }

    /// Whether the mixer acts on each block's feasible states, and keeps to them.
    pub fn mixes_blocks(&self) -> bool {
        self.mixer() != Mixer::X
    }

    /// Whether the cost layer of this index may differ from q outside the feasible states, which it never meets.
    /// A model that pays penalties although its mixer keeps it feasible wants them for the states that noise makes.
    pub fn only_feasible_states_matter(&self, layer: usize) -> bool {
        self.starts_feasible() && if self.mixes_blocks() { !self.definition.pays_penalties } else { layer == 0 }
    }

    /// Returns the mixer of one block on its k feasible states, as `matrix[to][from]`.
    pub fn block_mixer(&self, block: Block, beta: f64) -> Vec<Vec<Complex64>> {
        let code = self.blocks().code(block);
        let k = code.parts();
        let tabulate = |entry: &dyn Fn(usize, usize) -> Complex64| -> Vec<Vec<Complex64>> {
            (0..k).map(|to| (0..k).map(|from| entry(to, from)).collect()).collect()
        };
        if self.warm().is_some() {
            let (chances, turn) = (self.start_of(block), Complex64::cis(beta));
            return tabulate(&|to, from| {
                f64::from(to == from) * turn + (turn.conj() - turn) * (chances[to] * chances[from]).sqrt()
            });
        }
        let mut matrix = tabulate(&|to, from| f64::from(to == from).into());
        let (stay, hop) = (beta.cos(), Complex64::new(0.0, -beta.sin()));
        for (i, j) in self.pairs_of(code) {
            let [upper, lower] = matrix.get_disjoint_mut([i, j]).expect("a pair has two members");
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (stay * *a + hop * *b, hop * *a + stay * *b);
            }
        }
        matrix
    }
}
