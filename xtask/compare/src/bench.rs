//! What a job works with: the three kinds of contestant, and a folder of inputs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

use crate::Result;
use crate::ours::Task;
use crate::python::Python;
use crate::run::{Contestant, Run};

pub(crate) struct Bench {
    executable: PathBuf,
    folder: PathBuf,
    python: Python,
    quick: bool,
}

impl Bench {
    pub(crate) fn new(quick: bool) -> Result<Self> {
        let executable = env::current_exe()?;
        let target = executable.ancestors().nth(2).ok_or("no target folder")?;
        let folder = target.join("compare");
        Ok(Self {
            python: Python::install(&folder.join("venv"))?,
            executable,
            folder,
            quick,
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn python(&self) -> &Python {
        &self.python
    }

    /// The size for a full run or for a quick one.
    pub(crate) fn size<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// The most times that a measurement is repeated.
    pub(crate) fn runs(&self) -> usize {
        self.size(50, 2)
    }

    /// Our libraries, ready for the task.
    pub(crate) fn serving(&self, task: &Task) -> Result<Contestant> {
        let mut command = Command::new(&self.executable);
        command.arg("--serve").arg(serde_json::to_string(task)?);
        Contestant::worker(command)
    }

    /// `transferop` with the words of `line`, in the folder `inputs`.
    pub(crate) fn command(&self, inputs: &Path, line: &str) -> Contestant {
        let mut command = Command::new(self.executable.with_file_name("transferop"));
        command.args(line.split(' ')).current_dir(inputs);
        Contestant::program(command)
    }

    fn calling(&self, task: &str, arguments: &Value) -> Result<Contestant> {
        Contestant::worker(self.python.call(&format!("tasks.{task}"), arguments))
    }

    /// Measures our libraries.
    pub(crate) fn library(&self, task: &Task) -> Result<Run> {
        self.serving(task)?.best(self.runs())
    }

    /// Runs a task of our libraries for its files.
    pub(crate) fn library_once(&self, task: &Task) -> Result {
        self.serving(task)?.best(1).map(drop)
    }

    /// Measures a [`command`](Self::command).
    pub(crate) fn program(&self, inputs: &Path, line: &str) -> Result<Run> {
        self.command(inputs, line).best(self.runs())
    }

    /// Measures a function of peers/tasks.py.
    pub(crate) fn peer(&self, task: &str, arguments: &Value) -> Result<Run> {
        self.calling(task, arguments)?.best(self.runs())
    }

    /// Runs a function of peers/tasks.py for its answer.
    pub(crate) fn peer_once(&self, task: &str, arguments: &Value) -> Result<Run> {
        self.calling(task, arguments)?.best(1)
    }

    /// The folder of inputs called `name`. If it is missing, `fill` writes it, whole or not at all.
    pub(crate) fn cached(
        &self,
        name: &str,
        fill: impl FnOnce(PathBuf) -> Result,
    ) -> Result<PathBuf> {
        let folder = self.folder.join("data").join(name);
        if !folder.exists() {
            eprintln!("        writing {name}");
            let draft = folder.with_file_name("draft");
            if draft.exists() {
                fs::remove_dir_all(&draft)?;
            }
            fs::create_dir_all(&draft)?;
            fill(draft.clone())?;
            // Writing back to the disk would otherwise take its time from the next measurement.
            for file in draft.read_dir()? {
                fs::File::options()
                    .write(true)
                    .open(file?.path())?
                    .sync_all()?;
            }
            fs::rename(draft, &folder)?;
        }
        Ok(folder)
    }
}
