//! Generates the PETSc bindings, from `PETSC_DIR` and `PETSC_ARCH` if they are set and otherwise from the system.

use std::env;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=PETSC_DIR");
    println!("cargo::rerun-if-env-changed=PETSC_ARCH");
    let site =
        env::var_os("PETSC_DIR").map(|dir| PathBuf::from(dir).join(env::var_os("PETSC_ARCH").unwrap_or_default()));
    let package =
        site.as_ref().map_or("PETSc".into(), |site| site.join("lib/pkgconfig/PETSc.pc").display().to_string());
    let petsc = pkg_config::Config::new().probe(&package).map_err(|cause| {
        format!("PETSc was not found; run scripts/install.sh, or set PETSC_DIR and PETSC_ARCH.\n{cause}")
    })?;
    if site.is_some() {
        // The program's own build script reads this.
        println!("cargo::metadata=rpath={}", env::join_paths(&petsc.link_paths)?.display());
        petsc.link_paths.iter().for_each(|path| println!("cargo::rustc-link-arg=-Wl,-rpath,{}", path.display()));
    }
    let mpi =
        build_probe_mpi::probe().map_err(|causes| format!("MPI was not found; run scripts/install.sh.\n{causes:?}"))?;

    bindgen::builder()
        .header_contents("binodal_petsc.h", "#include <petscksp.h>")
        .clang_args(petsc.include_paths.iter().chain(&mpi.include_paths).map(|path| format!("-I{}", path.display())))
        .allowlist_function("Petsc(Initialize|Finalize|PushErrorHandler|GetVersionNumber)")
        .allowlist_function("PetscOptions(GetAll|HasName|SetValue|Used)")
        .allowlist_function("Vec(Destroy|GetArray|GetArrayRead|RestoreArray|RestoreArrayRead|GetLocalSize)")
        .allowlist_function("Mat(Create|CreateShell|ShellSetOperation|CreateVecs|Destroy|SetSizes|SetType|SetOption|SetValuesBlocked)")
        .allowlist_function(
            "Mat(XAIJSetPreallocation|Assembly(Begin|End)|MPIB?AIJGetSeqB?AIJ|SeqB?AIJ(Get|Restore)Array)",
        )
        .allowlist_function(
            "KSP(Create|GMRESSetRestart|Destroy|SetOperators|SetFromOptions|SetTolerances|SetType|Solve)",
        )
        .allowlist_function("KSPGet(PC|Tolerances|IterationNumber|ConvergedReason)")
        .allowlist_function(
            "PC(Create|Destroy|SetOperators|SetFromOptions|SetOptionsPrefix|SetReusePreconditioner|SetType|GetType|SetUp|Apply)",
        )
        .allowlist_function("PCShell(SetApply|SetName)")
        .blocklist_type("MPI_Comm")
        .prepend_enum_name(false)
        .generate_comments(false)
        .layout_tests(false)
        .generate()?
        .write_to_file(PathBuf::from(env::var("OUT_DIR")?).join("petsc.rs"))?;
    Ok(())
}
