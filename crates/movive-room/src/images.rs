//! The lattice of mirror images (Allen and Berkley, 1979).
//!
//! By reciprocity it is the microphone that is mirrored, so a moving source leaves the images
//! where they are.

use std::f64::consts::PI;

use fearless_simd::Simd;
use movive_signal::{Point, SPEED_OF_SOUND};

use crate::delay::{BATCH, Cell, deposit, deposit_bands};
use crate::directivity::Pose;

/// Reflections along one axis that leave less than this (-140 dB) are lost in f32 anyway.
const NEGLIGIBLE: f64 = 1e-7;

/// A room's geometry and walls, with lengths in samples of travel.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    /// Samples of travel per metre.
    pub scale: f64,
    size: Point,
    /// Reflection coefficients of the walls at x = 0, x = max, y = 0, and so on.
    pub reflection: [f64; 6],
}

/// One mirror image of a microphone; a source is heard at `gain` over its distance in samples.
pub(crate) struct Image {
    pub position: Point,
    pub gain: f32,
    /// −1 along each axis on which it is mirrored, and else 1.
    pub flips: Point,
}

impl Lattice {
    pub fn new(size: Point, reflection: [f64; 6], rate: u32) -> Self {
        let scale = f64::from(rate) / SPEED_OF_SOUND;
        Self { scale, size: size * scale, reflection }
    }

    /// About how many images lie within `reach` samples.
    pub fn count(&self, reach: usize) -> f64 {
        let sphere = 4.0 / 3.0 * PI * (reach as f64).powi(3) / self.size.0.iter().product::<f64>();
        let audible = |axis| self.mirrors(axis, 0.0, self.order(axis, reach)).count() as f64;
        sphere.min((0..3).map(audible).product())
    }

    /// The most reflections along an axis that fit in `reach` samples.
    fn order(&self, axis: usize, reach: usize) -> i32 {
        (reach as f64 / self.size.0[axis]) as i32 + 1
    }

    /// Along one axis, the audible images of a coordinate, up to `order` reflections.
    fn mirrors(&self, axis: usize, metres: f64, order: i32) -> impl Iterator<Item = Mirror> {
        let (side, coordinate) = (self.size.0[axis], metres * self.scale);
        let reflection = self.reflection;
        let mirror = move |index: i32| {
            let coordinate = match index % 2 {
                0 => f64::from(index) * side + coordinate,
                _ => f64::from(index + 1) * side - coordinate,
            };
            let gain = reflected(&reflection, axis, index);
            Mirror { index, reflections: index.abs(), coordinate, gain }
        };
        (-order..=order).map(mirror).filter(|mirror| mirror.gain.abs() >= NEGLIGIBLE)
    }

    /// The factor that turns one over a distance in samples into 1/(4πr).
    fn spreading(&self) -> f64 {
        self.scale / (4.0 * PI)
    }

    /// The images of a microphone with at most `order` reflections.
    pub fn early(&self, microphone: Point, order: i32) -> Vec<Image> {
        let along = |axis: usize, order| self.mirrors(axis, microphone.0[axis], order);
        let mut images = Vec::new();
        for x in along(0, order) {
            for y in along(1, order - x.reflections) {
                images.extend(along(2, order - x.reflections - y.reflections).map(|z| Image {
                    position: Point::new(x.coordinate, y.coordinate, z.coordinate),
                    gain: (x.gain * y.gain * z.gain * self.spreading()) as f32,
                    flips: Point([&x, &y, &z].map(Mirror::flip)),
                }));
            }
        }
        images
    }

    /// An image's squared distance from the source, and its gain under both directivities.
    pub fn arrival(&self, image: &Image, source: Pose, microphone: Pose) -> (f64, f32) {
        let offset = image.position - source.position * self.scale;
        let (square, mirrored) = (
            offset.dot(offset),
            Point(std::array::from_fn(|axis| offset.0[axis] * image.flips.0[axis])),
        );
        let sent = source.even + source.axis.dot(offset) / square.sqrt();
        let heard = microphone.even - microphone.axis.dot(mirrored) / square.sqrt();
        (square, image.gain * (sent * heard) as f32)
    }

