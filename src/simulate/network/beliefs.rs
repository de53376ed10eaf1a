//! Draws shots from a tensor network state by belief propagation with decimation.
//!
//! The state is a product of tensors, summed over *indices*. An index may join any number of tensors, and a tensor may
//! have a *physical* axis, which holds the values of some sites. The norm of the state is the same network twice, once
//! for the ket and once for the bra, so a *message* is a positive matrix over an index's value in ket and bra. A tensor
//! sends each of its indices the contraction of itself with what it receives on the others. An index sends each of its
//! tensors the entrywise product of what the others sent.
//!
//! At the fixed point, a tensor and the messages that it receives give the probabilities of its physical values. One
//! value is drawn and fixed, the change is passed on until it has faded, and the next tensor follows. On a network
//! without loops this is exact. Loops are the method's error, which is why it is checked.

use std::collections::VecDeque;

use pulp::Arch;
use rand::RngExt;

use super::lanes::{Axis, LANES, Lanes, Reals, apply_along, each_lane, gram_along, scratch};
use crate::base::{Progress, Random};
use crate::simulate::simd::vectorized;

/// A message is passed on if it has changed by this share of its norm in any lane.
const TOLERANCE: f32 = 0.06;
/// Messages that do not settle are left after this many visits to each index, at the start and after each draw.
const FIRST_VISITS: usize = 20;
const LATER_VISITS: usize = 2;

#[derive(Clone)]
pub struct Tensor {
    /// The physical axis varies fastest, and then the indices in their order.
    pub entries: Vec<Lanes>,
    /// The size of the physical axis, which is 1 for a tensor that holds no site.
    pub values: usize,
    pub indices: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct State {
    pub tensors: Vec<Tensor>,
    /// The size of each index.
    pub sizes: Vec<usize>,
}

/// Where an index meets a tensor.
#[derive(Clone)]
struct Leg {
    tensor: usize,
    index: usize,
    /// These are the messages from the tensor and to it.
    sent: Vec<Lanes>,
    received: Vec<Lanes>,
    /// Whether the tensor, or what it receives, has changed since `sent` was computed.
    is_stale: bool,
}

#[derive(Clone)]
pub struct Beliefs {
    arch: Arch,
    state: State,
    /// The legs of one tensor are consecutive, from `first_leg[tensor]`.
    legs: Vec<Leg>,
    first_leg: Vec<usize>,
    legs_of_index: Vec<Vec<usize>>,
    /// The indices that have a stale leg.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    buffers: [Vec<Lanes>; 2],
}

/// Scales a message to a mean diagonal of 1, so that long products stay in range.
#[inline(always)]
fn normalise(message: &mut [Lanes], size: usize) {
    let mut trace = [1e-30; LANES];
    for diagonal in message.iter().step_by(size + 1) {
        trace = each_lane(|lane| trace[lane] + diagonal.re[lane].abs());
    }
    let factors: Reals = each_lane(|lane| size as f32 / trace[lane]);
    for entry in message {
        *entry = entry.scaled(&factors);
    }
}

#[inline(always)]
fn has_changed(old: &[Lanes], new: &[Lanes]) -> bool {
    let (mut change, mut norm) = ([0.0; LANES], [0.0; LANES]);
    for (old, new) in old.iter().zip(new) {
        let difference = new.minus(old);
        difference.add_overlap(&difference, &mut change);
        new.add_overlap(new, &mut norm);
    }
    (0..LANES).fold(false, |any, lane| any | (change[lane] > TOLERANCE * TOLERANCE * norm[lane]))
}

impl Beliefs {
    /// Passes messages until they have settled.
    pub fn new(state: State, arch: Arch, progress: &dyn Progress) -> Self {
        let (mut legs, mut first_leg) = (Vec::new(), Vec::new());
        let mut legs_of_index = vec![Vec::new(); state.sizes.len()];
        for (tensor, Tensor { indices, .. }) in state.tensors.iter().enumerate() {
            first_leg.push(legs.len());
            for &index in indices {
                let size = state.sizes[index];
                let identity = (0..size * size).map(|at| if at % (size + 1) == 0 { Lanes::ONE } else { Lanes::ZERO });
                let received = Vec::from_iter(identity);
                legs_of_index[index].push(legs.len());
                legs.push(Leg { tensor, index, sent: received.clone(), received, is_stale: true });
            }
        }
        first_leg.push(legs.len());
        let (queue, is_queued) = ((0..state.sizes.len()).collect(), vec![true; state.sizes.len()]);
        let mut beliefs =
            Self { arch, state, legs, first_leg, legs_of_index, queue, is_queued, buffers: Default::default() };
        beliefs.settle(FIRST_VISITS, progress);
        beliefs
    }

