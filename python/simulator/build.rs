//! Lets the module find a site's own PETSc when it is imported.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    for path in std::env::var_os("DEP_BINODAL_PETSC_RPATH").iter().flat_map(std::env::split_paths) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", path.display());
    }
}
