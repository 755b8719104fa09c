use movive_signal::energy;

/// The reverberation time of a response in seconds: twice the time that Schroeder's backward
/// integral takes from -5 to -35 dB. `None` if the response is silent, is not finite, or ends
/// before it has fallen that far.
pub fn measure_t60(response: &[f32], rate: u32) -> Option<f64> {
    let total = energy(response);
    let first_below = |decibels: f64| {
        let (level, mut remaining) = (total * 10_f64.powf(decibels / 10.0), total);
        response.iter().position(|&x| {
            let below = remaining < level;
            remaining -= f64::from(x).powi(2);
            below
        })
    };
    let samples = first_below(-35.0)? - first_below(-5.0)?;
    (rate > 0).then(|| 2.0 * samples as f64 / f64::from(rate))
}
