//! One pass of an algorithm over all groups of bins, in parallel.
//!
//! Bins are coupled only through sums over frequency, such as the output's power in each frame.
//! A pass updates a group and adds its part of those sums while its spectra are still in cache.

use std::ops::Range;

use crate::input::blocks::split_evenly;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Real, Simd, SimdBase, drain_lanes, parallel, splat};

/// Groups are dealt into this many partitions whatever the thread count, which fixes the order of
/// every sum and so the result.
const PARTITIONS: usize = 16;

/// A state `T` for each group, and the sums over frequency from the last pass.
pub struct Sweep<'a, S: Simd, T> {
    pub data: &'a Whitened<S>,
    partitions: Vec<Partition<S, T>>,
    totals: Vec<f32>,
}

struct Partition<S: Simd, T> {
    groups: Range<usize>,
    states: Vec<T>,
    lanes: Vec<Real<S>>,
    sums: Vec<f32>,
    change: f32,
}

impl<'a, S: Simd, T: Send> Sweep<'a, S, T> {
    /// Makes each group's state, and room for `sums` sums over frequency.
    pub fn new(data: &'a Whitened<S>, sums: usize, state: impl Fn(&Group<S>) -> T + Sync) -> Self {
        let partition = |groups: Range<usize>| Partition {
            states: data.groups[groups.clone()].iter().map(&state).collect(),
            groups,
            lanes: vec![splat(data.simd, 0.0); sums],
            sums: vec![0.0; sums],
            change: 0.0,
        };
        let partitions = parallel::map(split_evenly(data.groups.len(), PARTITIONS), partition);
        Self { data, partitions, totals: vec![0.0; sums] }
    }

    /// Calls `update(group, state, sums)` for each group. It adds to the sums and returns how
    /// much each bin changed; the result is the mean change, weighted by the bins' power.
    pub fn run(
        &mut self,
        update: impl Fn(&Group<S>, &mut T, &mut [Real<S>]) -> Real<S> + Sync,
    ) -> f32 {
        let data = self.data;
        parallel::for_each(&mut self.partitions, |partition| {
            partition.change = 0.0;
            for (index, state) in partition.groups.clone().zip(&mut partition.states) {
                let change = update(&data.groups[index], state, &mut partition.lanes);
                partition.change += (change * data.power_shares[index]).reduce_sum();
            }
            drain_lanes(data.simd, &mut partition.lanes, &mut partition.sums);
        });
        self.totals.fill(0.0);
        for partition in &self.partitions {
            self.totals.iter_mut().zip(&partition.sums).for_each(|(total, sum)| *total += sum);
        }
        self.partitions.iter().map(|partition| partition.change).sum()
    }

    /// A pass that only gathers sums.
    pub fn gather(&mut self, add: impl Fn(&Group<S>, &mut T, &mut [Real<S>]) + Sync) {
        self.run(|group, state, sums| {
            add(group, state, sums);
            splat(group.simd, 0.0)
        });
    }

    /// The sums over frequency from the last pass.
    pub fn totals(&self) -> &[f32] {
        &self.totals
    }

    /// Each group's state, from the lowest bins up.
    pub fn states(&self) -> impl Iterator<Item = &T> {
        self.partitions.iter().flat_map(|partition| &partition.states)
    }

    /// Each group with its state.
    pub fn groups(&self) -> impl Iterator<Item = (&Group<S>, &T)> {
        self.data.groups.iter().zip(self.states())
    }

    pub fn into_states(self) -> impl Iterator<Item = T> {
        self.partitions.into_iter().flat_map(|partition| partition.states)
    }
}
