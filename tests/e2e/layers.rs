//! The layers of `shared`, held to its sources.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

use crate::prelude::*;

/// From the bottom up. Nothing may use `released`, which is not even a layer.
const LAYERS: [&str; 7] = ["values", "crypto", "model", "settings", "store", "flows", "edge"];

type ItemPath = Vec<String>;

/// The Rust files under a folder of the project, each with its path from there and its text.
fn sources(folder: &str) -> Vec<(String, String)> {
    let files = walkdir::WalkDir::new(project_file(folder)).into_iter();
    let files = files.filter_entry(|it| it.file_name() != "node_modules").map(Result::unwrap);
    let source = |file: &Path| {
        let name =
            file.strip_prefix(project_file(folder)).unwrap().to_str()?.strip_suffix(".rs")?;
        Some((name.to_owned(), std::fs::read_to_string(file).unwrap()))
    };
    files.filter_map(|file| source(file.path())).collect()
}

/// Every path in `tokens`, with `a::{b, c}` as two. Comments and strings have none.
fn paths(tokens: TokenStream, prefix: &[String]) -> Vec<ItemPath> {
    let (mut found, mut path, mut colons) = (Vec::new(), Vec::new(), 0);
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

/// Each module of `shared`, with the items of that crate that it names, by their full paths.
fn uses() -> BTreeMap<ItemPath, Vec<ItemPath>> {
    let mut uses = BTreeMap::new();
    for (file, text) in sources("shared/src") {
        let module = file.split('/').filter(|part| !["mod", "lib"].contains(part));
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
        let named = paths(text.parse().unwrap(), &[]).into_iter().filter_map(full).collect();
        uses.insert(module, named);
    }
    uses
}

#[test]
fn no_module_uses_a_layer_above_its_own() {
    let height = |path: &ItemPath| LAYERS.iter().position(|layer| path[0] == *layer);
    let (mut faults, mut downwards) = (Vec::new(), 0);
    for (module, items) in uses() {
        if module.first().is_none_or(|top| top == "released") {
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

/// A folder's `mod.rs` and its files are one thing, and may use one another.
#[test]
fn no_modules_use_each_other_in_a_circle() {
    let uses = uses();
    let mut edges = BTreeSet::new();
    for (module, item) in uses.iter().flat_map(|(it, items)| items.iter().map(move |to| (it, to))) {
        // An item that a folder hands on from one of its files counts as that file's.
        let Some((name, folder)) = item.split_last() else { continue };
        let mut handed_on = uses.get(folder).into_iter().flatten();
        let is_source = |it: &&ItemPath| it.starts_with(folder) && it.last() == Some(name);
        let item = handed_on.find(is_source).unwrap_or(item);
        let shared = module.iter().zip(item).take_while(|(a, b)| a == b).count();
        if let (Some(from), Some(to)) = (module.get(..=shared), item.get(..=shared)) {
            edges.extend(uses.contains_key(to).then(|| (from.join("::"), to.join("::"))));
        }
    }
    assert!(edges.len() > 50, "only {} imports were seen", edges.len());
    // Peel off the modules that use none of the rest, and those that none of the rest use.
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| used.contains(from) && users.contains(to));
        if edges.len() == before {
            break;
        }
    }
    assert_eq!(edges, BTreeSet::new());
}

#[test]
fn our_own_code_uses_none_of_the_released_paths() {
    let (mut faults, mut seen) = (Vec::new(), 0);
    for folder in ["cli", "functions", "tests"] {
        for (file, text) in sources(folder) {
            for path in paths(text.parse().unwrap(), &[]) {
                let [root, top, ..] = &path[..] else { continue };
                seen += usize::from(root == "passmux_shared");
                if root == "passmux_shared" && !LAYERS.contains(&top.as_str()) {
                    faults.push(format!("{folder}/{file} uses {}", path.join("::")));
                }
            }
        }
    }
    assert_eq!(faults, [""; 0]);
    assert!(seen > 100, "only {seen} imports were seen");
}

#[test]
fn only_the_flows_write_accounts_and_sessions() {
    let allowed = [
        "account",
        "accounts",
        "census",
        "clone",
        "extras",
        "roster",
        "saved_accounts",
        "saved_items",
        "find",
        "holders",
        "create_table",
        "is_delivered",
        "mark_delivered",
        "write_receipt",
    ];
    let (mut faults, mut seen) = (Vec::new(), 0);
    for folder in ["cli", "functions", "shared/src/edge"] {
        for (file, text) in sources(folder) {
            let text: String = text.split_whitespace().collect();
            for rest in text.split("store.").skip(1) {
                let name: String =
                    rest.chars().take_while(|c| matches!(c, 'a'..='z' | '_')).collect();
                let is_call = !name.is_empty() && rest[name.len()..].starts_with('(');
                seen += usize::from(is_call);
                if is_call && !allowed.contains(&name.as_str()) {
                    faults.push(format!("{folder}/{file} calls {name}"));
                }
            }
        }
    }
    assert_eq!(faults, [""; 0]);
    assert!(seen > 5, "only {seen} calls were seen");
}

/// The other way to an operator's flows asks for no proof, and some of them give rights.
#[test]
fn a_function_acts_on_accounts_only_for_an_administrator_and_gives_no_rights() {
    let text: String = sources("functions").into_iter().map(|(_, text)| text).collect();
    for call in [".operator(", "grant_admin", "add_access_key"] {
        assert!(!text.contains(call), "{call}");
    }
    assert!(text.matches(".on_behalf_of(").count() > 10);
}

/// The generator writes only the groups that it is given, and cannot tell that one was left out.
#[test]
fn every_declared_setting_reaches_the_template_and_the_settings_page() {
    let (template, page, mut seen) = (read("template.yaml"), read("docs/settings.md"), 0);
    for (_, text) in ["shared/src", "functions"].into_iter().flat_map(sources) {
        for block in text.split("\nsettings! {").skip(1).filter_map(|it| it.split("\n}").next()) {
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
