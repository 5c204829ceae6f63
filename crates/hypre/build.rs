//! Finds hypre, and reads the widths of its integers from its configuration header.

use std::{env, fs, path::PathBuf};

fn main() -> Result<(), String> {
    println!("cargo::rustc-check-cfg=cfg(hypre_wide_int, hypre_wide_big_int, hypre_initialize)");
    println!("cargo::rerun-if-env-changed=HYPRE_DIR");
    if env::var_os("CARGO_FEATURE_SYSTEM").is_none() {
        return Ok(());
    }
    let prefixes = env::var_os("HYPRE_DIR")
        .map_or(vec!["/usr".into(), "/usr/local".into()], |dir| vec![PathBuf::from(dir)]);
    let mut headers = prefixes.iter().flat_map(|prefix| {
        ["include/hypre", "include"].map(|dir| (prefix, prefix.join(dir).join("HYPRE_config.h")))
    });
    let (prefix, header) = headers.find(|(_, header)| header.exists()).ok_or(
        "HYPRE_config.h was not found: install hypre (Debian: libhypre-dev), or set HYPRE_DIR to its prefix",
    )?;
    println!("cargo::rerun-if-changed={}", header.display());
    let text =
        fs::read_to_string(&header).map_err(|error| format!("{}: {error}", header.display()))?;
    let defines =
        |name: &str| text.lines().any(|line| line.split_whitespace().take(2).eq(["#define", name]));
    let numbers = ["HYPRE_SINGLE", "HYPRE_LONG_DOUBLE", "HYPRE_COMPLEX"];
    let machines = ["HYPRE_SEQUENTIAL", "HYPRE_USING_GPU"];
    if let Some(name) = numbers.into_iter().chain(machines).find(|name| defines(name)) {
        return Err(format!(
            "this hypre was built with {name}; swg needs real doubles on the CPU, with MPI"
        ));
    }
    if defines("HYPRE_BIGINT") {
        println!("cargo::rustc-cfg=hypre_wide_int");
    }
    if defines("HYPRE_BIGINT") || defines("HYPRE_MIXEDINT") {
        println!("cargo::rustc-cfg=hypre_wide_big_int");
    }
    let version = text.lines().find_map(|line| {
        let mut parts =
            line.strip_prefix("#define HYPRE_RELEASE_VERSION")?.split(['"', '.']).skip(1);
        Some((parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u32>().ok()?))
    });
    if version.ok_or(format!("{} states no HYPRE_RELEASE_VERSION", header.display()))? >= (2, 29) {
        println!("cargo::rustc-cfg=hypre_initialize");
    }
    let libraries = ["lib", "lib64"].map(|dir| prefix.join(dir));
    for dir in libraries.iter().filter(|dir| dir.exists() && !dir.starts_with("/usr/lib")) {
        println!("cargo::rustc-link-search=native={}", dir.display());
    }
    println!("cargo::rustc-link-lib=HYPRE");
    Ok(())
}
