//! Gives each image its linker script.

fn main() {
    // `link.x` comes from cortex-m-rt, and includes `memory.x`.
    for image in ["module", "poller", "no-panic"] {
        println!("cargo::rustc-link-arg-bin={image}=-Tlink.x");
    }

    println!("cargo::rustc-link-arg-bin=rtu-minimal=-Tminimal.x");
    println!("cargo::rerun-if-changed=minimal.x");
}
