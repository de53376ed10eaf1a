//! Runs the binary in an empty folder, with an empty home and no environment of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const QKC: &str = env!("CARGO_BIN_EXE_qkc");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    pub variables: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked") && !(out.clone() + &err).contains(crate::fake_ibm::KEY), "{out}{err}");
        Self { code: output.status.code(), out, err }
    }
}

impl Finished {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{self:?}");
        self
    }

    #[track_caller]
    pub fn fails(self, code: i32, said: &str) -> Self {
        assert!(self.code == Some(code) && self.err.contains(said), "expected {code} and `{said}`: {self:?}");
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().out).unwrap()
    }
}

impl Sandbox {
    /// With `g.csv`: a triangle with a tail, whose best 3-cut is 10 and best 2-cut 9.
    pub fn new() -> Self {
        let sandbox = Self { folder: tempfile::tempdir().unwrap(), variables: Vec::new() };
        sandbox.write("g.csv", "source,target,weight\nAnn,Bo,3\nBo,Cy,2\nAnn,Cy,1\nCy,Di,4\n");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let mut paths: Vec<_> =
            fs::read_dir(self.path(folder)).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| !path.file_name().unwrap().to_string_lossy().starts_with('.'));
        paths.sort();
        paths
    }

    pub fn set(&mut self, name: &'static str, value: impl Into<String>) {
        self.unset(name);
        self.variables.push((name, value.into()));
    }

    pub fn unset(&mut self, name: &str) {
        self.variables.retain(|variable| variable.0 != name);
    }

    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env_clear()
            .env("HOME", self.path("home"))
            .env("QKC_HOME", self.path("data"));
        command.envs(self.variables.iter().cloned()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(QKC);
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.command(arguments).output().unwrap().into()
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    /// An `sbatch` that logs its arguments, one a line, and runs its script at once for each task.
    #[cfg(unix)]
    pub fn install_sbatch(&mut self) {
        use std::os::unix::fs::PermissionsExt;
        self.write(
            "bin/sbatch",
            "#!/bin/sh\ntasks=1\nfor word; do\n  printf '%s\\n' \"$word\" >> sbatch.log\n  case $word in --array=1-*) tasks=${word#--array=1-};; esac\ndone\n\
             for task in $(seq \"$tasks\"); do SLURM_ARRAY_TASK_ID=$task sh \"$word\" >&2 || exit 1; done\necho '41;cluster'\n",
        );
        fs::set_permissions(self.path("bin/sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
        self.set("PATH", format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap()));
    }
}

#[cfg(unix)]
pub fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

#[cfg(unix)]
pub fn press_ctrl_c(child: Child) -> Finished {
    signal(&child, "INT");
    child.wait_with_output().unwrap().into()
}
