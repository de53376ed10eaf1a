//! Contracts a network of small tensors, two at a time and for all lanes at once.

use smallvec::SmallVec;

use super::lanes::{LANES, Lanes};
use super::order::{Index, Order};

/// A tensor's indices, the fastest last.
type Shape = SmallVec<[usize; 8]>;
type Offsets = Vec<[u32; 2]>;

/// The offsets of the two inputs are sums of one entry of each table, which keeps the tables short.
struct Step {
    inputs: [usize; 2],
    slow: Offsets,
    fast: Offsets,
    summed: Offsets,
}

/// How the part of a tensor is picked in which the fixed indices have their values.
struct Pick {
    tensor: usize,
    offsets: Offsets,
    /// (position among the fixed indices, stride).
    strides: Vec<(usize, usize)>,
}

pub struct Contraction {
    picks: Vec<Pick>,
    steps: Vec<Step>,
    /// The sizes of the fixed indices.
    pub fixed: Vec<usize>,
    pub nanoseconds: f64,
}

/// Reused memory, by the bits of its size, so that a small tensor never holds on to a large buffer.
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
    /// For each index, the tensors that have it and are not used up.
    holders: Vec<SmallVec<[usize; 6]>>,
    steps: Vec<Step>,
    nanoseconds: f64,
}

impl Builder<'_> {
    fn size(&self, shape: &[usize]) -> usize {
        shape.iter().map(|&index| self.indices[index].size).product()
    }

    fn stride(&self, shape: &[usize], index: usize) -> usize {
        shape.iter().position(|&own| own == index).map_or(0, |at| self.size(&shape[at + 1..]))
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

    /// In the order of the larger tensor, whose memory is then read in sequence.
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

    /// Multiplies all tensors that have `index`, the pair with the smallest product first.
    fn sum(&mut self, index: usize) {
        while !self.holders[index].is_empty() {
            let holders = &self.holders[index];
            let few = &holders[holders.len().saturating_sub(5)..];
            let pairs = few.iter().enumerate().flat_map(|(at, &a)| few[..at].iter().map(move |&b| [a, b]));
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
        let mut picks = Vec::new();
        for (tensor, whole) in tensors.iter().enumerate() {
            let is_free = |index: &usize| indices[*index].size > 1 && !order.fixed.contains(index);
            let shape: Shape = whole.iter().copied().filter(is_free).collect();
            let fixed = order.fixed.iter().enumerate().filter(|(_, index)| whole.contains(index));
            let strides = Vec::from_iter(fixed.map(|(at, &index)| (at, builder.stride(whole, index))));
            if !strides.is_empty() {
                picks.push(Pick { tensor, offsets: builder.offsets(&shape, [whole; 2]), strides });
            }
            shape.iter().for_each(|&index| builder.holders[index].push(tensor));
            builder.shapes.push(shape);
        }
        order.summed.iter().for_each(|&index| builder.sum(index));
        let scalars = Vec::from_iter((0..builder.shapes.len()).filter(|&tensor| builder.shapes[tensor].is_empty()));
        scalars.into_iter().reduce(|product, scalar| builder.contract([product, scalar]));
        let fixed = order.fixed.iter().map(|&index| indices[index].size).collect();
        Self { nanoseconds: builder.nanoseconds + 60.0 * picks.len() as f64, picks, steps: builder.steps, fixed }
    }

    /// Uses up `tensors`. `values` are those of the fixed indices.
    #[inline(always)]
    pub fn run(&self, tensors: &mut Vec<Vec<Lanes>>, values: &[[usize; LANES]], buffers: &mut Buffers) -> Lanes {
        for Pick { tensor, offsets, strides } in &self.picks {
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
