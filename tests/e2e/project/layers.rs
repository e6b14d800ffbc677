//! The layers of `shared`, and the other rules of the layout, held to the sources.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use passmux_shared::model::vendor::VendorId;
use proc_macro2::{TokenStream, TokenTree};

use crate::prelude::*;

/// From the bottom up.
const LAYERS: [&str; 11] = [
    "types",
    "telemetry",
    "crypto",
    "model",
    "config",
    "store",
    "error",
    "service",
    "upstream",
    "http",
    "lambda",
];

type ItemPath = Vec<String>;

/// The Rust files under a folder of the project, each with its path from there and its text.
fn sources(folder: &str) -> Vec<(String, String)> {
    let files = walkdir::WalkDir::new(project_file(folder)).into_iter();
    let files = files.filter_entry(|entry| entry.file_name() != "node_modules").map(Result::unwrap);
    let source = |file: &Path| {
        let name =
            file.strip_prefix(project_file(folder)).unwrap().to_str()?.strip_suffix(".rs")?;
        Some((name.to_owned(), std::fs::read_to_string(file).unwrap()))
    };
    files.filter_map(|file| source(file.path())).collect()
}

/// Every path in `tokens`, with `a::{b, c}` as two. Comments and strings have none.
fn paths(tokens: TokenStream, prefix: &[String]) -> Vec<ItemPath> {
    let mut found = Vec::new();
    let mut path = Vec::new();
    let mut colons = 0;
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Ident(name) => {
                found.push(std::mem::replace(&mut path, [prefix, &[name.to_string()]].concat()));
            }
            TokenTree::Group(group) if colons == 2 => {
                found.extend(paths(group.stream(), &std::mem::take(&mut path)));
            }
            TokenTree::Group(group) => found.extend(paths(group.stream(), &[])),
            TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
        colons = 0;
    }
    found.push(path);
    found
}

/// Each module of the crate in `folder`, with the items of that crate that it names, by their full paths.
fn uses(folder: &str) -> BTreeMap<ItemPath, Vec<ItemPath>> {
    let mut uses = BTreeMap::new();
    for (file, text) in sources(folder) {
        let module = file.split('/').filter(|part| !["mod", "lib", "main"].contains(part));
        let module: ItemPath = module.map(String::from).collect();
        // In its tests, `super` is the module itself.
        let text = text.replace("    use super::*;", "");
        let is_child = |name: &str| text.contains(&format!("mod {name};"));
        let full = |path: ItemPath| match path.first()?.as_str() {
            "crate" => Some(path[1..].to_vec()),
            "super" => {
                let steps = path.iter().take_while(|part| *part == "super").count();
                Some([&module[..module.len() - steps], &path[steps..]].concat())
            }
            first => is_child(first).then(|| [&module[..], &path].concat()),
        };
        let named: Vec<ItemPath> =
            paths(text.parse().unwrap(), &[]).into_iter().filter_map(full).collect();
        uses.entry(module).or_insert_with(Vec::new).extend(named);
    }
    uses
}

#[test]
fn no_module_uses_a_layer_above_its_own() {
    let height = |path: &ItemPath| LAYERS.iter().position(|layer| path[0] == *layer);
    let mut faults = Vec::new();
    let mut downwards = 0;
    for (module, items) in uses("shared/src") {
        if module.is_empty() {
            continue;
        }
        let own = height(&module).unwrap_or_else(|| panic!("{module:?} is in no layer"));
        for item in items.iter().filter(|item| !item.is_empty()) {
            match height(item) {
                Some(used) if used <= own => downwards += usize::from(used < own),
                _ => faults.push(format!("{} uses {}", module.join("::"), item.join("::"))),
            }
        }
    }
    assert_eq!(faults, [""; 0]);
    assert!(downwards > 100, "only {downwards} imports were seen");
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    let functions = std::fs::read_dir(project_file("functions")).unwrap();
    let functions =
        functions.map(|entry| format!("functions/{}", entry.unwrap().file_name().display()));
    let mut seen = 0;
    for folder in functions.chain(["shared", "cli", "xtask"].map(String::from)) {
        let imports = imports(&format!("{folder}/src"));
        seen += imports.len();
        assert_eq!(in_circles(imports), BTreeSet::new(), "{folder}");
    }
    assert!(seen > 300, "only {seen} imports were seen");
}

