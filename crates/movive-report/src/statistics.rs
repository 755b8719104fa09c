//! Means, shares and ratios with 95% intervals, gathered one value at a time, and paired tests.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// With fewer pairs nothing is tested. A method that wins all of five does so by chance one time in
/// sixteen, so a verdict would rest on the differences being normal and not on the data.
pub const FEWEST_PAIRS: usize = 6;

/// The normal distribution's 97.5% point.
const Z: f64 = 1.959_963_984_540_054;

/// A value with its 95% confidence interval, which one observation alone does not give.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// The lower and upper ends.
    pub bounds: Option<[f64; 2]>,
}

impl Interval {
    fn around(value: f64, standard_error: f64, count: usize) -> Self {
        let half = (count > 1).then(|| student_t(count - 1) * standard_error);
        Self { value, bounds: half.map(|half| [value - half, value + half]) }
    }

    /// The estimate, the lower end and the upper end, as far as there are any.
    pub fn parts(interval: Option<Self>) -> [Option<f64>; 3] {
        let end = |index: usize| Some(interval?.bounds?[index]);
        [interval.map(|interval| interval.value), end(0), end(1)]
    }

    /// The interval cut off at zero, for a quantity that cannot be negative.
    pub fn not_negative(self) -> Self {
        Self { bounds: self.bounds.map(|bounds| bounds.map(|end| end.max(0.0))), ..self }
    }

    /// The interval times a positive factor, such as 100 for per cent.
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, bounds: self.bounds.map(|b| b.map(|end| end * factor)) }
    }
}

impl std::fmt::Display for Interval {
    /// `1.2 [0.8, 1.6]`, with the format's precision and sign.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (digits, plus) = (f.precision().unwrap_or(2), f.sign_plus());
        let noise = 1e-3 / 10f64.powi(digits as i32);
        let show = |x: f64| {
            // Rounding noise about zero has no sign.
            let x = if x.abs() < noise { 0.0 } else { x };
            if plus { format!("{x:+.digits$}") } else { format!("{x:.digits$}") }
        };
        match self.bounds {
            Some([low, high]) => write!(f, "{} [{}, {}]", show(self.value), show(low), show(high)),
            None => f.write_str(&show(self.value)),
        }
    }
}

/// The count, mean and spread of a sample, by Welford's method.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sample {
    count: usize,
    mean: f64,
    squares: f64,
}

impl Sample {
    /// Adds an observation.
    pub fn add(&mut self, value: f64) {
        let step = value - self.mean;
        self.count += 1;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    /// The number of observations.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The sample standard deviation, from two observations on.
    pub fn deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64).sqrt())
    }

    /// The mean with Student's interval.
    pub fn mean(&self) -> Option<Interval> {
        let error = self.deviation().unwrap_or(0.0) / (self.count as f64).sqrt();
        (self.count > 0).then(|| Interval::around(self.mean, error, self.count))
    }

    /// For observations of 0 and 1: the share of ones, with Wilson's interval.
    pub fn share(&self) -> Option<Interval> {
        let (n, p) = (self.count as f64, self.mean.clamp(0.0, 1.0));
        let (centre, half) =
            (p + Z * Z / (2.0 * n), Z * (p * (1.0 - p) / n + (Z / (2.0 * n)).powi(2)).sqrt());
        let bounds =
            [centre - half, centre + half].map(|end| (end / (1.0 + Z * Z / n)).clamp(0.0, 1.0));
        (self.count > 0).then_some(Interval { value: p, bounds: Some(bounds) })
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.add(value));
        sample
    }
}

/// Σ a / Σ b over independent pairs, such as word errors over words for each utterance. With
/// every b equal to 1 it is the mean of a.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ratio {
    above: Sample,
    below: Sample,
    products: f64,
}

impl Ratio {
    /// Adds a pair.
    pub fn add(&mut self, above: f64, below: f64) {
        let step = above - self.above.mean;
        self.above.add(above);
        self.below.add(below);
        self.products += step * (below - self.below.mean);
    }

    /// The numerators alone.
    pub fn numerators(&self) -> Sample {
        self.above
    }

    /// The ratio, with the delta method's interval.
    pub fn interval(&self) -> Option<Interval> {
        let (ratio, error) = self.estimate()?;
        Some(Interval::around(ratio, error, self.above.count))
    }

    /// The two-sided p-value of Student's test that the ratio is zero. If each a is a difference
    /// between two methods, that is the paired t-test. There is none below [`FEWEST_PAIRS`].
    pub fn p_value(&self) -> Option<f64> {
        let (ratio, error) = self.estimate().filter(|_| self.above.count >= FEWEST_PAIRS)?;
        let t = if ratio == 0.0 { 0.0 } else { ratio.abs() / error };
        let student = student(self.above.count - 1).filter(|_| !t.is_nan())?;
        Some((2.0 * student.sf(t)).min(1.0))
    }

