//! Two Jobs, with the scenario in a ConfigMap and the results on a volume claim.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Deployment, Entry, Plan};
use crate::error::{Error, Result};

const CONFIG_MAP_BYTES: usize = 1 << 20;

pub(super) fn plan(deployment: &Deployment) -> Result<Plan> {
    let Deployment { name, scenario, image, daemons, inputs, token, .. } = deployment;
    let bytes: usize = inputs.iter().map(|input| input.content.len()).sum();
    if bytes > CONFIG_MAP_BYTES {
        return Err(Error::Input(format!(
            "the scenario and its input files have {bytes} bytes, and a ConfigMap holds \
             {CONFIG_MAP_BYTES}; gzip the inputs, which dynlb reads as they are, or use another target"
        )));
    }
    // A key allows few characters, so the files are numbered and get their paths back when mounted.
    let (mut data, mut items) = (Vec::new(), Vec::new());
    for (number, Entry { path, content, .. }) in inputs.iter().enumerate() {
        let path = yaml_string(path.strip_prefix("scenario/").unwrap_or(path));
        data.push(format!("  file-{number}: \"{}\"", BASE64_STANDARD.encode(content)));
        items.push(format!("{:14}- {{ key: file-{number}, path: {path} }}", ""));
    }
    let workload = template!(
        "kubernetes.yaml",
        name = name,
        scenario = scenario,
        daemons = daemons,
        daemon_restarts = 3 * daemons,
        pod = template!("kubernetes-pod.yaml", name = name, image = image).trim_end(),
        items = items.join("\n"),
    );
    let config_map = template!("kubernetes-scenario.yaml", name = name, data = data.join("\n"));
    let token = BASE64_STANDARD.encode(token.reveal());
    let secret = template!("kubernetes-secret.yaml", name = name, token = token);
    Ok(Plan {
        entries: vec![
            Entry::file("dynlb.yaml", workload),
            Entry::file("scenario.yaml", config_map),
            Entry::secret("secret.yaml", secret),
            Entry::file("fetch/pod.yaml", template!("kubernetes-fetch.yaml", name = name)),
        ],
        next_steps: format!(
            "kubectl create -f .\n\
             kubectl logs -f job/{name}-coordinator    # then see fetch/pod.yaml for the results"
        ),
    })
}

/// Not JSON's quoting, which leaves bare some characters that YAML forbids or takes for line ends.
fn yaml_string(text: &str) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !matches!(c, '"' | '\\') => c.to_string(),
        _ => format!("\\U{:08x}", u32::from(c)),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}