/// Which module uses which. A folder's `mod.rs` and its files are one thing, and may use one another.
fn imports(folder: &str) -> BTreeSet<(String, String)> {
    let uses = uses(folder);
    let mut edges = BTreeSet::new();
    for (module, item) in
        uses.iter().flat_map(|(module, items)| items.iter().map(move |to| (module, to)))
    {
        // An item that a folder hands on from one of its files counts as that file's.
        let Some((name, folder)) = item.split_last() else { continue };
        let mut handed_on = uses.get(folder).into_iter().flatten();
        let is_source =
            |source: &&ItemPath| source.starts_with(folder) && source.last() == Some(name);
        let item = handed_on.find(is_source).unwrap_or(item);
        let shared = module.iter().zip(item).take_while(|(a, b)| a == b).count();
        if let (Some(from), Some(to)) = (module.get(..=shared), item.get(..=shared)) {
            edges.extend(uses.contains_key(to).then(|| (from.join("::"), to.join("::"))));
        }
    }
    edges
}

/// Peels off the modules that use none of the rest, and those that none of the rest use.
fn in_circles(mut edges: BTreeSet<(String, String)>) -> BTreeSet<(String, String)> {
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| used.contains(from) && users.contains(to));
        if edges.len() == before {
            return edges;
        }
    }
}

/// `tests/misuse/run` shows that a handler cannot get at the store or at an operator's rights through its
/// request. This closes the other way, which is to build them anew.
#[test]
fn a_vendors_crate_makes_no_state_store_or_aws_client_of_its_own() {
    for vendor in VendorId::ALL {
        assert!(!read(&format!("functions/{vendor}/Cargo.toml")).contains("aws"), "{vendor}");
        let sources = sources(&format!("functions/{vendor}/src"));
        assert!(sources.len() > 5, "{vendor}");
        for (file, text) in sources {
            for name in paths(text.parse().unwrap(), &[]).concat() {
                let is_barred = ["store", "AppState", "Operator", "background"].contains(&&*name);
                assert!(!is_barred, "functions/{vendor}/src/{file}.rs names {name}");
            }
        }
    }
}

#[test]
fn only_the_migration_mentions_an_old_release() {
    let old = regex_lite::Regex::new(
        r"(?i)\b0\.1\.0|1ff5450|22cfcd3|\breleased\b|(earlier|older|old|every|first|last) release|rollback",
    );
    let old = old.unwrap();
    let all = ["shared/src", "functions", "cli/src", "xtask/src"].into_iter().flat_map(sources);
    let mentioning = all.filter(|(_, text)| old.is_match(text)).map(|(file, _)| file);
    assert_eq!(
        BTreeSet::from_iter(mentioning),
        ["service/operator/migration", "types/identity/migration"].map(String::from).into()
    );
}

/// The generator writes only the groups that it is given, and cannot tell that one was left out.
#[test]
fn every_declared_setting_reaches_the_template_and_the_settings_page() {
    let template = read("template.yaml");
    let page = read("docs/settings.md");
    let mut seen = 0;
    for (_, text) in ["shared/src", "functions"].into_iter().flat_map(sources) {
        for block in
            text.split("\nsettings! {").skip(1).filter_map(|block| block.split("\n}").next())
        {
            let lines = block.lines().filter(|line| !line.trim().starts_with("//"));
            let heads = lines.filter_map(|line| line.split_once(": ")?.0.split(' ').next_back());
            for name in heads.filter(|name| *name == name.to_uppercase()) {
                assert!(template.contains(&format!("PASSMUX_{name}: !")), "{name}");
                assert!(page.contains(&format!("| `{name}` |")), "{name}");
                seen += 1;
            }
        }
    }
    assert!(seen >= 30, "only {seen} settings were seen");
}
