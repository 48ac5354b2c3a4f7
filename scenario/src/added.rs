//! The adversaries that a program's `main` adds to the command.

use std::sync::{Arc, OnceLock};

use dynlb_model::adversary::Adversary;
use dynlb_model::algorithm::{BadSetting, Options, Parameters};

use crate::adversary;
use crate::error::Result;
use crate::keys::Keys;

/// Gives an adversary as it is before round 1.
pub type Start = Arc<dyn Fn() -> Box<dyn Adversary> + Send + Sync>;

type Configure = dyn Fn(&Parameters, &mut Options) -> Result<Start, BadSetting> + Send + Sync;

pub struct AddedAdversary {
    name: &'static str,
    configure: Box<Configure>,
}

static ADDED: OnceLock<Vec<AddedAdversary>> = OnceLock::new();

impl AddedAdversary {
    pub fn new<A: Adversary + Clone + Sync + 'static>(
        name: &'static str,
        new: fn(&Parameters, &mut Options) -> Result<A, BadSetting>,
    ) -> Self {
        let configure = move |parameters: &Parameters, options: &mut Options| {
            let fresh = new(parameters, options)?;
            Ok(Arc::new(move || Box::new(fresh.clone()) as Box<dyn Adversary>) as Start)
        };
        Self { name, configure: Box::new(configure) }
    }

    /// For a process to call once, as it starts.
    pub fn add(adversaries: Vec<Self>) -> Result<(), String> {
        ADDED.set(adversaries).map_err(|_| "adversaries can be added only once")?;
        let names = || adversary::kinds().map(|(name, _)| name);
        match names().find(|&name| names().filter(|&other| other == name).count() > 1) {
            Some(name) => Err(format!("two adversaries are called {name:?}; rename one")),
            None => Ok(()),
        }
    }
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    ADDED.get().into_iter().flatten().map(|added| added.name)
}

/// Lets the one that `adversary.kind` names read its own keys.
pub(crate) fn read(keys: &mut Keys, parameters: &Parameters) -> Result<Start> {
    let kinds = Vec::from_iter(ADDED.get().into_iter().flatten().map(|added| (added.name, added)));
    let added = keys.choice("adversary.kind", &kinds, None)?;
    let parameters = Parameters { options: keys.rest_of("adversary")?, ..parameters.clone() };
    let mut options = Options::new(&parameters.options);
    let start = (added.configure)(&parameters, &mut options)
        .map_err(|bad| keys.bad(&format!("adversary.{}", bad.key), bad.problem))?;
    options.taken.iter().for_each(|(name, value)| _ = note_option(keys, "adversary", name, value));
    Ok(start)
}

/// Records an option that a type has taken, so that any other is refused. Gives whether it is text.
pub(crate) fn note_option(keys: &mut Keys, table: &str, name: &str, value: &str) -> bool {
    let (key, is_text) = (format!("{table}.{name}"), value.parse::<f64>().is_err());
    keys.note_asked(&key);
    if is_text {
        keys.resolved.set_text(&key, value)
    } else {
        keys.resolved.set(&key, value)
    }
    is_text
}
