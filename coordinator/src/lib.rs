#![allow(dead_code)]
mod error;
mod input;
mod record;
mod report;
