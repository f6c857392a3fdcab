//! The limit on connections. When all seats are taken, a newcomer gets that of a stranger or of an idle
//! connection, so that a crowd cannot keep the operator out.

use std::{
    cmp::Reverse,
    collections::HashMap,
    net::IpAddr,
    pin::Pin,
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll},
};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::{Frame, SizeHint};
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};

use crate::{lock, throttle::subscriber};

pub(crate) struct Seat {
    address: IpAddr,
    has_login: AtomicBool,
    requests: AtomicUsize,
    needed: Notify,
    _permit: OwnedSemaphorePermit,
}

impl Seat {
    pub fn note_login(&self) {
        self.has_login.store(true, Relaxed);
    }

    pub(super) async fn is_needed(&self) {
        self.needed.notified().await;
    }

    pub(super) fn busy(self: &Arc<Self>) -> Busy {
        self.requests.fetch_add(1, Relaxed);
        Busy { seat: self.clone(), body: Body::empty() }
    }
}

/// A request that is under way, and then the body of its answer.
pub(super) struct Busy {
    seat: Arc<Seat>,
    body: Body,
}

impl Busy {
    pub fn until_end_of(mut self, body: Body) -> Self {
        self.body = body;
        self
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.seat.requests.fetch_sub(1, Relaxed);
    }
}

impl HttpBody for Busy {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        Pin::new(&mut self.body).poll_frame(context)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

pub(super) struct Seats {
    free: Arc<Semaphore>,
    /// The oldest first.
    taken: Mutex<Vec<Weak<Seat>>>,
}

impl Seats {
    pub fn new(count: usize) -> Self {
        Self { free: Arc::new(Semaphore::new(count)), taken: Mutex::default() }
    }

    /// `None` if every connection is in the middle of a request with a login.
    pub async fn take(&self, address: IpAddr) -> Option<Arc<Seat>> {
        if self.free.available_permits() == 0 {
            self.least_deserving()?.needed.notify_one();
        }
        let seat = Arc::new(Seat {
            address: subscriber(address),
            has_login: AtomicBool::new(false),
            requests: AtomicUsize::new(0),
            needed: Notify::new(),
            _permit: self.free.clone().acquire_owned().await.ok()?,
        });
        let mut taken = lock(&self.taken);
        taken.retain(|seat| seat.strong_count() > 0);
        taken.push(Arc::downgrade(&seat));
        Some(seat)
    }

    /// The oldest of the address that has the most strangers, or else the oldest that is idle.
    fn least_deserving(&self) -> Option<Arc<Seat>> {
        let seats: Vec<_> = lock(&self.taken).iter().filter_map(Weak::upgrade).collect();
        let strangers = || seats.iter().filter(|seat| !seat.has_login.load(Relaxed));
        let mut crowds = HashMap::<_, usize>::new();
        strangers().for_each(|seat| *crowds.entry(seat.address).or_default() += 1);
        let stranger = strangers().min_by_key(|seat| Reverse(crowds.get(&seat.address)));
        stranger.or_else(|| seats.iter().find(|seat| seat.requests.load(Relaxed) == 0)).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_crowd_makes_room_first_then_any_stranger_then_the_idle_and_never_the_busy() {
        let (seats, mut all) = (Seats::new(5), Vec::new());
        for host in [1, 1, 2, 3, 3] {
            all.push(seats.take([127, 0, 0, host].into()).await.unwrap());
        }
        all[..2].iter().for_each(|seat| seat.note_login());
        let mut requests = vec![all[0].busy()];
        for next in [3, 2, 4, 1] {
            assert!(Arc::ptr_eq(&seats.least_deserving().unwrap(), &all[next]), "{next}");
            all[next].note_login();
            requests.push(all[next].busy());
        }
        assert!(seats.take([127, 0, 0, 4].into()).await.is_none());
    }
}
