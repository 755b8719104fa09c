use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use movive_signal::{MicArray, Point, SPEED_OF_SOUND, Signal};
use rayon::prelude::*;

use crate::calibrate::calibrate;
use crate::delay::{Cell, DelayFilter, deposit};
use crate::directivity::Pose;
use crate::error::within;
use crate::images::{Image, Lattice};
use crate::materials::air_loss;
use crate::posed::Listener;
use crate::{Directivity, Error, OCTAVES, Walls, fit_t60, limits};

/// Seconds for the high-pass filter to ring out, and so the least decay allowed for.
const RING_OUT: f64 = 0.03;

/// The settings of a [`Room`] that have defaults.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RoomOptions {
    /// Samples in a response. By default, the T60 plus the time to cross the room's diagonal.
    pub length: Option<usize>,
    /// Whether to apply Allen and Berkley's 100 Hz high-pass filter. On by default.
    pub high_pass: bool,
    /// The source and microphones at which [`Walls::T60`] is to hold. By default, pairs of
    /// points spread through the room.
    pub calibrate_at: Option<(Point, MicArray)>,
    /// Whether air at 20 °C and 50% humidity absorbs sound. [`Walls::T60`] is calibrated without
    /// it.
    pub air: bool,
}

impl Default for RoomOptions {
    fn default() -> Self {
        Self { length: None, high_pass: true, calibrate_at: None, air: false }
    }
}

/// A shoebox from the origin to its size, simulated by the image method.
///
/// An image at distance `r` arrives after `r / c`, with no added delay, at `1 / (4πr)` times its
/// reflection coefficients. Building a room calibrates it, so build it once and share it.
#[derive(Debug, Clone)]
#[doc(alias = "shoebox", alias = "image_method")]
pub struct Room {
    size: Point,
    rate: u32,
    length: usize,
    high_pass: bool,
    pub(crate) lattice: Lattice,
    pub(crate) filter: DelayFilter,
    /// A flat room for each octave band, if anything absorbs by frequency.
    pub(crate) bands: Vec<Room>,
    /// Of such a room: nepers that the air takes from each sample of travel.
    pub(crate) air_loss: f64,
}

impl Room {
    /// A room of `size` metres, sampled at `rate` Hz, with the default options.
    pub fn new(size: Point, walls: Walls, rate: u32) -> Result<Self, Error> {
        Self::with_options(size, walls, rate, &RoomOptions::default())
    }

    /// A room with the given options.
    pub fn with_options(
        size: Point,
        walls: Walls,
        rate: u32,
        options: &RoomOptions,
    ) -> Result<Self, Error> {
        Signal::check_size(1, 0, rate)?;
        for side in size.0 {
            within("a side of the room in metres", side, limits::SIDE)?;
        }
        let (reflection, t60) = walls.resolve(size)?;
        if t60 > limits::T60 && options.length.is_none() {
            return Err(Error::Endless);
        }
        let seconds = t60.max(RING_OUT) + size.dot(size).sqrt() / SPEED_OF_SOUND;
        let full_length = (seconds * f64::from(rate)).ceil() as usize;
        let mut room = Self {
            size,
            rate,
            length: options.length.unwrap_or(full_length),
            high_pass: options.high_pass,
            lattice: Lattice::new(size, reflection, rate),
            filter: DelayFilter::new(rate),
            bands: Vec::new(),
            air_loss: 0.0,
        };
        room.check_limits()?;
        if matches!(walls, Walls::T60(_)) && t60 > 0.0 {
            // The walls must not depend on where the caller cuts the response.
            let uncut = Self { length: full_length, ..room.clone() };
            uncut.check_limits()?;
            room.lattice.reflection = calibrate(&uncut, t60, options.calibrate_at.as_ref())?;
            room.check_limits()?;
        }
        if options.air || matches!(walls, Walls::Materials(_)) {
            let count = OCTAVES.iter().filter(|&&hz| hz < f64::from(rate)).count();
            room.bands = (0..count).map(|band| room.in_band(band, walls, options.air)).collect();
        }
        Ok(room)
    }

