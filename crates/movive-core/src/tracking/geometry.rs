//! The array as the tracker sees it: a ring of places from which sound may come.

use std::f64::consts::TAU;

use movive_signal::{Complex64, Direction, MicArray, Point, SPEED_OF_SOUND};
use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::arrivals::Arrivals;
use crate::kernels::linalg::Square;
use crate::kernels::statistics::first_best;

/// The azimuths of a ring, 4° apart.
pub const PLACES: usize = 90;
/// The elevations that are tried in degrees, the most usual first.
pub const ELEVATIONS: [f64; 11] =
    [20.0, 15.0, 10.0, 30.0, 0.0, 40.0, 50.0, 60.0, -15.0, -30.0, -45.0];

#[derive(Debug, Clone)]
pub struct Ring {
    pub array: MicArray,
    /// Degrees.
    pub elevation: f64,
    /// Seconds after the array's centre; shape (places, microphones).
    pub delays: Array2<f64>,
}

impl Ring {
    pub fn new(array: MicArray, elevation: f64) -> Self {
        let mut delays = Array2::zeros((PLACES, array.count()));
        for (place, mut row) in delays.rows_mut().into_iter().enumerate() {
            let azimuth = azimuth_of(place as f64);
            row.assign(&Array1::from(array.delays(Direction { azimuth, elevation })));
        }
        Self { array, elevation, delays }
    }

    /// The ring of a known array, at the elevation from which most sound comes.
    pub fn of_array(array: &MicArray, arrivals: &Arrivals) -> Self {
        let level = Self::new(array.clone(), 0.0);
        if level.axis().is_some() && is_flat(array) {
            // A line cannot tell elevation from azimuth.
            return level;
        }
        let tolerance = 0.1 * level.radius();
        // A flat array cannot tell above from below.
        let elevations = ELEVATIONS.iter().filter(|&&up| up >= 0.0 || !is_flat(array));
        best(elevations.map(|&up| Self::new(array.clone(), up)), arrivals, tolerance)
    }

    /// The root mean square length of the delay vectors, in seconds.
    pub fn radius(&self) -> f64 {
        (self.delays.mapv(|delay| delay * delay).sum() / PLACES as f64).sqrt().max(1e-9)
    }

    /// The trusted share of the arrivals that lie within about `tolerance` seconds of the ring.
    pub fn support(&self, arrivals: &Arrivals, tolerance: f64) -> f64 {
        let nearness = |delays: ArrayView1<f64>| {
            let gaps = self.delays.rows().into_iter().map(|own| squared_distance(own, delays));
            (-0.5 * gaps.fold(f64::MAX, f64::min) / tolerance.powi(2)).exp()
        };
        arrivals.delays.map_axis(Axis(1), nearness).dot(&arrivals.trust)
            / arrivals.trust.sum().max(1e-9)
    }

    /// How far apart two places sound. On a circle it is about their angle in radians, and on a
    /// line a place and its mirror image are the same. Shape (places, places).
    pub fn separations(&self) -> Array2<f32> {
        let (radius, row) = (self.radius(), |place: usize| self.delays.row(place));
        Array2::from_shape_fn((PLACES, PLACES), |(a, b)| {
            (squared_distance(row(a), row(b)).sqrt() / radius) as f32
        })
    }

    /// The azimuth of the line on which all microphones lie when seen from above, if they do.
    pub fn axis(&self) -> Option<f64> {
        let centre = self.array.centre();
        let offsets = self.array.positions().iter().map(|&p| p - centre);
        let squares = offsets.map(|Point([x, y, _])| Complex64::new(x, y).powi(2));
        let (sum, size) = squares.fold((Complex64::ZERO, 0.0), |(s, n), z| (s + z, n + z.norm()));
        (sum.norm() >= 0.995 * size).then(|| sum.arg().to_degrees() / 2.0)
    }

    /// The azimuth of the place whose delays point most nearly the way that these do.
    pub fn azimuth_like(&self, delays: ArrayView1<f64>) -> f64 {
        let likeness = |place: usize| {
            let own = self.delays.row(place);
            (own.dot(&delays) / own.dot(&own).sqrt().max(1e-12)) as f32
        };
        azimuth_of(first_best(0..PLACES, likeness) as f64)
    }

    /// The place that has about these delays, if there is one.
    pub fn place_near(&self, delays: ArrayView1<f64>) -> Option<usize> {
        let radius = self.radius();
        let gap = |place: usize| squared_distance(self.delays.row(place), delays).sqrt() / radius;
        Some(first_best(0..PLACES, |place| -gap(place) as f32)).filter(|&place| gap(place) < 0.5)
    }

    /// The delays at a place between those of the ring.
    pub fn delays_at(&self, place: f64) -> Vec<f64> {
        self.array.delays(Direction { azimuth: azimuth_of(place), elevation: self.elevation })
    }
}

pub fn azimuth_of(place: f64) -> f64 {
    place * 360.0 / PLACES as f64
}

/// The coherence between the microphones of sound that comes from all sides alike.
pub fn diffuse_coherence(array: &MicArray, hertz: f64) -> Square {
    let positions = array.positions();
    Square::from_shape_fn((positions.len(), positions.len()), |(i, j)| {
        sinc(hertz, positions[i].distance(positions[j])).into()
    })
}

/// The same between two microphones so far apart.
pub fn sinc(hertz: f64, metres: f64) -> f64 {
    let phase = TAU * hertz * metres / SPEED_OF_SOUND;
    if phase < 1e-6 { 1.0 } else { phase.sin() / phase }
}

fn is_flat(array: &MicArray) -> bool {
    let centre = array.centre();
    array.positions().iter().all(|&p| (p - centre).0[2].abs() < 0.05 * array.aperture())
}

fn squared_distance(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}

/// The ring with the most support. An earlier one wins where they hardly differ.
fn best(rings: impl Iterator<Item = Ring>, arrivals: &Arrivals, tolerance: f64) -> Ring {
    let judged = rings.map(|ring| (ring.support(arrivals, tolerance), ring));
    let better = |a: (f64, Ring), b: (f64, Ring)| if b.0 > a.0 + 0.02 { b } else { a };
    judged.reduce(better).expect("there are rings to choose from").1
}