    fn legs_of(&self, tensor: usize) -> std::ops::Range<usize> {
        self.first_leg[tensor]..self.first_leg[tensor + 1]
    }

    /// Leaves in the first buffer the tensor with the messages of all its legs but `skipped` applied. Returns the axis
    /// of that leg.
    fn absorb(&mut self, tensor: usize, skipped: Option<usize>) -> Axis {
        let (legs, Tensor { entries, values, .. }) = (self.legs_of(tensor), &self.state.tensors[tensor]);
        let (mut inner, mut open, mut is_first) = (*values, Axis { inner: 1, size: *values }, true);
        for leg in legs {
            let axis = Axis { inner, size: self.state.sizes[self.legs[leg].index] };
            inner *= axis.size;
            if Some(leg) == skipped {
                open = axis;
                continue;
            }
            let [from, to] = &mut self.buffers;
            let source = if is_first { entries } else { &from[..entries.len()] };
            apply_along(self.arch, source, axis, &self.legs[leg].received, scratch(to, entries.len()));
            self.buffers.swap(0, 1);
            is_first = false;
        }
        if is_first {
            scratch(&mut self.buffers[0], entries.len()).copy_from_slice(entries);
        }
        open
    }

    fn refresh(&mut self, leg: usize) {
        let tensor = self.legs[leg].tensor;
        let axis = self.absorb(tensor, Some(leg));
        let entries = &self.state.tensors[tensor].entries;
        gram_along(self.arch, [&self.buffers[0][..entries.len()], entries], axis, &mut self.legs[leg].sent);
        let (sent, size) = (&mut self.legs[leg].sent[..], axis.size);
        vectorized!(self.arch, |_simd, sent: &'a mut [Lanes], size: usize| -> () { normalise(sent, size) });
        self.legs[leg].is_stale = false;
    }

    fn mark_stale(&mut self, tensor: usize, except: Option<usize>) {
        for leg in self.legs_of(tensor).filter(|&leg| Some(leg) != except) {
            let index = self.legs[leg].index;
            self.legs[leg].is_stale = true;
            if !std::mem::replace(&mut self.is_queued[index], true) {
                self.queue.push_back(index);
            }
        }
    }

    /// Brings the messages at one index up to date. `urgent` is a leg that takes even the smallest change.
    fn visit(&mut self, index: usize, urgent: Option<usize>) {
        let (size, joined) = (self.state.sizes[index], std::mem::take(&mut self.legs_of_index[index]));
        for &leg in &joined {
            if self.legs[leg].is_stale {
                self.refresh(leg);
            }
        }
        let (legs, buffer, at) = (&mut self.legs[..], &mut self.buffers[0], (&joined[..], size, urgent));
        let changed = vectorized!(self.arch, |_simd,
                                              legs: &'a mut [Leg],
                                              buffer: &'a mut Vec<Lanes>,
                                              at: (&'a [usize], usize, Option<usize>)|
         -> Vec<usize> { deliver(legs, buffer, at) });
        for leg in changed {
            self.mark_stale(self.legs[leg].tensor, Some(leg));
        }
        self.legs_of_index[index] = joined;
    }

    fn settle(&mut self, visits: usize, progress: &dyn Progress) {
        for _ in 0..visits * self.state.sizes.len() {
            if progress.is_cancelled() {
                return;
            }
            let Some(index) = self.queue.pop_front() else { return };
            self.is_queued[index] = false;
            self.visit(index, None);
        }
    }

    /// Draws the physical value of `tensor` in each lane, given those that were drawn before.
    pub fn draw(&mut self, tensor: usize, random: &mut Random, progress: &dyn Progress) -> [usize; LANES] {
        self.settle(LATER_VISITS, progress);
        for leg in self.legs_of(tensor) {
            self.visit(self.legs[leg].index, Some(leg));
        }
        self.absorb(tensor, None);
        let Tensor { entries, values, .. } = &mut self.state.tensors[tensor];
        let mut weights = vec![[0.0; LANES]; *values];
        for (absorbed, entries) in self.buffers[0].chunks(*values).zip(entries.chunks(*values)) {
            for ((absorbed, entry), weight) in absorbed.iter().zip(entries).zip(&mut weights) {
                absorbed.add_overlap(entry, weight);
            }
        }
        let drawn = pick(&weights, random);
        let fix = |all: &[Lanes]| {
            let mut entry = Lanes::ZERO;
            (0..LANES).for_each(|lane| entry.copy_lane(&all[drawn[lane]], lane));
            entry
        };
        (*entries, *values) = (entries.chunks(*values).map(fix).collect(), 1);
        self.mark_stale(tensor, None);
        drawn
    }
}

/// Gives each of an index's legs the product of what the others sent, from the products before it and after it.
/// Returns the legs for which that has changed enough to be passed on.
#[inline(always)]
fn deliver(
    legs: &mut [Leg],
    buffer: &mut Vec<Lanes>,
    (joined, size, urgent): (&[usize], usize, Option<usize>),
) -> Vec<usize> {
    let area = size * size;
    let (after, before) = scratch(buffer, area * (joined.len() + 1)).split_at_mut(area);
    before[..area].fill(Lanes::ONE);
    after.fill(Lanes::ONE);
    for (place, &leg) in joined[..joined.len() - 1].iter().enumerate() {
        let (earlier, later) = before[place * area..].split_at_mut(area);
        for ((product, earlier), sent) in later.iter_mut().zip(&*earlier).zip(&legs[leg].sent) {
            *product = earlier.times(sent);
        }
    }
    let mut changed = Vec::new();
    for (message, &leg) in before.chunks_mut(area).zip(joined).rev() {
        let Leg { sent, received, .. } = &mut legs[leg];
        for ((entry, after), sent) in message.iter_mut().zip(&mut *after).zip(&*sent) {
            (*entry, *after) = (entry.times(after), after.times(sent));
        }
        let is_changed = has_changed(received, message);
        if is_changed || urgent == Some(leg) {
            received.copy_from_slice(message);
        }
        changed.extend(is_changed.then_some(leg));
    }
    changed
}

/// Draws a position in each lane, in proportion to the weights. Rounding can leave a weight a little below zero.
fn pick(weights: &[Reals], random: &mut Random) -> [usize; LANES] {
    let positive = |weight: &Reals, lane: usize| f64::from(weight[lane].max(0.0));
    let totals =
        weights.iter().fold([0.0; LANES], |totals, weight| each_lane(|lane| totals[lane] + positive(weight, lane)));
    let (mut rests, mut drawn) = (totals.map(|total| total * random.random::<f64>()), [0; LANES]);
    for (position, weight) in weights.iter().enumerate() {
        for lane in 0..LANES {
            if rests[lane] >= 0.0 && weight[lane] > 0.0 {
                drawn[lane] = position;
            }
            rests[lane] -= positive(weight, lane);
        }
    }
    drawn
}
