//! The algorithms of this program: the model's, scripts, and those that its `main` adds.

use std::sync::OnceLock;

use dynlb_model::algorithm::{ALGORITHMS, Registered, register};

use crate::Scripted;

pub static SCRIPT: &Registered = &register::<Scripted>();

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
