//! What a daemon says that it can do when it joins.

use dynlb_model::algorithm::Registered;
use dynlb_proto::feature;
use dynlb_script::algorithms;

/// What a daemon lists in its Hello if it has `algorithm`. The model's own need no such feature.
pub fn of_algorithm(algorithm: &Registered) -> Option<String> {
    let is_built_in = Registered::find(algorithm.name).is_some();
    (!is_built_in).then(|| format!("{}{}", feature::ALGORITHM, algorithm.name))
}

/// All the features of this program's daemons.
pub(crate) fn all() -> Vec<String> {
    feature::ALL
        .iter()
        .map(|&name| name.into())
        .chain(algorithms::all().filter_map(of_algorithm))
        .collect()
}
