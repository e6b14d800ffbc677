//! Making requests meet, by holding their calls in the proxy.

use futures_util::future::join_all;

use crate::{Calls, World};

/// Runs `requests` so that none makes one of these `calls` before all are about to.
pub async fn at_once<T>(
    world: &World,
    calls: impl Into<Calls> + Clone,
    requests: Vec<impl Future<Output = T>>,
) -> Vec<T> {
    let mut held = world.proxy.hold(calls, requests.len());
    tokio::join!(join_all(requests), async move { held.arrived().await }).0
}

/// Runs `slow`, and `meanwhile` just before one of these `calls`.
pub async fn overtaken<T>(
    world: &World,
    calls: impl Into<Calls> + Clone,
    slow: impl Future<Output = T>,
    meanwhile: impl Future,
) -> T {
    let mut held = world.proxy.hold(calls, 1);
    let overtake = async move {
        held.arrived().await;
        meanwhile.await;
    };
    tokio::join!(slow, overtake).0
}

/// The same, but just before its second one.
pub async fn overtaken_at_second<T>(
    world: &World,
    calls: impl Into<Calls> + Clone,
    slow: impl Future<Output = T>,
    meanwhile: impl Future,
) -> T {
    let mut first = world.proxy.hold(calls.clone(), 1);
    let overtake = async move {
        first.arrived().await;
        let mut second = world.proxy.hold(calls, 1);
        drop(first);
        second.arrived().await;
        meanwhile.await;
    };
    tokio::join!(slow, overtake).0
}
