//! Lists the files that `dynlb init` can write, so that they are built into the binary.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

const EXTENSIONS: [&str; 7] = ["csv", "graphml", "proto", "py", "star", "toml", "txt"];

/// The crates depend on this checkout, and runs are what users leave behind.
const LEFT_OUT: [&str; 2] = ["crates", "runs"];

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("..");
    let mut table = String::from("&[\n");
    for (folder, base) in [("examples", root.join("examples")), ("proto/dynlb", root.clone())] {
        println!("cargo::rerun-if-changed=../{folder}");
        for path in files_in(&root.join(folder))? {
            let (name, path) = (path.strip_prefix(&base)?, path.strip_prefix(&root)?);
            let path = Path::new("/..").join(path);
            let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
            writeln!(table, "File {{ path: {name:?}, text: {text} }},")?;
        }
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("files.rs"), table + "]")?)
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() && !LEFT_OUT.iter().any(|name| path.ends_with(name)) {
            files.extend(files_in(&path)?);
        } else if path.extension().is_some_and(|it| EXTENSIONS.iter().any(|&known| it == known)) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
