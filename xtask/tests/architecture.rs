//! The invariants of the workspace, checked over its dependency graph and its sources.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// Each folder of `crates/`, and the only others that it may use. Its tests may use more.
const LAYERS: [(&str, &[&str]); 9] = [
    ("simd", &[]),
    ("dynamics", &["simd"]),
    ("basis", &["simd"]),
    ("md-io", &["simd"]),
    ("spectral", &["simd"]),
    ("galerkin", &["simd", "basis", "spectral"]),
    (
        "transferop",
        &["simd", "dynamics", "basis", "md-io", "spectral", "galerkin"],
    ),
    ("report", &[]),
    ("cli", &["transferop", "report"]),
];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn cargo(arguments: &str) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo
        .args(arguments.split(' '))
        .current_dir(root())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn package_name(folder: &str) -> String {
    if folder == "transferop" {
        folder.to_owned()
    } else {
        format!("transferop-{folder}")
    }
}

/// Everything that is built with `package` alone. `cargo metadata` cannot tell, because it unites
/// the features of all members, and one of them turns on BLAS in `ndarray`.
fn built_with(package: &str) -> Vec<String> {
    let tree = cargo(&format!(
        "tree --package {package} --edges normal,build --prefix none"
    ));
    tree.lines()
        .filter_map(|line| line.split(' ').next())
        .map(str::to_owned)
        .collect()
}

#[test]
fn crates_use_only_the_layers_below_them() {
    let metadata: Value =
        serde_json::from_str(&cargo("metadata --format-version 1 --no-deps")).unwrap();
    let mut checked = 0;
    for package in metadata["packages"].as_array().unwrap() {
        let manifest = Path::new(package["manifest_path"].as_str().unwrap());
        let Ok(folder) = manifest
            .parent()
            .unwrap()
            .strip_prefix(root().join("crates"))
        else {
            continue;
        };
        let layer = LAYERS.iter().find(|layer| folder == layer.0);
        let (folder, allowed) =
            layer.unwrap_or_else(|| panic!("{folder:?} has no place in LAYERS"));
        assert_eq!(package["name"], package_name(folder));
        for dependency in package["dependencies"].as_array().unwrap() {
            if dependency["path"].is_string() && dependency["kind"] != "dev" {
                let name = &dependency["name"];
                let is_allowed = allowed.iter().any(|below| *name == package_name(below));
                assert!(is_allowed, "{folder} must not depend on {name}");
            }
        }
        checked += 1;
    }
    assert_eq!(checked, LAYERS.len());
}

#[test]
fn blas_stays_out_of_the_crates_that_promise_so() {
    let blas = |folder: &str| {
        let mut packages = built_with(&package_name(folder));
        packages.retain(|name| {
            ["blas", "lapack", "mkl"]
                .iter()
                .any(|word| name.contains(word))
        });
        packages
    };
    assert!(blas("spectral").contains(&"openblas-src".to_owned()));
    for folder in ["simd", "dynamics", "basis", "md-io", "report"] {
        assert_eq!(blas(folder), [""; 0], "{folder} must build without BLAS");
    }
}

#[test]
fn the_default_build_needs_no_mpi() {
    assert!(!built_with("transferop-cli").contains(&"mpi-sys".to_owned()));
}

#[test]
fn xtask_starts_without_building_anything_else() {
    assert_eq!(built_with("xtask"), ["xtask"]);
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| {
        if path.is_dir() {
            rust_files(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|file| file.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

/// The numbers of the lines that hold one of `words`, outside comments and the test module.
fn lines_with(source: &str, words: &[&str]) -> Vec<usize> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let holds = |line: &str, word: &str| {
        let in_name = |c: char| c.is_alphanumeric() || c == '_';
        line.match_indices(word)
            .any(|(start, _)| !line[..start].ends_with(in_name))
    };
    let lines = (1..)
        .zip(code.lines())
        .filter(|(_, line)| !line.trim_start().starts_with("//"));
    lines
        .filter(|(_, line)| words.iter().any(|word| holds(line, word)))
        .map(|line| line.0)
        .collect()
}

/// Fails if one of `words` occurs in the sources of a crate, outside the paths in `exempt`.
fn forbid(words: &[&str], exempt: &[&str]) {
    let mut places = Vec::new();
    for (folder, _) in LAYERS {
        for file in rust_files(&root().join("crates").join(folder).join("src")) {
            let name = file.strip_prefix(root().join("crates")).unwrap();
            if !name.ends_with("tests.rs") && !exempt.iter().any(|path| name.starts_with(path)) {
                let lines = lines_with(&fs::read_to_string(&file).unwrap(), words);
                places.extend(
                    lines
                        .iter()
                        .map(|line| format!("{}:{line}", name.display())),
                );
            }
        }
    }
    assert!(
        places.is_empty(),
        "{words:?} belong in {exempt:?} only, but occur at {places:#?}"
    );
}

#[test]
fn the_search_sees_code_and_nothing_else() {
    let source = "/// print!()\nprint!();\nfingerprint!();\n#[cfg(test)]\nmod tests {\nprint!();";
    assert_eq!(lines_with(source, &["print!"]), [2]);
}

#[test]
fn libraries_never_print_or_exit() {
    let macros = ["print!", "println!", "eprint!", "eprintln!", "dbg!"];
    forbid(
        &[&macros[..], &["stdout()", "stderr()", "process::exit"]].concat(),
        &["cli"],
    );
}

#[test]
fn numerical_crates_touch_no_files() {
    forbid(
        &["std::fs", "fs::", "File::", "OpenOptions"],
        &["md-io", "report", "cli"],
    );
}

#[test]
fn unsafe_code_is_confined_to_numerical_modules() {
    let read = |path: PathBuf| fs::read_to_string(path.join("Cargo.toml")).unwrap();
    assert!(read(root().into()).contains("unsafe_code = \"deny\""));
    for (folder, _) in LAYERS {
        let manifest = read(root().join("crates").join(folder));
        assert!(
            manifest.contains("[lints]\nworkspace = true"),
            "{folder} must inherit the lints"
        );
    }
    // The compiler now refuses `unsafe` unless it is allowed by name: never for a whole crate but
    // the one of vector instructions, and nowhere in those that parse or write users' files.
    forbid(
        &["unsafe_code"],
        &[
            "simd",
            "dynamics",
            "basis",
            "spectral",
            "galerkin",
            "cli/src/blas.rs",
        ],
    );
    for (folder, _) in LAYERS
        .iter()
        .filter(|layer| !["simd", "cli"].contains(&layer.0))
    {
        let source = fs::read_to_string(root().join("crates").join(folder).join("src/lib.rs"));
        assert_eq!(
            lines_with(&source.unwrap(), &["#![allow(unsafe_code"]),
            [0; 0],
            "{folder}"
        );
    }
}
