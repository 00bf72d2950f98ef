//! `phaselog serve` on a free port, and a client that sends exactly what it is given.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::Value;

use super::Shell;

pub struct Server {
    child: Child,
    pub port: u16,
    /// Of the user Visitor.
    pub token: String,
}

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn escaped(text: &str) -> String {
    percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC).to_string()
}

impl Server {
    pub fn start(shell: &Shell, flags: &str) -> Self {
        let token = shell.ok("token add Visitor").trim().into();
        let listen = if flags.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let mut child = shell
            .command(&format!("serve {listen} {flags}"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { child, token, port: line.rsplit(':').next().unwrap().split(' ').next().unwrap().parse().unwrap() }
    }

    /// Kills it, and starts another on the same port.
    pub fn restart(&mut self, shell: &Shell) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
        *self = Self::start(shell, &format!("--listen 127.0.0.1:{}", self.port));
    }

    /// `line` is a method and a path. Host and Content-Length are added unless they are among the headers.
    pub fn send(&self, line: &str, headers: &[&str], body: &str) -> Reply {
        self.send_bytes(line, headers, body.as_bytes())
    }

    pub fn send_bytes(&self, line: &str, headers: &[&str], body: &[u8]) -> Reply {
        let usual = [format!("Host: localhost:{}", self.port), format!("Content-Length: {}", body.len())];
        let usual = usual
            .iter()
            .map(String::as_str)
            .filter(|own| headers.iter().all(|other| other.split(':').next() != own.split(':').next()));
        let head: String = usual.chain(headers.iter().copied()).map(|header| format!("{header}\r\n")).collect();
        let (mut stream, mut all) = (TcpStream::connect(("127.0.0.1", self.port)).unwrap(), Vec::new());
        stream.write_all(format!("{line} HTTP/1.1\r\nConnection: close\r\n{head}\r\n").as_bytes()).unwrap();
        _ = stream.write_all(body);
        _ = stream.read_to_end(&mut all);
        let body = all.split_off(all.windows(4).position(|end| end == b"\r\n\r\n").unwrap() + 4);
        let head = String::from_utf8(all).unwrap();
        Reply { status: head[9..12].parse().unwrap(), head, body }
    }

    pub fn bearer(&self) -> String {
        format!("Authorization: Bearer {}", self.token)
    }

    pub fn write(&self, line: &str, body: &Value) -> Reply {
        self.send(line, &[&self.bearer()], &body.to_string())
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), &[], "").expect(200)
    }

    /// The path of the project in the BCF API.
    pub fn project(&self) -> String {
        format!(
            "/bcf/3.0/projects/{}",
            self.send("GET /bcf/3.0/projects", &[&self.bearer()], "").json()[0]["project_id"].as_str().unwrap()
        )
    }
}

impl Reply {
    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }
}
