//! The `transferop` program.
//!
//! A run goes from [`args`] through [`input`], a [`method`] and its [`analysis`] to an
//! [`Outcome`](output::Outcome). Only [`output`] prints or writes results.

mod analysis;
mod args;
mod blas;
mod commands;
mod failure;
mod input;
mod metadata;
mod method;
mod mpi;
mod output;
mod words;

use std::process::ExitCode;

use clap::Parser;
use transferop::spectral::with_serial_blas;

use crate::args::{Cli, Command, Job};
use crate::failure::Result;
use crate::output::Console;

fn main() -> ExitCode {
    let parsed = Cli::try_parse();
    // Even a wrong command line is reported by one rank only.
    let is_job = match &parsed {
        Ok(cli) => cli.mpi,
        Err(_) => cfg!(feature = "mpi") && std::env::args_os().any(|word| word == "--mpi"),
    };
    let joined = if is_job { mpi::join() } else { Ok(()) };
    let console = Console::new();
    let command = match parsed {
        Ok(cli) => cli.command,
        Err(error) => {
            mpi::finish();
            return console.usage(&error);
        }
    };
    let result = if is_job {
        // The threads of BLAS know nothing of the other ranks on the node.
        let allowed = joined.and_then(|()| mpi::check(&command));
        allowed.and_then(|()| with_serial_blas(|| run(&command, &console)))
    } else {
        run(&command, &console)
    };
    console.exit(result.inspect_err(mpi::fail))
}

fn run(command: &Command, console: &Console) -> Result<()> {
    let outcome = match command {
        Command::Edmd(Job { method, task }) => match method.sparse() {
            Some(sparse) => analysis::run(&sparse, task, console),
            None => analysis::run(method, task, console),
        },
        Command::Ulam(Job { method, task }) => analysis::run(method, task, console),
        Command::KernelEdmd(Job { method, task }) => analysis::run(method, task, console),
        Command::Dmd(Job { method, task }) => method.run(task, console),
        Command::Apply(apply) => apply.run(console),
        Command::Extract(extract) => extract.run(console),
        Command::Info(info) => info.run(),
        Command::Simulate(simulate) => simulate.run(console),
    }?;
    mpi::finish();
    console.publish(outcome)
}