    /// As [`deposit`](Self::deposit), with each gain as [`arrival`](Self::arrival) gives it, and
    /// with the reflection coefficients of each band, which must not exceed the lattice's.
    #[inline(always)]
    pub fn deposit_directed<S: Simd, const BANDS: usize>(
        &self,
        simd: S,
        (source, microphone): (Pose, Pose),
        bands: &[[f64; 6]; BANDS],
        cells: &mut [[Cell; BANDS]],
    ) {
        let reach = (cells.len() as f64).powi(2);
        let mut axes =
            [0, 1, 2].map(|axis| self.directed_row(axis, (source, microphone), bands, cells.len()));
        axes.sort_by_key(|row| row.squares.len());
        let ([outer, middle, inner], evens) = (axes, [source.even as f32, microphone.even as f32]);
        let mut squares = vec![0.0; BATCH + inner.squares.len()];
        let (mut gains, mut filled) = (vec![[0.0; BANDS]; squares.len()], 0);
        let (mut patterns, spreading) = (vec![0.0; inner.squares.len()], self.spreading() as f32);
        for (x, y) in
            (0..outer.squares.len()).flat_map(|x| (0..middle.squares.len()).map(move |y| (x, y)))
        {
            let square = outer.squares[x] + middle.squares[y];
            let count = inner.squares.partition_point(|z| square + z < reach);
            let gain: [f32; BANDS] = std::array::from_fn(|band| {
                outer.gains[x][band] * middle.gains[y][band] * spreading
            });
            let (sent, heard) = (outer.sent[x] + middle.sent[y], outer.heard[x] + middle.heard[y]);
            // Equal lengths let the loop vectorise.
            let (to_squares, to_gains) =
                (&mut squares[filled..][..count], &mut gains[filled..][..count]);
            let (z_squares, z_gains) = (&inner.squares[..count], &inner.gains[..count]);
            let (z_sent, z_heard) = (&inner.sent[..count], &inner.heard[..count]);
            let patterns = &mut patterns[..count];
            for z in 0..count {
                to_squares[z] = square + z_squares[z];
                let nearness = (to_squares[z] as f32).sqrt().recip();
                patterns[z] = (evens[0] + (sent + z_sent[z]) * nearness)
                    * (evens[1] + (heard + z_heard[z]) * nearness);
            }
            for z in 0..count {
                for band in 0..BANDS {
                    to_gains[z][band] = gain[band] * z_gains[z][band] * patterns[z];
                }
            }
            filled += count;
            if filled >= BATCH {
                deposit_bands(simd, cells, &squares[..filled], &gains, 0);
                filled = 0;
            }
        }
        deposit_bands(simd, cells, &squares[..filled], &gains, 0);
    }

    fn directed_row<const BANDS: usize>(
        &self,
        axis: usize,
        (source, microphone): (Pose, Pose),
        bands: &[[f64; 6]; BANDS],
        reach: usize,
    ) -> DirectedRow<BANDS> {
        let offset = |image: &Mirror| image.coordinate - source.position.0[axis] * self.scale;
        let mut images: Vec<_> =
            self.mirrors(axis, microphone.position.0[axis], self.order(axis, reach)).collect();
        images.sort_by(|a, b| offset(a).abs().total_cmp(&offset(b).abs()));
        let each = |value: &dyn Fn(&Mirror) -> f64| {
            images.iter().map(|image| value(image) as f32).collect()
        };
        let gains = |image: &Mirror| bands.map(|walls| reflected(&walls, axis, image.index) as f32);
        DirectedRow {
            squares: images.iter().map(|image| offset(image).powi(2)).collect(),
            gains: images.iter().map(gains).collect(),
            sent: each(&|image| source.axis.0[axis] * offset(image)),
            heard: each(&|image| -microphone.axis.0[axis] * offset(image) * image.flip()),
        }
    }

