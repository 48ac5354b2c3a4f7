//! The algorithms of this program: the model's, scripts, and those that its `main` adds.

use std::sync::OnceLock;

use dynlb_model::algorithm::{ALGORITHMS, Registered, register};
use dynlb_proto::feature;
use dynlb_script::Scripted;

pub const SCRIPT: &Registered = &register::<Scripted>();

static ADDED: OnceLock<Vec<Registered>> = OnceLock::new();

/// For a process to call once, as it starts.
pub fn add(algorithms: &[Registered]) -> Result<(), String> {
    ADDED.set(algorithms.into()).map_err(|_| "algorithms can be added only once")?;
    match all().find(|one| all().filter(|other| other.name == one.name).count() > 1) {
        Some(Registered { name, .. }) => {
            Err(format!("two algorithms are called {name:?}; rename one"))
        }
        None => Ok(()),
    }
}

pub fn all() -> impl Iterator<Item = &'static Registered> {
    ALGORITHMS.iter().chain([SCRIPT]).chain(ADDED.get().into_iter().flatten())
}

/// What a daemon lists in its Hello if it has `algorithm`. The model's own need no such feature.
pub fn feature_of(algorithm: &Registered) -> Option<String> {
    let is_built_in = Registered::find(algorithm.name).is_some();
    (!is_built_in).then(|| format!("{}{}", feature::ALGORITHM, algorithm.name))
}

/// All the features of this program's daemons.
pub(crate) fn features() -> Vec<String> {
    feature::ALL.iter().map(|&name| name.into()).chain(all().filter_map(feature_of)).collect()
}
