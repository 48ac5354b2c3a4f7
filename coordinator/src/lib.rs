#![allow(dead_code)]
mod error;
mod record;
