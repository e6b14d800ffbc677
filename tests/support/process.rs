//! The real binaries: where they are, the CLI, and `passmux dev`.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::OnceLock;
use std::time::Duration;

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, Command};

use crate::proxy::local_client;
use crate::{Req, Res, Server, World, project_file};

/// How long to wait for something that should happen at once, before the test fails.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A binary of the workspace. `cargo test` builds none of another package, so this does.
fn binary(name: &str) -> PathBuf {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    let folder = BUILT.get_or_init(|| {
        let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.current_dir(project_file("")).args(["build", "--quiet", "--workspace", "--bins"]);
        cargo.args(folder.ends_with("release").then_some("--release"));
        // Build scripts that watch these would run again, and everything after them.
        let is_own =
            |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
        for (name, _) in std::env::vars().filter(|(name, _)| is_own(name)) {
            cargo.env_remove(name);
        }
        assert!(cargo.status().unwrap().success());
        folder
    });
    folder.join(name)
}

/// One of the binaries, with no environment but dummy credentials and endpoints on this machine.
pub fn command(name: &str) -> Command {
    let mut command = Command::new(binary(name));
    command.env_clear().kill_on_drop(true).stdin(Stdio::null()).envs([
        ("AWS_ACCESS_KEY_ID", "local"),
        ("AWS_SECRET_ACCESS_KEY", "local"),
        ("AWS_REGION", "us-east-1"),
        ("AWS_ENDPOINT_URL", "http://127.0.0.1:9"),
        ("AWS_EC2_METADATA_DISABLED", "true"),
    ]);
    command
}

impl World {
    /// The variables that lead a process to this world's table and keys.
    pub fn variables(&self) -> Vec<(String, String)> {
        let settings = self.state.env.variables().map(|(name, value)| (name, value.to_owned()));
        settings.chain([("AWS_ENDPOINT_URL_DYNAMODB".into(), self.proxy.url.clone())]).collect()
    }

    pub fn cli(&self) -> Cli {
        Cli { variables: self.variables(), ..Cli::default() }
    }
}

/// The `passmux` command, pointed at some store.
#[derive(Clone, Default)]
pub struct Cli {
    pub variables: Vec<(String, String)>,
    pub flags: Vec<String>,
}

impl Cli {
    pub fn on_folder(data: &Path) -> Self {
        let variables = vec![("PASSMUX_ARGON2".into(), "m=64,t=1,p=1".into())];
        Self { variables, flags: vec!["--data".into(), data.to_str().unwrap().into()] }
    }

    /// Starts a command whose words are parted by spaces.
    pub fn spawn(&self, words: &str) -> Child {
        let mut command = command("passmux");
        command.args(words.split(' ')).args(&self.flags).envs(self.variables.clone());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Whether it succeeded, its standard output and its standard error.
    pub async fn run(&self, words: &str, input: impl AsRef<[u8]>) -> (bool, String, String) {
        let mut child = self.spawn(words);
        let mut stdin = child.stdin.take().unwrap();
        let feed = async move { drop(stdin.write_all(input.as_ref()).await) };
        let output = tokio::join!(feed, child.wait_with_output()).1.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.success(), text(output.stdout), text(output.stderr))
    }

    /// The output of a command that has to succeed.
    pub async fn ok(&self, words: &str, input: impl AsRef<[u8]>) -> String {
        let (succeeded, stdout, stderr) = self.run(words, input).await;
        assert!(succeeded, "passmux {words}: {stdout}{stderr}");
        stdout
    }

    /// The errors of a command that has to fail.
    #[must_use = "a command can fail for a reason that the test does not mean"]
    pub async fn fails(&self, words: &str, input: impl AsRef<[u8]>) -> String {
        let (succeeded, stdout, stderr) = self.run(words, input).await;
        assert!(!succeeded && !stderr.contains("panicked"), "passmux {words}: {stdout}{stderr}");
        stderr
    }

    /// Runs a command that has to fail, and to name this `cause`.
    pub async fn refuses(&self, words: &str, input: impl AsRef<[u8]>, cause: &str) {
        let errors = self.fails(words, input).await;
        assert!(errors.contains(cause), "passmux {words}: {errors}");
    }

    pub async fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{words} --json"), "").await).unwrap()
    }
}

/// A running `passmux dev`.
pub struct Dev {
    pub child: Child,
    pub url: String,
    lines: tokio::io::Lines<BufReader<tokio::process::ChildStdout>>,
    http: reqwest::Client,
}

impl Dev {
    pub async fn start(cli: &Cli) -> Self {
        let mut child = cli.spawn("dev --port 0 --db-port 0");
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut log = child.stderr.take().unwrap();
        tokio::spawn(async move { tokio::io::copy(&mut log, &mut tokio::io::sink()).await });
        let mut dev = Self { child, url: String::new(), lines, http: local_client() };
        dev.url = dev.line_starting("Passmux ").await.rsplit(' ').next().unwrap().into();
        dev
    }

    /// Kills it, and waits until its folder is free.
    pub async fn stop(mut self) {
        self.child.kill().await.unwrap();
    }

    /// Waits for the next line of its output that starts so.
    pub async fn line_starting(&mut self, start: &str) -> String {
        loop {
            let line = tokio::time::timeout(PATIENCE, self.lines.next_line()).await;
            let line = line.unwrap().unwrap().expect("passmux dev stopped");
            if line.starts_with(start) {
                return line;
            }
        }
    }
}

impl Server for Dev {
    async fn send(&self, req: Req) -> Res {
        let req = req.encrypted_for(self).await;
        let request =
            self.http.request(req.method.parse().unwrap(), format!("{}{}", self.url, req.target));
        let request =
            req.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let reply = request.body(req.body).send().await.unwrap();
        Res::new(reply.status().as_u16(), &reply.headers().clone(), &reply.bytes().await.unwrap())
    }
}