    /// The flat room that absorbs as this one does in an octave band.
    fn in_band(&self, band: usize, walls: Walls, air: bool) -> Self {
        let mut flat = self.clone();
        if let Walls::Materials(surfaces) = walls {
            flat.lattice.reflection =
                surfaces.in_band(band).map(|absorption| (1.0 - absorption).sqrt());
        }
        if air {
            flat.air_loss = air_loss(OCTAVES[band]) / self.lattice.scale;
        }
        flat
    }

    /// The corner opposite the origin.
    pub fn size(&self) -> Point {
        self.size
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// Samples in each response.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The pressure reflection coefficients, in the order of [`Walls::Absorption`]. Of materials,
    /// they are those of the band that rings longest.
    pub fn reflection(&self) -> [f64; 6] {
        self.lattice.reflection
    }

    /// About how many images make up each response.
    pub fn image_count(&self) -> f64 {
        self.lattice.count(self.length)
    }

    /// The impulse response from `source` to each microphone.
    #[doc(alias = "RIR")]
    pub fn responses(&self, source: Point, array: &MicArray) -> Result<Signal, Error> {
        self.directed_responses(source, Directivity::default(), array, &[])
    }

    /// The same with the source's directivity and the microphones': none, one for all, or one each.
    pub fn directed_responses(
        &self,
        source: Point,
        directivity: Directivity,
        array: &MicArray,
        microphones: &[Directivity],
    ) -> Result<Signal, Error> {
        self.check(source, array)?;
        let listener = Listener { array, microphones, path: None, turn: 0.0 };
        self.posed_responses(directivity.pose(source, None)?, &listener.poses(0.0)?)
    }

    /// What to tell the user, if the [fitted](fit_t60) T60 from `source` is over 10% off `t60` at
    /// any microphone.
    pub fn t60_doubt(
        &self,
        t60: f64,
        source: Point,
        array: &MicArray,
    ) -> Result<Option<String>, Error> {
        let responses = self.responses(source, array)?;
        let measured = (1..)
            .zip(responses.channels())
            .filter_map(|(mic, own)| Some((mic, fit_t60(own, self.rate)?)));
        let worst = measured.max_by(|a, b| (a.1 - t60).abs().total_cmp(&(b.1 - t60).abs()));
        Ok(worst.filter(|(_, own)| t60 > 0.0 && (own - t60).abs() > 0.1 * t60).map(|(mic, own)| {
            format!("the T60 measures {own:.3} s at microphone {mic}, not {t60} s; in this room the decay is curved, or varies from place to place")
        }))
    }

    /// The responses between checked poses.
    pub(crate) fn posed_responses(
        &self,
        source: Pose,
        microphones: &[Pose],
    ) -> Result<Signal, Error> {
        Signal::check_size(microphones.len(), self.length, self.rate)?;
        // Short responses cost less than waking a thread does.
        let microphones = microphones.par_iter().with_min_len((8192 / self.length).max(1));
        if self.bands.is_empty() {
            let channels = microphones.map(|&microphone| self.response(source, microphone, &[]));
            return Ok(Signal::new(channels.collect(), self.rate)?);
        }
        // Of shape (microphones, bands, samples).
        let responses: Vec<_> =
            microphones.map(|&microphone| self.band_responses(source, microphone)).collect();
        self.join_bands(|band| {
            Ok(Signal::new(responses.iter().map(|own| own[band].clone()).collect(), self.rate)?)
        })
    }

    /// A flat room's response between checked poses, less the microphone's images in `without`.
    pub(crate) fn response(&self, source: Pose, microphone: Pose, without: &[Image]) -> Vec<f32> {
        let mut cells = vec![Cell::default(); self.length];
        let cancel = |image: &Image| {
            let (square, gain) = self.lattice.arrival(image, source, microphone);
            (square, -gain)
        };
        let (squares, gains): (Vec<_>, Vec<_>) = without.iter().map(cancel).unzip();
        dispatch!(Level::new(), simd => {
            if source.even == 1.0 && microphone.even == 1.0 {
                self.lattice.deposit(simd, source.position, microphone.position, &mut cells);
            } else {
                let (walls, cells) = ([self.lattice.reflection], cells.as_chunks_mut().0);
                self.lattice.deposit_directed(simd, (source, microphone), &walls, cells);
            }
            deposit(simd, &mut cells, &squares, &gains, 0);
        });
        self.sampled(&cells)
    }

    /// The response that a flat room's arrivals make.
    pub(crate) fn sampled(&self, cells: &[Cell]) -> Vec<f32> {
        let mut response = vec![0.0; self.length];
        self.filter.add(cells, &mut response, 0);
        if self.air_loss > 0.0 {
            let (mut kept, step) = (1.0, (-self.air_loss).exp());
            for sample in &mut response {
                *sample *= kept as f32;
                kept *= step;
            }
        }
        self.apply_high_pass(&mut response);
        response
    }

    /// Removes the offset that images of one sign build up, if the options ask for that.
    pub(crate) fn apply_high_pass(&self, samples: &mut [f32]) {
        if !self.high_pass {
            return;
        }
        // Zeros at 1 and r, poles at r·exp(±iω).
        let omega = TAU * 100.0 / f64::from(self.rate);
        let r = (-omega).exp();
        let feedback = 2.0 * r * omega.cos();
        let (mut last, mut before) = (0.0, 0.0);
        for sample in samples {
            let state = f64::from(*sample) - r * r * before + feedback * last;
            *sample = (state - (1.0 + r) * last + r * before) as f32;
            (last, before) = (state, last);
        }
    }

    fn check_limits(&self) -> Result<(), Error> {
        let length = self.length as f64;
        within("the response's length in samples", length, 1.0..=limits::LENGTH as f64)?;
        self.check_images(1, limits::IMAGES)
    }

    /// Whether so many responses stay within `limit` images.
    pub(crate) fn check_images(&self, responses: usize, limit: f64) -> Result<(), Error> {
        let count = responses as f64 * self.image_count();
        if count > limit { Err(Error::TooManyImages { count, limit }) } else { Ok(()) }
    }

    /// Whether the source and the microphones are in the room, apart, and within earshot.
    pub(crate) fn check(&self, source: Point, array: &MicArray) -> Result<(), Error> {
        self.check_inside(source, || "the source".into())?;
        self.check_array(array)?;
        for (microphone, &position) in (1..).zip(array.positions()) {
            let distance = source.distance(position);
            // A whole number of samples must not be rounded down.
            let (length, needed) =
                (self.length, (distance * self.lattice.scale + 1e-6) as usize + 1);
            if distance < limits::CLEARANCE {
                return Err(Error::OnMicrophone { point: source, microphone });
            } else if length < needed {
                return Err(Error::TooShort { point: source, microphone, length, needed });
            }
        }
        Ok(())
    }

    pub(crate) fn check_array(&self, array: &MicArray) -> Result<(), Error> {
        let mut numbered = (1..).zip(array.positions());
        numbered.try_for_each(|(n, &point)| self.check_inside(point, || format!("microphone {n}")))
    }

    pub(crate) fn check_inside(
        &self,
        point: Point,
        what: impl Fn() -> String,
    ) -> Result<(), Error> {
        // A nanometre's grace, so that rounding cannot push a point on a wall through it.
        if self.overshoot(point) < 1e-9 {
            return Ok(());
        }
        Err(Error::Outside { what: what(), point, size: self.size })
    }

    /// How far a point lies beyond the walls; negative inside.
    pub(crate) fn overshoot(&self, point: Point) -> f64 {
        let beyond = point.0.iter().zip(self.size.0).map(|(&x, side)| (-x).max(x - side));
        if point.is_finite() { beyond.fold(f64::MIN, f64::max) } else { f64::INFINITY }
    }
}
