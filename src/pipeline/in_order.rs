//! Working on all threads, with the results taken in order.
//!
//! A worker takes the next task, and at once queues a *ticket* for its result. One more thread
//! redeems the tickets one after another. The queue is short, so however slow that thread or one
//! task is, only a few results ever wait.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};

use crate::error::Result;
use crate::lock::locked;

const TICKETS_PER_THREAD: usize = 4;

type Ticket<T> = Receiver<Result<T>>;

/// Has the pool `work` on each task, and hands the results to `take` in the order of the tasks. It
/// stops at the first error.
///
/// `tasks` and `work` cannot count on the pool, whose other threads may be waiting for their turn.
pub(super) fn work_in_order<Task, T: Send>(
    tasks: impl Iterator<Item = Result<Task>> + Send,
    work: impl Fn(Task) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (queue, tickets) = mpsc::sync_channel(TICKETS_PER_THREAD * rayon::current_num_threads());

    std::thread::scope(|scope| {
        let taker = scope.spawn(move || {
            // A ticket is void only if its worker has panicked, which the pool passes on.
            let mut results = tickets.iter().map_while(|it: Ticket<T>| it.recv().ok());
            results.try_for_each(|result| take(result?))
        });

        let desk = Mutex::new(Desk {
            tasks: tasks.fuse(),
            queue,
        });
        let next_task = || locked(&desk).hand_out();
        rayon::broadcast(|_| {
            while let Some((task, reply)) = next_task() {
                // Nobody waits for it if an earlier task has failed.
                let _ = reply.send(task.and_then(&work));
            }
        });
        drop(desk);

        taker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Where workers get their tasks, one worker at a time.
struct Desk<Tasks, T> {
    tasks: Tasks,
    queue: SyncSender<Ticket<T>>,
}

impl<Tasks: Iterator, T> Desk<Tasks, T> {
    /// The next task and where its result goes, unless none is left or wanted.
    fn hand_out(&mut self) -> Option<(Tasks::Item, SyncSender<Result<T>>)> {
        let task = self.tasks.next()?;
        let (reply, ticket) = mpsc::sync_channel(1);
        self.queue.send(ticket).ok()?;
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
}
