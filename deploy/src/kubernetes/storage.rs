//! The files that pods read and write, and how they are mounted.

use base64::prelude::{BASE64_STANDARD, Engine};
use dynlb_scenario::{Error, Result};

use crate::{Deployment, Entry};

const CONFIG_MAP_BYTES: usize = 1 << 20;

/// The ConfigMap, the volume claim, and the means to wait for the results and copy them out.
pub(super) fn entries(deployment: &Deployment, access: &str) -> Result<Vec<Entry>> {
    let Deployment { name, inputs, .. } = deployment;
    let bytes: usize = inputs.iter().map(|input| input.content.len()).sum();
    if bytes > CONFIG_MAP_BYTES {
        return Err(Error::Input(format!(
            "the scenario and its input files have {bytes} bytes, and a ConfigMap holds \
             {CONFIG_MAP_BYTES}; gzip the inputs, which dynlb reads as they are, or use another target"
        )));
    }
    // A key allows few characters, so the files are numbered and get their paths back when mounted.
    let data = inputs.iter().enumerate().map(|(number, input)| {
        format!("  file-{number}: \"{}\"", BASE64_STANDARD.encode(&input.content))
    });
    let data = Vec::from_iter(data).join("\n");
    let claim = template!("kubernetes/results.yaml", name = name, access = access);
    Ok(vec![
        Entry::file(
            "scenario.yaml",
            template!("kubernetes/scenario.yaml", name = name, data = data),
        ),
        Entry::file("results.yaml", claim),
        Entry::file("fetch/pod.yaml", template!("kubernetes/fetch.yaml", name = name)),
        Entry::file("wait.sh", include_str!("../../templates/kubernetes/wait.sh")),
    ])
}

pub(super) struct Volume {
    /// It is mounted at `/NAME`.
    name: &'static str,
    read_only: bool,
    /// As YAML.
    source: String,
}

impl Volume {
    pub fn scenario(Deployment { name, inputs, .. }: &Deployment) -> Self {
        let items = inputs.iter().enumerate().map(|(number, Entry { path, .. })| {
            let path = yaml_string(path.strip_prefix("scenario/").unwrap_or(path));
            format!("\n    - {{ key: file-{number}, path: {path} }}")
        });
        let source = format!("configMap:\n  name: {name}\n  items:{}", String::from_iter(items));
        Self { name: "scenario", read_only: true, source }
    }

    pub fn results(deployment: &str) -> Self {
        let source = format!("persistentVolumeClaim:\n  claimName: {deployment}-results");
        Self { name: "results", read_only: false, source }
    }

    pub fn secret(deployment: &str, name: &'static str) -> Self {
        Self { name, read_only: true, source: format!("secret:\n  secretName: {deployment}") }
    }
}

/// The end of a pod's spec: its container's mounts, and then its volumes.
pub(super) fn mount(volumes: &[Volume]) -> String {
    if volumes.is_empty() {
        return String::new();
    }
    let (mut mounts, mut sources) = ("volumeMounts:".to_owned(), "volumes:".to_owned());
    for Volume { name, read_only, source } in volumes {
        mounts += &format!("\n  - {{ name: {name}, mountPath: /{name}, readOnly: {read_only} }}");
        sources += &format!("\n  - name: {name}\n{}", indent(source, 4));
    }
    format!("{}\n{}", indent(&mounts, 10), indent(&sources, 6))
}

fn indent(text: &str, spaces: usize) -> String {
    Vec::from_iter(text.lines().map(|line| format!("{:spaces$}{line}", ""))).join("\n")
}

/// Not JSON's quoting, which leaves bare some characters that YAML forbids or takes for line ends.
pub(super) fn yaml_string(text: &str) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !matches!(c, '"' | '\\') => c.to_string(),
        _ => format!("\\U{:08x}", u32::from(c)),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}
