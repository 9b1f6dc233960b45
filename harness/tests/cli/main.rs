//! The command line, as its users and their programs see it.

mod appraise;
mod bench;
mod carrier_state;
mod carriers;
mod cases;
mod certificates;
mod commercial;
mod constraints;
mod engines;
mod entrants;
mod heuristic;
mod import;
mod library;
mod operation;
mod output;
mod pages;
mod regulator_state;
mod regulators;
mod report;
mod reproduce;
mod results;
mod rules;
mod series;
mod simulate;
mod sites;
mod sizing;
mod slips;
mod slurm;
mod solve;
mod state;
mod stored;
mod tariffs;
mod tutorial;
mod verify;
mod workers;

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

/// An empty working folder.
struct Desk(tempfile::TempDir);

struct Output {
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("feeder.toml", include_str!("../../../cases/small/feeder.toml"));
        desk.write("short.toml", include_str!("../../../cases/small/short-of-power.toml"));
        desk
    }

    /// With `site.toml`, whose model is linear. It buys for 1 and 2, and runs its engine for 2.50 in between.
    fn with_site() -> Self {
        let desk = Self::new();
        desk.write(
            "site.toml",
            "format = 1\nsteps = 3\n[demand]\nloads = [{ p_kw = 10 }]\n\
             [grid]\nimport_max_kw = 50\nexport_max_kw = 0\nbuy_price = [0.1, 0.4, 0.2]\nsell_price = 0\n\
             [[generator]]\nname = 'G'\nmin_kw = 5\nmax_kw = 20\ncost_per_kwh = 0.25\ninitial_on = false\n\
             [scenario.dear]\ngrid.buy_price = 1\n",
        );
        desk
    }

    /// Sets these fields of a JSON file.
    fn edit_json(&self, name: &str, changes: &serde_json::Value) {
        let mut object: serde_json::Value = serde_json::from_str(&self.read(name)).unwrap();
        object.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        self.write(name, &object.to_string());
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        mguc_instances::output::write_atomically(&self.path(name), text).unwrap();
    }

    /// Copies the files of one of the project's folders into `name`.
    fn copy(&self, folder: &str, name: &str) {
        std::fs::create_dir_all(self.path(name)).unwrap();
        for file in
            PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..").join(folder).read_dir().unwrap().flatten()
        {
            std::fs::copy(file.path(), self.path(name).join(file.file_name())).unwrap();
        }
    }

    /// A shell script in `bin`, to stand in for another program.
    fn program(&self, name: &str, script: &str) {
        self.write("script", &format!("#!/bin/sh\n{script}\n"));
        // Another process does the writing, so that no thread of this one holds the program open.
        let installed = Command::new("install")
            .arg("-D")
            .args([self.path("script"), self.path("bin").join(name)])
            .status();
        assert!(installed.unwrap().success());
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    fn edit(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "{name} has no {from}");
        self.write(name, &self.read(name).replace(from, to));
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mguc"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command.env("PATH", format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap()));
        command.env_remove("MGUC_PYTHON");
        command
    }

    /// Runs mguc, which must end with `code`.
    #[track_caller]
    fn run(&self, arguments: &str, code: i32) -> Output {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "mguc {arguments}\n{stdout}\n{stderr}");
        Output { stdout, stderr }
    }

    /// One column of a CSV file.
    fn column(&self, name: &str, column: &str) -> Vec<String> {
        let table = mguc_instances::table::Table::open(&self.path(name), &[column]).unwrap();
        let column = table.require(column).unwrap();
        (0..table.rows()).map(|row| table.text(row, column).to_owned()).collect()
    }
}

impl Output {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// Waits for something that must happen, however slow the machine.
#[track_caller]
fn eventually(what: &str, mut has_happened: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if has_happened() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("{what} never happened");
}

/// The live processes that were given `argument`.
fn processes_with(argument: &str) -> Vec<i32> {
    let id = |entry: std::fs::DirEntry| {
        let command = std::fs::read(entry.path().join("cmdline")).ok()?;
        String::from_utf8_lossy(&command)
            .contains(argument)
            .then(|| entry.file_name().to_str()?.parse().ok())?
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter_map(id).collect()
}

/// The processes that `process` has started from its first thread.
fn children_of(process: i32) -> Vec<i32> {
    let list =
        std::fs::read_to_string(format!("/proc/{process}/task/{process}/children")).unwrap_or_default();
    list.split_whitespace().map(|id| id.parse().unwrap()).collect()
}

/// A process that nobody has waited for yet has ended all the same.
fn has_ended(process: i32) -> bool {
    std::fs::read(format!("/proc/{process}/cmdline")).unwrap_or_default().is_empty()
}

/// A solve that takes minutes, and the worker that does it.
fn long_solve(desk: &Desk, solver: mguc_models::Solver, prepare: impl Fn(&mut Command)) -> (Child, i32) {
    let mut command =
        desk.command(&format!("solve ieee33 --formulation miqp --method direct --solver {solver} --json"));
    prepare(command.stdout(Stdio::piped()).stderr(Stdio::null()));
    let program = command.spawn().unwrap();
    let workers = || children_of(program.id() as i32);
    let is_worker = |id: &i32| processes_with("--mguc-worker").contains(id);
    eventually("the worker's start", || workers().iter().any(is_worker));
    let worker = workers()[0];
    // Its second thread starts once it has tied itself to its caller.
    let threads = || std::fs::read_dir(format!("/proc/{worker}/task")).map_or(0, Iterator::count);
    eventually("the worker's readiness", || threads() > 1);
    (program, worker)
}

fn solvers() -> impl Iterator<Item = mguc_models::Solver> {
    mguc_models::audit::solvers_under_test().into_iter()
}
