fn main() {
    // These folders are embedded, and the macro that embeds them cannot tell Cargo so.
    println!("cargo::rerun-if-changed=nodes");
    println!("cargo::rerun-if-changed=graphs");
    println!("cargo::rerun-if-changed=src/studio/page");
}
