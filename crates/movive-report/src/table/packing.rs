//! Things of known sizes, in groups that fit a page.

/// The items in order, in groups that are filled up to `capacity`. There is at least one group.
pub fn pack<T>(items: Vec<T>, capacity: f64, size: impl Fn(&T) -> f64) -> Vec<Vec<T>> {
    let (mut full, mut group, mut used) = (Vec::new(), Vec::new(), 0.0);
    for item in items {
        let size = size(&item);
        if !group.is_empty() && used + size > capacity {
            full.push(std::mem::take(&mut group));
            used = 0.0;
        }
        group.push(item);
        used += size;
    }
    full.push(group);
    full
}

/// As few groups as [`pack`] makes, but of like sizes, so that the last is not left nearly empty.
pub fn pack_evenly(
    items: Vec<usize>,
    capacity: f64,
    size: impl Fn(&usize) -> f64,
) -> Vec<Vec<usize>> {
    let sizes: Vec<_> = items.iter().map(&size).collect();
    let groups = |capacity: f64| pack(sizes.clone(), capacity, |&size| size).len();
    let mut least = capacity;
    while least > 1.0 && groups(least - 1.0) == groups(capacity) {
        least -= 1.0;
    }
    pack(items, least, size)
}