    /// Adds every arrival from `source` at `microphone` that falls within `cells`.
    #[inline(always)]
    pub fn deposit<S: Simd>(&self, simd: S, source: Point, microphone: Point, cells: &mut [Cell]) {
        let reach = (cells.len() as f64).powi(2);
        let mut axes = [0, 1, 2].map(|axis| self.row(axis, source, microphone, cells.len()));
        // The axis with the most images goes innermost, where the loops are vectors.
        axes.sort_by_key(|(squares, _)| squares.len());
        let [outer, middle, (mut inner_squares, mut inner_gains)] = axes;
        let inner_count = inner_squares.len();
        inner_squares.resize(inner_count.next_multiple_of(8), 0.0);
        inner_gains.resize(inner_squares.len(), 0.0);
        let mut squares = vec![0.0; BATCH + inner_squares.len()];
        let mut gains = vec![0.0; squares.len()];
        let (spreading, mut filled) = (self.spreading() as f32, 0);
        for (x_square, x_gain) in outer.0.iter().zip(&outer.1) {
            let mut count = inner_count;
            for (y_square, y_gain) in middle.0.iter().zip(&middle.1) {
                let (square, gain) = (x_square + y_square, x_gain * y_gain * spreading);
                while count > 0 && square + inner_squares[count - 1] >= reach {
                    count -= 1;
                }
                if count == 0 {
                    break;
                }
                // Whole vectors are written; the next row overwrites the excess.
                let to = squares[filled..].as_chunks_mut::<8>().0.iter_mut();
                let to = to.zip(gains[filled..].as_chunks_mut::<8>().0);
                let from = inner_squares.as_chunks::<8>().0.iter().zip(inner_gains.as_chunks().0);
                for (to, from) in to.zip(from).take(count.div_ceil(8)) {
                    (*to.0, *to.1) = (from.0.map(|z| square + z), from.1.map(|z| gain * z));
                }
                filled += count;
                if filled >= BATCH {
                    deposit(simd, cells, &squares[..filled], &gains, 0);
                    filled = 0;
                }
            }
        }
        deposit(simd, cells, &squares[..filled], &gains, 0);
    }

    /// Along one axis, the images' squared distances from the source, ascending, and their gains.
    fn row(&self, axis: usize, source: Point, mic: Point, reach: usize) -> (Vec<f64>, Vec<f32>) {
        let mirrors = self.mirrors(axis, mic.0[axis], self.order(axis, reach));
        let from = source.0[axis] * self.scale;
        let mut row: Vec<_> =
            mirrors.map(|image| ((image.coordinate - from).powi(2), image.gain as f32)).collect();
        row.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        row.into_iter().unzip()
    }
}

/// What the walls of an axis leave of the sound from the image of this index.
fn reflected(reflection: &[f64; 6], axis: usize, index: i32) -> f64 {
    let (near, far) = (reflection[2 * axis], reflection[2 * axis + 1]);
    let round_trips = (near * far).powi(index.abs() / 2);
    match index % 2 {
        0 => round_trips,
        1 => round_trips * far,
        _ => round_trips * near,
    }
}

/// An image as seen along one axis.
struct Mirror {
    /// The number of rooms that it lies away, negative beyond the wall at zero.
    index: i32,
    reflections: i32,
    coordinate: f64,
    gain: f64,
}

impl Mirror {
    fn flip(&self) -> f64 {
        if self.reflections % 2 == 0 { 1.0 } else { -1.0 }
    }
}

/// The images along one axis, the nearest first, with that axis's terms of both directivities.
struct DirectedRow<const BANDS: usize> {
    squares: Vec<f64>,
    gains: Vec<[f32; BANDS]>,
    sent: Vec<f32>,
    heard: Vec<f32>,
}
