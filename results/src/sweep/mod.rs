//! A sweep's folder: what it holds, and the statistics, tables, figures and page made from it.

pub mod c1;
pub mod figure;
pub mod grid;
pub mod manifest;
pub mod measure;
mod ratio;
pub mod results;
pub mod shard;
mod stats;
mod view;

pub use manifest::is_in;
pub use view::{compare, publish};
