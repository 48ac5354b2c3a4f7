//! The real binaries, over real sockets. These tests are one program, so that it is linked once.
#![cfg(test)]

mod access;
mod advice;
mod compare;
mod compatibility;
mod deploy;
mod faults;
mod hosts;
mod init;
mod inspect;
mod joining;
mod library;
mod measured_pages;
mod measurement;
mod misread;
mod no_effect;
mod old_and_new;
mod own_inputs;
mod pace;
mod report;
mod run;
mod scripts;
mod sending;
mod sites;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
mod sweep_again;
mod verdicts;
mod verify;
mod workloads;
mod world;
