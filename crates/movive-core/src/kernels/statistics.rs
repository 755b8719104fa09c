//! Summaries of a row of numbers.

/// The value that this share of the values lies below.
pub fn quantile(values: &[f32], share: f64) -> f32 {
    let place = ((share * values.len() as f64) as usize).min(values.len() - 1);
    *values.to_vec().select_nth_unstable_by(place, f32::total_cmp).1
}

pub fn mean(values: &[f32]) -> f32 {
    (values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len().max(1) as f64) as f32
}

/// The mean of the values at these places.
pub fn mean_at(values: &[f32], places: &[usize]) -> f32 {
    mean(&places.iter().map(|&place| values[place]).collect::<Vec<_>>())
}

/// Pearson's correlation; 0 if either row is constant.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let centred = |values: &[f32]| {
        let centre = mean(values);
        values.iter().map(|value| value - centre).collect::<Vec<_>>()
    };
    let (a, b, dot) = (centred(a), centred(b), movive_signal::dot);
    (dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt().max(1e-30)) as f32
}

/// The first of the items with the highest merit. There must be one.
pub fn first_best<T: Copy>(items: impl Iterator<Item = T>, merit: impl Fn(T) -> f32) -> T {
    let better = |a: (f32, T), b: (f32, T)| if b.0 > a.0 { b } else { a };
    items.map(|item| (merit(item), item)).reduce(better).expect("there is an item").1
}
