use super::{GRAY_CODE, Observable, Pattern, Scheme};
use crate::ansatz::{Ansatz, Model};
use crate::base::Variable;
use crate::circuit::LayerAngles;
use crate::compile::tests::cut;
use crate::problem::{Blocks, Domain, Encoding};

fn one_layer(ansatz: &Ansatz, may_compress: bool) -> Scheme {
    Scheme::new(ansatz, Pattern::of(LayerAngles::Open { layers: 1 }), may_compress)
}

fn is_set(blocks: Blocks, variable: Variable, parts: [usize; 3]) -> bool {
    let (block, place) = blocks.place_of(variable);
    match blocks.code(block).encoding {
        Encoding::Binary => GRAY_CODE[parts[block.index()]] >> place & 1 == 1,
        _ => parts[block.index()] == place,
    }
}

#[test]
fn every_form_equals_the_objective_on_the_feasible_states() {
    for (model, k) in
        [Model::DickeQubo, Model::DickeRqubo, Model::Xy].into_iter().flat_map(|model| [2, 3, 4, 5].map(|k| (model, k)))
    {
        let cut = cut(model, k, 3, &[(0, 1, 1.0), (1, 2, -2.5), (0, 2, 0.7)]);
        // Without its edges, an ansatz takes the forms of a general model.
        for ansatz in [Ansatz { edges: None, ..cut.clone() }, cut] {
            for task in one_layer(&ansatz, true).first {
                let difference = |parts: [usize; 3]| {
                    let z = |variable| if is_set(task.blocks, variable, parts) { -1.0 } else { 1.0 };
                    let terms =
                        task.terms.iter().map(|(parity, weight)| weight * parity.members().map(z).product::<f64>());
                    let q = ansatz
                        .formulation
                        .objective
                        .evaluate(Domain::Binary, |bit| is_set(ansatz.blocks(), bit, parts));
                    terms.sum::<f64>() - q
                };
                for parts in (0..k * k * k).map(|state| [state % k, state / k % k, state / k / k]) {
                    assert!(
                        (difference(parts) - difference([0; 3])).abs() < 1e-9,
                        "{model}, k = {k}, form {}",
                        task.form
                    );
                }
            }
        }
    }
}

#[test]
fn feasible_blocks_need_fewer_wires_and_terms() {
    let size = |k, may_compress| {
        let forms = one_layer(&cut(Model::Xy, k, 2, &[(0, 1, 1.0)]), may_compress).first;
        forms.iter().map(|task| (task.variables() / 2, task.terms.len())).min().unwrap()
    };
    // An edge compares k pairs of one-hot bits, or all nonempty parities of the fewest bits that name a part.
    assert_eq!([2, 3, 4, 5].map(|k| size(k, false)), [(2, 2), (3, 3), (4, 4), (5, 5)]);
    assert_eq!([2, 3, 4, 5].map(|k| size(k, true)), [(1, 1), (2, 3), (2, 3), (5, 5)]);
}

#[test]
fn heavier_edges_get_more_of_the_observable() {
    let ansatz = cut(Model::Rqubo, 2, 3, &[(0, 1, 4.0), (1, 2, 1.0)]);
    let supports = Observable::new(&ansatz, ansatz.blocks(), false).supports;
    let [heavy, middle, light] = [0, 1, 2].map(|vertex| supports[Variable(vertex)].count());
    // Every string is on the middle vertex and one end, and the gains are as 4^1.5 to 1.
    assert_eq!(middle, heavy + light);
    assert!((heavy / light - 8.0).abs() < 0.2, "{heavy} to {light}");
}
