//! Finds a good cut by simulated annealing followed by tabu search. Annealing orders large sparse graphs, and tabu
//! search finishes dense ones.

use rand::RngExt;

use super::instance::{Instance, Tracker};
use crate::base::Random;

/// Returns the least loss found in about `work` steps, with its parts.
pub fn search(instance: &Instance, work: usize, random: &mut Random) -> (f64, Vec<usize>) {
    let start = (0..instance.len()).map(|_| random.random_range(0..instance.parts));
    let mut tracker = Tracker::new(instance, start.collect());
    anneal(&mut tracker, instance, work / 2, random);
    tracker.descend();
    tabu(tracker, instance, work / 2, random)
}

/// Cools geometrically, from the size of a vertex's total weight to a tenth of a typical edge's, and accepts moves by
/// the heat-bath rule.
fn anneal(tracker: &mut Tracker, instance: &Instance, work: usize, random: &mut Random) {
    let weights = instance.neighbours.iter().flatten().map(|&(_, weight)| weight);
    let (size, links) = (instance.len(), weights.clone().count());
    let hottest = 0.7 * (weights.clone().map(|weight| weight * weight).sum::<f64>() / size as f64).sqrt();
    let coldest = 0.1 * (weights.map(|weight| weight.abs().ln()).sum::<f64>() / links.max(1) as f64).exp();
    let sweeps = work / (4 * size + links / 8);
    for sweep in 0..sweeps {
        let temperature = hottest * (coldest / hottest).powf(sweep as f64 / sweeps as f64);
        for vertex in 0..size {
            let part =
                (tracker.parts[vertex] + random.random_range(1..instance.parts as u32) as usize) % instance.parts;
            let change = tracker.change(vertex, part);
            if change < 15.0 * temperature && random.random::<f64>() * (1.0 + (change / temperature).exp()) < 1.0 {
                tracker.assign(vertex, part);
            }
        }
    }
}

/// Always takes the best move, but a vertex that has moved is tabu for a while unless its move would set a record.
fn tabu(mut tracker: Tracker, instance: &Instance, work: usize, random: &mut Random) -> (f64, Vec<usize>) {
    let size = instance.len();
    let (mut best_loss, mut best_parts) = (tracker.loss, tracker.parts.clone());
    let mut tabu_until = vec![0; size];
    for step in 1..work / (size * instance.parts) {
        let (mut least_change, mut chosen, offset) = (f64::INFINITY, (0, 0), random.random_range(0..size));
        for vertex in (offset..size).chain(0..offset) {
            let (change, part) = tracker.best_move(vertex);
            let sets_record = tracker.loss + change < best_loss - instance.tolerance;
            if change < least_change && (tabu_until[vertex] < step || sets_record) {
                (least_change, chosen) = (change, (vertex, part));
            }
        }
        let (vertex, part) = chosen;
        tracker.assign(vertex, part);
        tabu_until[vertex] = step + random.random_range(1..3 + size / 6);
        if tracker.loss < best_loss - instance.tolerance {
            (best_loss, best_parts) = (tracker.loss, tracker.parts.clone());
        }
    }
    (best_loss, best_parts)
}
