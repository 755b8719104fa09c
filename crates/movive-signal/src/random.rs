//! Seeded randomness that is the same on every platform and at any thread count.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

/// The generator behind every random draw.
pub type Random = rand_chacha::ChaCha8Rng;

/// The generator for one `purpose` within a `seed`. Each item of parallel work takes its own.
pub fn stream(seed: u64, purpose: u64) -> Random {
    let mut random = Random::seed_from_u64(seed);
    random.set_stream(purpose);
    random
}

/// White Gaussian noise of unit variance.
pub fn white_noise(random: &mut Random, len: usize) -> Vec<f32> {
    StandardNormal.sample_iter(random).take(len).collect()
}