    /// The ratio and its standard error.
    fn estimate(&self) -> Option<(f64, f64)> {
        let (n, ratio) = (self.above.count as f64, self.above.mean / self.below.mean);
        let residuals =
            self.above.squares - 2.0 * ratio * self.products + ratio * ratio * self.below.squares;
        let error = (residuals.max(0.0) / (n * (n - 1.0).max(1.0))).sqrt() / self.below.mean;
        (self.below.mean > 0.0).then_some((ratio, error))
    }
}

impl FromIterator<(f64, f64)> for Ratio {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let mut ratio = Self::default();
        pairs.into_iter().for_each(|(above, below)| ratio.add(above, below));
        ratio
    }
}

/// Holm's adjustment of p-values that are tested together, in their own order. If those under 0.05
/// count as findings, the chance of any false one is at most 5%. Absent values are no tests.
///
/// ```
/// let adjusted = movive_report::holm(&[Some(0.04), None, Some(0.01)]);
/// assert_eq!(adjusted, [Some(0.04), None, Some(0.02)]);
/// ```
pub fn holm(p_values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut tests: Vec<_> = (0..).zip(p_values).filter_map(|(at, p)| Some((at, (*p)?))).collect();
    tests.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (mut adjusted, mut highest) = (vec![None; p_values.len()], 0.0_f64);
    for (rank, &(at, p)) in tests.iter().enumerate() {
        highest = highest.max(p * (tests.len() - rank) as f64).min(1.0);
        adjusted[at] = Some(highest);
    }
    adjusted
}

fn student(freedom: usize) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, freedom as f64).ok()
}

/// Student's 97.5% point.
fn student_t(freedom: usize) -> f64 {
    // The inverse of the incomplete beta function loses its digits as the freedom grows.
    if freedom > 1000 {
        return Z + (Z.powi(3) + Z) / (4.0 * freedom as f64);
    }
    student(freedom).map_or(f64::INFINITY, |student| student.inverse_cdf(0.975))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables() {
        for (freedom, t) in [(1, 12.7062), (2, 4.3027), (5, 2.5706), (30, 2.0423), (5000, 1.9604)] {
            assert!((student_t(freedom) - t).abs() < 1e-4, "{freedom}");
        }
    }

    /// The second sample is Student's own, on sleep. The values are `scipy.stats.ttest_1samp`'s.
    #[test]
    fn p_values_match_scipy() {
        let p = |differences: &[f64]| {
            differences.iter().map(|&d| (d, 1.0)).collect::<Ratio>().p_value()
        };
        let six = vec![0.9, -0.3, 1.4, 0.2, 0.8, 1.1];
        let samples = [
            (six.clone(), 0.043_746_713_372_674),
            (vec![1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4], 0.002_832_890_197_384),
            ((0..40).map(|n| -10.0 - 0.1 * f64::from(n % 7)).collect(), 1.141_849_154_921e-68),
            ((0..3000).map(|n| 0.05 + f64::from(n).sin()).collect(), 9.198_578_581_502e-5),
        ];
        for (differences, expected) in samples {
            assert!((p(&differences).unwrap() / expected - 1.0).abs() < 1e-8, "{expected}");
        }
        assert_eq!([p(&six[..5]), p(&[0.0; 6]), p(&[2.0; 6])], [None, Some(1.0), Some(0.0)]);
    }

    /// In rising order they are multiplied by 6, 5, 4, 3, 2 and 1, never fall, and stop at 1.
    #[test]
    fn holm_steps_down() {
        let adjusted = holm(&[0.01, 0.035, 0.03, 0.005, 0.6, 0.7].map(Some));
        let expected = [0.05, 0.12, 0.12, 0.03, 1.0, 1.0];
        assert!(adjusted.iter().zip(expected).all(|(own, p)| (own.unwrap() - p).abs() < 1e-12));
    }

    #[test]
    fn intervals_match_worked_examples() {
        let sample: Sample = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0].into_iter().collect();
        assert_eq!(format!("{:.3}", sample.mean().unwrap()), "5.000 [3.213, 6.787]");
        let none_of_ten: Sample = [0.0; 10].into_iter().collect();
        assert_eq!(format!("{:.4}", none_of_ten.share().unwrap()), "0.0000 [0.0000, 0.2775]");
        let no_change: Sample = [-2e-7, 1e-7, -1e-7].into_iter().collect();
        assert_eq!(format!("{:.2}", no_change.mean().unwrap()), "0.00 [0.00, 0.00]");
        // Residuals a − b/4 are −1.5, 0 and 1.5, so the standard error is √(4.5 / 6) / 12.
        let ratio: Ratio = [(1.0, 10.0), (4.0, 16.0), (4.0, 10.0)].into_iter().collect();
        assert_eq!(format!("{:.4}", ratio.interval().unwrap()), "0.2500 [-0.0605, 0.5605]");
    }
}
