//! Contracts a network of small tensors, two at a time and for all lanes at once.
//!
//! A network is evaluated many times, so an [`Order`] is compiled once into steps with tables of offsets, and running
//! them needs no index arithmetic and no transposes. An index may be on any number of tensors, and is summed when the
//! last two of them meet. Tensors are numbered as they arise: the inputs, then the result of each step.

use smallvec::SmallVec;

use super::lanes::{LANES, Lanes};
use super::order::{Index, Order};

/// A tensor's indices, in row-major order.
type Shape = SmallVec<[usize; 8]>;
type Offsets = Vec<[u32; 2]>;

/// One pairwise contraction. The offset into each input is the sum of one entry from each table, which keeps the tables
/// short. `slow` and `fast` together run over the result, and `summed` over the indices that are summed.
struct Step {
    inputs: [usize; 2],
    slow: Offsets,
    fast: Offsets,
    summed: Offsets,
}

/// Cuts an input tensor down to the part in which the sliced indices have their values.
struct Slicing {
    tensor: usize,
    offsets: Offsets,
    /// Each sliced index of the tensor has its position among all sliced indices, and its stride in the tensor.
    strides: Vec<(usize, usize)>,
}

pub struct Contraction {
    slicings: Vec<Slicing>,
    steps: Vec<Step>,
    /// The sizes of the sliced indices.
    pub sliced: Vec<usize>,
    pub nanoseconds: f64,
}

/// A pool of memory, sorted by powers of two so that a small tensor never holds on to a large buffer.
#[derive(Default)]
pub struct Buffers([Vec<Vec<Lanes>>; 32]);

impl Buffers {
    #[inline(always)]
    pub fn take(&mut self, size: usize) -> Vec<Lanes> {
        let capacity = size.next_power_of_two();
        self.0[capacity.ilog2() as usize].pop().unwrap_or_else(|| Vec::with_capacity(capacity))
    }

    #[inline(always)]
    pub fn give(&mut self, mut buffer: Vec<Lanes>) {
        buffer.clear();
        self.0[buffer.capacity().ilog2() as usize].push(buffer);
    }
}

struct Builder<'a> {
    indices: &'a [Index],
    shapes: Vec<Shape>,
    /// `holders[index]` lists the tensors that have that index and are not contracted yet.
    holders: Vec<SmallVec<[usize; 6]>>,
    steps: Vec<Step>,
    nanoseconds: f64,
}

impl Builder<'_> {
    fn size(&self, shape: &[usize]) -> usize {
        shape.iter().map(|&index| self.indices[index].size).product()
    }

    fn stride(&self, shape: &[usize], index: usize) -> usize {
        shape.iter().position(|&other| other == index).map_or(0, |at| self.size(&shape[at + 1..]))
    }

    fn offsets(&self, over: &[usize], shapes: [&[usize]; 2]) -> Offsets {
        let mut offsets = Vec::with_capacity(self.size(over));
        offsets.push([0, 0]);
        for &index in over.iter().rev() {
            let ([a, b], known) = (shapes.map(|shape| self.stride(shape, index) as u32), offsets.len());
            for at in 0..known * (self.indices[index].size - 1) {
                offsets.push([offsets[at][0] + a, offsets[at][1] + b]);
            }
        }
        offsets
    }

    /// Lists the indices of both tensors, in the order of the larger one so that its memory is read in sequence.
    fn union(&self, [small, large]: [usize; 2]) -> Shape {
        let (small, large) = (&self.shapes[small], &self.shapes[large]);
        large.iter().chain(small.iter().filter(|index| !large.contains(index))).copied().collect()
    }

    fn contract(&mut self, mut inputs: [usize; 2]) -> usize {
        inputs.sort_by_key(|&tensor| self.size(&self.shapes[tensor]));
        let (result, mut kept, mut summed) = (self.shapes.len(), Shape::new(), Shape::new());
        for index in self.union(inputs) {
            self.holders[index].retain(|holder| !inputs.contains(holder));
            if self.holders[index].is_empty() {
                summed.push(index);
            } else {
                self.holders[index].push(result);
                kept.push(index);
            }
        }
        let cut = (0..=kept.len()).find(|&cut| self.size(&kept[cut..]) <= 256).unwrap_or(0);
        let offsets = |over: &[usize]| self.offsets(over, inputs.map(|tensor| &self.shapes[tensor][..]));
        let step = Step { inputs, slow: offsets(&kept[..cut]), fast: offsets(&kept[cut..]), summed: offsets(&summed) };
        let size = self.size(&kept) as f64;
        // Large tensors leave the caches.
        self.nanoseconds += 30.0 + size * (1.3 * step.summed.len() as f64 + if size > 8192.0 { 6.0 } else { 1.5 });
        self.steps.push(step);
        self.shapes.push(kept);
        result
    }

    /// Contracts all tensors that have `index`. Each step takes the cheapest pair among the five newest.
    fn sum(&mut self, index: usize) {
        while !self.holders[index].is_empty() {
            let holders = &self.holders[index];
            let newest = &holders[holders.len().saturating_sub(5)..];
            let pairs = newest.iter().enumerate().flat_map(|(at, &a)| newest[..at].iter().map(move |&b| [a, b]));
            let pair = pairs.min_by_key(|&pair| self.size(&self.union(pair)));
            self.contract(pair.expect("an index is summed with its last pair of tensors"));
        }
    }
}

