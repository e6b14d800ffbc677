//! The one place where a route is declared.

use futures_util::future::BoxFuture;

#[cfg(feature = "describe")]
use super::openapi::Operation;
use super::{Call, Failure, Reply, Vendor};
use crate::error::BadRequest;

/// A vendor's routes, as the value of [`Vendor::ROUTES`](super::Vendor::ROUTES).
///
/// ```ignore
/// routes! {
///     refused as [4XX, 5XX] Error {
///         /// Earn a sudo token.
///         POST "/auth/v1/user/sudo" as sudo for Bearer
///             => password::sudo(Sudo) -> 200 SudoToken, "Some-Header";
///     }
/// }
/// ```
///
/// | Part | Is |
/// |---|---|
/// | `refused as` | The statuses and the body of these routes' refusals |
/// | The comment | The route's line in the docs and the OpenAPI file |
/// | `as sudo` | Its `action` in the log |
/// | `for Bearer` | Who may call it: an [`Access`](super::access::Access) |
/// | `if Delete` | The [`Feature`](crate::config::self_service::Feature) without which it refuses, if there is one |
/// | `if ADMIN` | In its place: without that setting, there is no such route |
/// | `(Sudo)` | What is read once the caller is admitted: any number of [`Request`](super::Request)s |
/// | `-> 200 SudoToken` | The status and body of a success, `()` for none, and the headers it may have |
/// | `\| page \| redirect` | After those, what a browser may get instead |
/// | `\| image` | In the same place: a success is an image, and not JSON |
///
/// The handler takes the vendor, the [`Call`], what was admitted (unless that is `Anybody`) and
/// the requests, and returns an [`Answer`](super::Answer).
#[doc(hidden)]
#[macro_export]
macro_rules! __routes {
    ($(refused as $refused:tt $refusal:ty {$(
        $(#[doc = $doc:literal])+
        $method:ident $path:literal as $action:ident for $who:ident $(if $part:ident)?
            => $module:ident::$handler:ident($($request:ty),*)
            -> $status:literal $reply:ty $(, $header:literal)* $(| $other:ident)*;
    )+})+) => {&[$($({
        let route = $crate::http::Route::new(
            stringify!($method),
            $path,
            stringify!($action),
            |api, call| Box::pin(async move {
                $($crate::http::routes!(@need $part, call);)?
                let admitted = <$who as $crate::http::access::Access<_>>::admit(api, call).await?;
                let reply: $reply = $crate::http::routes!(
                    @call $who admitted, $module::$handler, api, call,
                    $(<$request as $crate::http::Request>::read(call)?),*
                ).await?;
                Ok($crate::http::Respond::respond(reply, $status))
            }),
        );
        $(let route = $crate::http::routes!(@gate $part, route);)?
        let _: Option<$refusal> = None;
        #[cfg(feature = "describe")]
        let route = route.described(|operation| {
            operation.about(concat!($($doc),+));
            operation.who::<$who>();
            $($crate::http::routes!(@describe $part, operation);)?
            $(operation.request::<$request>();)*
            operation.reply::<$reply>($status, &[$($header),*]);
            operation.refusal::<$refusal>(stringify!($refused));
            $(operation.$other();)*
        });
        route
    }),+),+]};
    (@need ADMIN, $call:ident) => {};
    (@need $part:ident, $call:ident) => {
        $call.ctx.require($crate::config::self_service::Feature::$part)?
    };
    (@gate ADMIN, $route:ident) => { $route.of_administration() };
    (@gate $part:ident, $route:ident) => { $route };
    (@describe ADMIN, $operation:ident) => { $operation.needs_admin() };
    (@describe $part:ident, $operation:ident) => {
        $operation.needs($crate::config::self_service::Feature::$part)
    };
    (@call Anybody $admitted:ident, $handler:path, $($argument:expr),* $(,)?) => {{
        let () = $admitted;
        $handler($($argument),*)
    }};
    (@call $who:ident $admitted:ident, $handler:path, $api:expr, $call:expr, $($request:expr),*) => {
        $handler($api, $call, $admitted, $($request),*)
    };
}
#[doc(inline)]
pub use __routes as routes;

/// Answers the requests of one route.
pub type Handler<V> = for<'a> fn(&'a V, &'a Call) -> BoxFuture<'a, Result<Reply, Failure>>;

/// A method and a path, in which `{id}` stands for any one segment.
pub struct Route<V> {
    pub(super) method: &'static str,
    pub(super) path: &'static str,
    pub(super) action: &'static str,
    pub(super) handler: Handler<V>,
    needs_admin: bool,
    #[cfg(feature = "describe")]
    pub(super) describe: Option<fn(&mut Operation<'_, V>)>,
}

impl<V> Route<V> {
    /// A route that the log calls `action`. One made by [`routes!`] is described as well.
    pub const fn new(
        method: &'static str,
        path: &'static str,
        action: &'static str,
        handler: Handler<V>,
    ) -> Self {
        Self {
            method,
            path,
            action,
            handler,
            needs_admin: false,
            #[cfg(feature = "describe")]
            describe: None,
        }
    }

    /// Answers by that one of the vendor's [`OPERATIONS`](Vendor::OPERATIONS) which has this `name`.
    pub async fn dispatch(name: &str, api: &V, call: &Call) -> Result<Reply, Failure>
    where
        V: Vendor,
    {
        let operation = V::OPERATIONS.iter().find(|operation| operation.path == name);
        call.operation.get_or_init(|| (name.to_owned(), operation.map(Self::action)));
        (operation.ok_or(BadRequest::NotFound)?.handler)(api, call).await
    }

    /// Its method.
    pub fn method(&self) -> &'static str {
        self.method
    }

    /// Its path.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// What the log calls it.
    pub fn action(&self) -> &'static str {
        self.action
    }

    /// Whether it is served only with `ADMIN`.
    pub fn needs_admin(&self) -> bool {
        self.needs_admin
    }

    /// For [`routes!`].
    #[doc(hidden)]
    pub const fn of_administration(self) -> Self {
        Self { needs_admin: true, ..self }
    }

    /// For [`routes!`].
    #[cfg(feature = "describe")]
    #[doc(hidden)]
    pub const fn described(self, describe: fn(&mut Operation<'_, V>)) -> Self {
        Self { describe: Some(describe), ..self }
    }
}
