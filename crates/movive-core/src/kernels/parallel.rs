//! Work on all threads.
//!
//! Rayon's iterators are compiled anew for each closure and each vector level, which would nearly
//! double the time to build this crate. Here they see one type of task, and are compiled once.

use rayon::prelude::*;

/// The result of `work` for each item, in their order.
pub fn map<I: Send, O: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> O + Sync,
) -> Vec<O> {
    let mut slots: Vec<_> = items.into_iter().map(|item| (Some(item), None)).collect();
    let work = &work;
    let mut tasks: Vec<_> =
        slots.iter_mut().map(|(item, result)| move || *result = item.take().map(work)).collect();
    run(tasks.iter_mut().map(|task| task as Task).collect());
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// Does `work` for each item.
pub fn for_each<I: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) + Sync) {
    map(items, work);
}

type Task<'a> = &'a mut (dyn FnMut() + Send);

fn run(tasks: Vec<Task>) {
    // Tasks are few and long, so each is worth stealing.
    tasks.into_par_iter().with_max_len(1).for_each(|task| task());
}
