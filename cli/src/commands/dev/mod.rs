//! `passmux dev`: the vendors' routers, the notifier and an embedded DynamoDB in one process.

mod demo;
mod explorer;
mod outbox;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use axum::Router;
use axum::extract::{ConnectInfo, Request};
use axum::http::StatusCode;
use passmux_notifier::Notifier;
use passmux_shared::config::self_service::Feature;
use passmux_shared::config::{Config, Env, SettingError};
use passmux_shared::http::{Transport, VendorApi};
use passmux_shared::service::{AppState, cores};
use passmux_shared::types::clock::Clock;
use tokio::net::TcpSocket;
use tower::ServiceExt;

use crate::target::{self, Folder};
use crate::terminal::{say, warn};

const BACKLOG: u32 = 1024;

/// With these, codes go to the outbox without any set-up.
const SENDERS: [(&str, &str); 2] =
    [("PASSMUX_EMAIL_FROM", "passmux@localhost"), ("PASSMUX_SMS", "true")];

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The port of the APIs; 0 takes a free one
    #[arg(long, default_value_t = 9000)]
    port: u16,
    /// The port of the embedded DynamoDB; 0 takes a free one
    #[arg(long, default_value_t = 8000)]
    db_port: u16,
    /// Serve only the database and the outbox, for `cargo lambda watch`
    #[arg(long)]
    db_only: bool,
}

/// Every vendor's API. Keystone comes first, since it takes the paths that no other claims.
pub fn apis(state: &Arc<AppState>) -> Result<[VendorApi; 6], SettingError> {
    Ok([
        VendorApi::open::<passmux_keystone::Keystone>(state)?,
        VendorApi::open::<passmux_quectel::Quectel>(state)?,
        VendorApi::open::<passmux_authing::Authing>(state)?,
        VendorApi::open::<passmux_authing_v2::AuthingV2>(state)?,
        VendorApi::open::<passmux_anqicms::AnQiCms>(state)?,
        VendorApi::open::<passmux_cloudbase::CloudBase>(state)?,
    ])
}

/// One router that hands each request to a vendor as API Gateway does.
pub fn gateway(apis: [VendorApi; 6]) -> Router {
    let apis = Arc::new(apis);
    Router::new().fallback(async move |mut request: Request| {
        if let Some(&ConnectInfo::<SocketAddr>(peer)) = request.extensions().get() {
            request
                .extensions_mut()
                .insert(Transport { source: Some(peer.ip()), ..Transport::default() });
        }
        let [default, ..] = &*apis;
        let api = apis.iter().max_by_key(|api| api.claim(request.uri().path()));
        api.unwrap_or(default).router.clone().oneshot(request).await
    })
}

pub(crate) async fn run(options: Options, target: &target::Options) -> Result<()> {
    let given = Env::from_process();
    let mut env = Env::default();
    // A webhook gets only what has no other sender.
    env.extend(SENDERS.into_iter().filter(|_| given.get("WEBHOOK_URL").is_none()));
    env.extend(given.variables());
    Config::read(&env)?;

    // The API's port is taken now, so that a clash shows before anything is made, and opened last.
    let api = (!options.db_only).then(|| bind(options.port, "--port")).transpose()?;
    let database = bind(options.db_port, "--db-port")?.listen(BACKLOG)?.into_std()?;

    let mut folder = Folder::open(target.folder()?, true)?;
    folder.claim()?;
    let served = folder.serve(database).await?;
    if let Err(error) = folder.log_files().remove_old() {
        warn(format_args!("warning: {error:#}"));
    }
    let log = folder.log_files().into_log();
    log.catch_panics();
    let env = folder.settings(env);
    let state = AppState::new(Config::read(&env)?, env, &served.aws, Clock::System, log, cores())?;
    let app = explorer::routes().fallback_service(to_the_end(gateway(apis(&state)?)));
    let notifier = Notifier::new(Arc::clone(&state), outbox::Outbox::new(&folder))?;
    let operator = target::operator_of(&state);
    folder.migrate(&state, &operator).await?;
    let demo = demo::create_once(&state, &operator, &folder).await?;
    folder.write_env(&served.endpoint, &state.env)?;

    let api = api.map(|socket| socket.listen(BACKLOG)).transpose()?;
    let url =
        api.as_ref().map(|api| api.local_addr().map(|at| format!("http://{at}"))).transpose()?;
    let mut banner =
        String::from_iter(url.iter().map(|url| format!("Passmux   {url}\nExplorer  {url}/docs\n")));
    banner += &format!("DynamoDB  {}\n", served.endpoint);
    banner += &format!("Settings  {}\n", folder.file("env").display());
    banner += &format!("Messages  {}", folder.file(outbox::FILE).display());
    banner.extend(demo.map(|demo| demo.instructions(url.as_deref())));
    banner.extend(url.as_deref().map(|url| demo::self_service(&state.config, url)));
    // Nobody may be reading, and that is no reason to stop serving.
    let _ = say(banner);

    let serve = async {
        let Some(api) = api else { return std::future::pending().await };
        axum::serve(api, app.into_make_service_with_connect_info::<SocketAddr>()).await
    };
    tokio::select! {
        result = serve => Ok(result?),
        result = outbox::follow_stream(&served.database, &notifier, &folder) => result,
        result = outbox::follow_retries(&notifier, &folder) => result,
        result = outbox::follow_schedule(&notifier), if state.config.self_service.offers(Feature::Delete) => result,
    }
}

/// Goes on with a request whose caller has hung up, as Lambda does. A wrong password has to be counted.
fn to_the_end(router: Router) -> Router {
    Router::new().fallback(async move |request: Request| {
        let reply = tokio::spawn(router.oneshot(request)).await;
        reply.or(Err(StatusCode::INTERNAL_SERVER_ERROR))
    })
}

fn bind(port: u16, flag: &str) -> Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.set_nodelay(true)?;
    socket.bind((Ipv4Addr::LOCALHOST, port).into()).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => {
            anyhow!(
                "port {port} is already in use: stop what uses it, or choose another with {flag}"
            )
        }
        _ => anyhow!("cannot use port {port} ({flag}): {error}"),
    })?;
    Ok(socket)
}