impl Contraction {
    /// Each index must be on two tensors or more.
    pub fn new(indices: &[Index], tensors: &[Vec<usize>], order: &Order) -> Self {
        let holders = vec![SmallVec::new(); indices.len()];
        let mut builder = Builder { indices, shapes: Vec::new(), holders, steps: Vec::new(), nanoseconds: 0.0 };
        let mut slicings = Vec::new();
        for (tensor, whole) in tensors.iter().enumerate() {
            let is_free = |index: &usize| indices[*index].size > 1 && !order.sliced.contains(index);
            let shape: Shape = whole.iter().copied().filter(is_free).collect();
            let sliced = order.sliced.iter().enumerate().filter(|(_, index)| whole.contains(index));
            let strides = Vec::from_iter(sliced.map(|(at, &index)| (at, builder.stride(whole, index))));
            if !strides.is_empty() {
                slicings.push(Slicing { tensor, offsets: builder.offsets(&shape, [whole; 2]), strides });
            }
            shape.iter().for_each(|&index| builder.holders[index].push(tensor));
            builder.shapes.push(shape);
        }
        order.summed.iter().for_each(|&index| builder.sum(index));
        let scalars = Vec::from_iter((0..builder.shapes.len()).filter(|&tensor| builder.shapes[tensor].is_empty()));
        scalars.into_iter().reduce(|product, scalar| builder.contract([product, scalar]));
        let sliced = order.sliced.iter().map(|&index| indices[index].size).collect();
        Self { nanoseconds: builder.nanoseconds + 60.0 * slicings.len() as f64, slicings, steps: builder.steps, sliced }
    }

    /// Consumes `tensors`. `values` gives each sliced index its value in each lane.
    #[inline(always)]
    pub fn run(&self, tensors: &mut Vec<Vec<Lanes>>, values: &[[usize; LANES]], buffers: &mut Buffers) -> Lanes {
        for Slicing { tensor, offsets, strides } in &self.slicings {
            let mut part = buffers.take(offsets.len());
            part.resize(offsets.len(), Lanes::default());
            let base = |lane: usize| strides.iter().map(|&(at, stride)| values[at][lane] * stride).sum::<usize>();
            for (lane, base) in (0..LANES).map(base).enumerate() {
                for (entry, offset) in part.iter_mut().zip(offsets) {
                    entry.set(lane, tensors[*tensor][base + offset[0] as usize].get(lane));
                }
            }
            buffers.give(std::mem::replace(&mut tensors[*tensor], part));
        }
        for step in &self.steps {
            let mut result = buffers.take(step.slow.len() * step.fast.len());
            let (left, right) =
                (std::mem::take(&mut tensors[step.inputs[0]]), std::mem::take(&mut tensors[step.inputs[1]]));
            for slow in &step.slow {
                for fast in &step.fast {
                    let (left, right) = (&left[(slow[0] + fast[0]) as usize..], &right[(slow[1] + fast[1]) as usize..]);
                    let mut sum = Lanes::default();
                    for summed in &step.summed {
                        sum.add(&left[summed[0] as usize].times(&right[summed[1] as usize]));
                    }
                    result.push(sum);
                }
            }
            buffers.give(left);
            buffers.give(right);
            tensors.push(result);
        }
        let last = tensors.pop().expect("a network has a tensor");
        let value = last[0];
        buffers.give(last);
        tensors.clear();
        value
    }
}
