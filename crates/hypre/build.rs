//! Finds hypre, and generates the declarations of its functions from its headers.

#[cfg(not(feature = "system"))]
fn main() {}

#[cfg(feature = "system")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use std::{env, fs, path::PathBuf};

    println!("cargo::rerun-if-env-changed=HYPRE_DIR");
    let prefixes = env::var_os("HYPRE_DIR")
        .map_or(vec!["/usr".into(), "/usr/local".into()], |dir| vec![PathBuf::from(dir)]);
    let mut folders = prefixes
        .iter()
        .flat_map(|prefix| ["include/hypre", "include"].map(|dir| (prefix, prefix.join(dir))));
    let (prefix, include) = folders.find(|(_, dir)| dir.join("HYPRE_config.h").exists()).ok_or(
        "HYPRE_config.h was not found: install hypre (Debian: libhypre-dev), or set HYPRE_DIR to its prefix",
    )?;
    println!("cargo::rerun-if-changed={}", include.join("HYPRE_config.h").display());
    let mpi =
        build_probe_mpi::probe().map_err(|errors| format!("MPI was not found: {errors:?}"))?;
    let includes = [&include].into_iter().chain(&mpi.include_paths);
    let mut bindings = bindgen::builder()
        .header("src/hypre.h")
        .clang_args(includes.map(|dir| format!("-I{}", dir.display())))
        .allowlist_item("HYPRE_.*")
        .blocklist_type("MPI_Comm")
        .generate_comments(false)
        .generate()?
        .to_string();
    // From 2.29 on, the old name is only a macro.
    if bindings.contains("HYPRE_Initialize") {
        bindings += "pub use HYPRE_Initialize as HYPRE_Init;";
    }
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("hypre.rs"), bindings)?;
    println!("cargo::rerun-if-changed=src/hypre.h");
    let libraries = ["lib", "lib64"].map(|dir| prefix.join(dir));
    for dir in libraries.iter().filter(|dir| dir.exists() && !dir.starts_with("/usr/lib")) {
        println!("cargo::rustc-link-search=native={}", dir.display());
    }
    println!("cargo::rustc-link-lib=HYPRE");
    Ok(())
}
