//! Who may call a route.

use super::{Call, Failure};
use crate::service::session::{self, Caller};

/// A kind of caller. It is asked before the request is read, and the handler runs only with what
/// it has admitted.
pub trait Access<V> {
    /// What the handler learns of the caller.
    type Admitted;

    /// Who that is, for the docs.
    const WHO: &'static str;
    /// The places in which the caller's token may be.
    const TOKEN_IN: &'static [TokenIn];
    /// The other headers that it reads.
    const HEADERS: &'static [&'static str] = &[];

    /// Asks the services who is calling.
    fn admit(api: &V, call: &Call) -> impl Future<Output = Result<Self::Admitted, Failure>> + Send;
}

/// Where a request has its token.
#[derive(Clone, Copy, Debug)]
pub enum TokenIn {
    /// In `Authorization`.
    Bearer,
    /// In this header.
    Header(&'static str),
    /// In this cookie.
    Cookie(&'static str),
    /// It can do without one.
    Nowhere,
}

/// Anybody at all. The handler of such a route is passed no caller.
pub struct Anybody;

impl<V> Access<V> for Anybody {
    type Admitted = ();

    const WHO: &str = "Anybody";
    const TOKEN_IN: &[TokenIn] = &[];

    fn admit(_: &V, _: &Call) -> impl Future<Output = Result<(), Failure>> + Send {
        std::future::ready(Ok(()))
    }
}

/// The holder of the access token in `Authorization`.
pub struct Bearer;

impl<V: Sync> Access<V> for Bearer {
    type Admitted = Caller;

    const WHO: &str = "A signed-in user";
    const TOKEN_IN: &[TokenIn] = &[TokenIn::Bearer];

    async fn admit(_: &V, call: &Call) -> Result<Caller, Failure> {
        Ok(session::authenticate(&call.ctx, call.bearer()).await?)
    }
}
