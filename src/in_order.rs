//! An order-preserving parallel map, with a bounded reorder buffer for backpressure.
//!
//! A worker takes the next task, and at once queues a *slot* for its result: the receiving end of a
//! one-shot channel. One more thread waits for the slots in turn. The queue is short, so however
//! slow that thread or one task is, only a few results ever wait.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, OnceLock};

use crate::error::Result;
use crate::lock::locked;

const SLOTS_PER_THREAD: usize = 4;

/// Where the result of one task arrives.
type Slot<T> = Receiver<Result<T>>;

/// Maps items in parallel, on this thread and the pool's together. That suits a job of milliseconds:
/// the system is slow to spread threads that wake at once, and this one has a core already.
pub(crate) fn map_together<Item: Sync, T: Send + Sync>(
    items: &[Item],
    work: impl Fn(&Item) -> T + Sync,
) -> Vec<T> {
    let results: Vec<OnceLock<T>> = items.iter().map(|_| OnceLock::new()).collect();
    let waiting = Mutex::new(items.iter().zip(&results));
    let next = || locked(&waiting).next();
    let work_off = || {
        while let Some((item, result)) = next() {
            result.get_or_init(|| work(item));
        }
    };

    rayon::in_place_scope(|scope| {
        for _helper in 1..rayon::current_num_threads().min(items.len()) {
            scope.spawn(|_| work_off());
        }
        work_off();
    });
    results
        .into_iter()
        .filter_map(OnceLock::into_inner)
        .collect()
}

/// Has the pool `work` on each task, and hands the results to `take` in the order of the tasks. It
/// stops at the first error.
///
/// `tasks` and `work` must not wait for other work in the pool, whose threads may all be waiting for
/// their turn.
pub(crate) fn work_in_order<Task, T: Send>(
    tasks: impl Iterator<Item = Result<Task>> + Send,
    work: impl Fn(Task) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (queue, slots) = mpsc::sync_channel(SLOTS_PER_THREAD * rayon::current_num_threads());

    std::thread::scope(|scope| {
        let consumer = scope.spawn(move || {
            // A slot stays empty only if its worker has panicked, which the pool passes on.
            let mut results = slots.iter().map_while(|slot: Slot<T>| slot.recv().ok());
            results.try_for_each(|result| take(result?))
        });

        let dispatcher = Mutex::new(Dispatcher {
            tasks: tasks.fuse(),
            queue,
        });
        let next_task = || locked(&dispatcher).dispatch();
        rayon::broadcast(|_| {
            while let Some((task, reply)) = next_task() {
                // Nobody waits for it if an earlier task has failed.
                let _ = reply.send(task.and_then(&work));
            }
        });
        drop(dispatcher);

        consumer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Runs `produce` on a thread of its own, and hands what it sends to `take` on this one. It stops at
/// the first error.
#[cfg(feature = "export")]
pub(crate) fn read_ahead<T: Send>(
    produce: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()> + Send,
    take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    use crate::error::Error;

    const ITEMS_PER_BATCH: usize = 512;
    const WAITING_BATCHES: usize = 16;

    let (queue, batches) = mpsc::sync_channel(WAITING_BATCHES);
    std::thread::scope(|scope| {
        let producer = scope.spawn(move || {
            // That fails only once `take` has, whose error is the one that counts.
            let send = |batch: Vec<T>| queue.send(batch).map_err(|_| Error::Cancelled);

            let mut batch = Vec::new();
            produce(&mut |item| {
                batch.push(item);
                match batch.len() {
                    ITEMS_PER_BATCH => send(std::mem::take(&mut batch)),
                    _ => Ok(()),
                }
            })?;
            send(batch)
        });

        let taken = batches.into_iter().flatten().try_for_each(take);
        let produced = producer.join();
        taken.and(produced.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// Hands out the tasks, and queues their slots in the same order. The workers share it behind a
/// lock.
struct Dispatcher<Tasks, T> {
    tasks: Tasks,
    queue: SyncSender<Slot<T>>,
}

impl<Tasks: Iterator, T> Dispatcher<Tasks, T> {
    /// The next task and where its result goes, unless none is left or wanted.
    fn dispatch(&mut self) -> Option<(Tasks::Item, SyncSender<Result<T>>)> {
        let task = self.tasks.next()?;
        let (reply, slot) = mpsc::sync_channel(1);
        self.queue.send(slot).ok()?;
        Some((task, reply))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn results_come_in_order_and_endless_work_stops_at_the_first_error() {
        let work = |number: u32| match number {
            ..500 => Ok(number),
            _ => Err(Error::invalid(format!("{number} is too much"))),
        };

        let mut taken = Vec::new();
        let outcome = work_in_order((0..).map(Ok), work, |number| {
            taken.push(number);
            Ok(())
        });

        assert_eq!(taken, Vec::from_iter(0..500));
        assert_eq!(outcome.unwrap_err().to_string(), "500 is too much");
    }

    #[test]
    #[cfg(feature = "export")]
    fn endless_producer_stops_with_the_error_of_its_consumer() {
        let mut taken = Vec::new();
        let take = |number: u32| {
            if number == 2000 {
                return Err(Error::invalid("enough"));
            }
            taken.push(number);
            Ok(())
        };

        let outcome = read_ahead(|send| (0..).try_for_each(send), take);

        assert_eq!(taken, Vec::from_iter(0..2000));
        assert_eq!(outcome.unwrap_err().to_string(), "enough");
    }
}
