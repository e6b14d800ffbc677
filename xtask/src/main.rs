//! `cargo regenerate`: writes what follows from the declarations of routes and settings.

mod examples;
mod gateways;
mod marked;
mod pattern;
mod routes;
mod settings;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use marked::Block;
use passmux_shared::config::{Declared, Group, common, per_source, self_service, senders};
use passmux_shared::http::Vendor;
use passmux_shared::http::openapi::Description;

/// What is declared of one vendor.
struct Api {
    name: &'static str,
    /// The name of the vendor, whose APIs are switched on together.
    company: &'static str,
    title: &'static str,
    mounts: &'static [&'static str],
    longest_password: usize,
    settings: Group,
    description: Description,
}

fn main() -> Result<()> {
    let only_check = match std::env::args().skip(1).collect::<Vec<String>>().as_slice() {
        [] => false,
        [flag] if flag == "--check" => true,
        _ => bail!("usage: cargo regenerate [--check]"),
    };
    let apis = [
        Api::of::<passmux_quectel::Quectel>("Quectel"),
        Api::of::<passmux_authing::Authing>("Authing"),
        Api::of::<passmux_authing_v2::AuthingV2>("Authing-v2"),
        Api::of::<passmux_keystone::Keystone>("Keystone"),
        Api::of::<passmux_anqicms::AnQiCms>("AnQiCMS"),
        Api::of::<passmux_cloudbase::CloudBase>("CloudBase"),
    ];
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |file: &str| fs::read_to_string(root.join(file)).with_context(|| file.to_owned());
    let documented = routes::openapi(&apis, "http://127.0.0.1:9000")?;
    let served = routes::openapi(&apis, "/")?;
    let mut files = vec![
        ("docs/openapi.json".to_owned(), format!("{documented:#}\n")),
        ("cli/src/commands/dev/openapi.min.json".to_owned(), format!("{served}\n")),
    ];
    for (file, blocks) in blocks(&apis)? {
        let text = marked::fill(&read(&file)?, blocks).with_context(|| file.clone())?;
        files.push((file, text));
    }

    files.retain(|(file, text)| read(file).ok().as_ref() != Some(text));
    let stale: Vec<&str> = files.iter().map(|(file, _)| file.as_str()).collect();
    ensure!(stale.is_empty() || !only_check, "run `cargo regenerate` for {}", stale.join(", "));
    for (file, text) in &files {
        fs::write(root.join(file), text).with_context(|| file.clone())?;
        println!("wrote {file}");
    }
    Ok(())
}

/// The generated blocks of each file that is otherwise written by hand.
fn blocks(apis: &[Api]) -> Result<Vec<(String, Vec<Block>)>> {
    let notifier = passmux_notifier::SETTINGS;
    let everywhere = [
        common::PASSWORDS,
        common::SESSIONS,
        common::HTTP,
        per_source::LIMITS,
        senders::SETTINGS,
        common::MESSAGES,
        common::ADOPTION,
        self_service::SETTINGS,
        common::ADMINISTRATION,
    ]
    .concat();
    // The APIs of one vendor share their settings.
    let vendors = apis.iter().filter(|api| api.name == api.company);
    let of_vendors: Vec<&dyn Declared> = vendors.flat_map(|api| api.settings).copied().collect();

    let all = [&everywhere, per_source::PROXY, notifier, &of_vendors].concat();
    let mut template = vec![
        ("parameters", settings::parameters(&all)?),
        ("rules", settings::rules(apis)),
        ("variables", settings::variables(&everywhere)),
        ("preflight", settings::variables(&all)),
        ("notifier", settings::variables(notifier)),
        ("unset", settings::unset(&everywhere)),
        ("http", apis.iter().flat_map(gateways::http_paths).collect()),
        ("rest", apis.iter().flat_map(gateways::rest_paths).collect()),
        ("rest errors", gateways::rest_errors()),
        ("cloudbase paths", gateways::cloudbase_paths(apis)),
        ("cloudbase errors", gateways::rest_errors()),
        ("permissions", apis.iter().flat_map(gateways::permissions).collect()),
    ];
    let environment =
        |api: &Api| settings::environment(&[api.settings, per_source::PROXY].concat());
    template.extend(apis.iter().map(|api| (api.name, environment(api))));
    let page = vec![
        ("store", settings::meanings(&[common::STORE, passmux_notifier::QUEUES].concat())),
        ("passwords", settings::table(common::PASSWORDS)),
        ("sessions", settings::table(common::SESSIONS)),
        ("http", settings::table(common::HTTP)),
        ("sources", settings::table(&[per_source::LIMITS, per_source::PROXY].concat())),
        ("messages", settings::table(&[senders::SETTINGS, common::MESSAGES, notifier].concat())),
        ("self_service", settings::table(self_service::SETTINGS)),
        ("administration", settings::table(common::ADMINISTRATION)),
        ("vendors", settings::table(&[&of_vendors, common::ADOPTION].concat())),
    ];
    let mut files = vec![
        ("template.yaml".to_owned(), template),
        ("docs/settings.md".to_owned(), page),
        (
            "Cargo.toml".to_owned(),
            vec![("routes", apis.iter().flat_map(routes::watched).collect())],
        ),
    ];
    files.extend(
        apis.iter().map(|api| {
            (format!("docs/vendors/{}.md", api.name), vec![("routes", routes::list(api))])
        }),
    );
    Ok(files)
}

impl Api {
    fn of<V: Vendor>(title: &'static str) -> Self {
        let description = Description::of::<V>(title);
        Self {
            name: V::ID.name(),
            company: V::ID.company().name(),
            title,
            mounts: V::MOUNTS,
            longest_password: V::RULE.max_length,
            settings: V::SETTINGS,
            description,
        }
    }
}

/// `CountryCode` for the words `country` and `code`.
fn camel_case<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let parts = words.flat_map(|word| word.split(|letter: char| !letter.is_ascii_alphanumeric()));
    let letters = parts.flat_map(str::char_indices);
    letters.map(|(at, letter)| if at == 0 { letter.to_ascii_uppercase() } else { letter }).collect()
}

/// A row of a Markdown table.
fn row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |", cells.join(" | ")).replace("|  |", "| |")
}
