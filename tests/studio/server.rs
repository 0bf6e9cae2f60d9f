//! A `shadetree watch` of the test's own, and just enough HTTP to talk to it.

use crate::common::Project;
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Only so that a fault fails and does not hang.
const PATIENCE: Duration = Duration::from_secs(180);

/// Killed when it is dropped, with no chance to tidy up.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// What follows `marker` in the first line that has it. The rest of the stream is read and dropped.
pub fn announced(stream: impl Read + Send + 'static, marker: &str) -> String {
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    let found = lines.find_map(|line| Some(line.split_once(marker)?.1.to_owned()));
    std::thread::spawn(move || lines.count());
    found.unwrap_or_else(|| panic!("`{marker}` was never printed"))
}

#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

impl Response {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

/// Sends these very bytes to a port of this machine.
pub fn exchange(port: u16, request: &[u8]) -> Response {
    let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    // A server that refuses need not read to the end.
    stream.write_all(request).ok();
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).unwrap() > 2 {}
    let head = head.to_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length:")?.trim().parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body).unwrap();
    Response { status: head[9..12].parse().unwrap(), head, body }
}

pub fn send(port: u16, method_and_path: &str, headers: &[&str], body: &str) -> Response {
    let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
    exchange(
        port,
        format!("{method_and_path} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
    )
}

pub struct Server {
    pub port: u16,
    pub token: String,
    _process: Process,
}

impl Server {
    /// Watches `g.ron`, at one sample a pixel.
    pub fn start(project: &Project) -> Self {
        Self::with(project, &["g.ron", "--samples", "1", "--port", "0"])
    }

    pub fn with(project: &Project, arguments: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_shadetree"));
        command.current_dir(project.path("")).arg("watch").args(arguments).stderr(Stdio::piped());
        let mut process = Process(command.spawn().unwrap());
        let address = announced(process.0.stderr.take().unwrap(), "http://127.0.0.1:");
        let (port, token) = address.split_once("/#").unwrap();
        Self { port: port.parse().unwrap(), token: token.to_owned(), _process: process }
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/#{}", self.port, self.token)
    }

    pub fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}", self.port)
    }

    /// As the page would.
    pub fn call(&self, name: &str, body: Value) -> Response {
        let headers = [self.host(), format!("Authorization: Bearer {}", self.token)];
        send(self.port, &format!("POST /api/{name}"), &[&headers[0], &headers[1]], &body.to_string())
    }

    /// RGBA by rows.
    #[track_caller]
    pub fn picture(&self, view: Value) -> Vec<Vec<[u8; 4]>> {
        let mut response = self.call("picture", view.clone());
        until("a render that no save cut short", || {
            response.status != 503 || {
                response = self.call("picture", view.clone());
                false
            }
        });
        assert_eq!(response.status, 200, "{}", response.text());
        let (rest, length) = response.body.split_last_chunk().unwrap();
        let (pixels, about) = rest.split_at(rest.len() - u32::from_le_bytes(*length) as usize);
        let width = serde_json::from_slice::<Value>(about).unwrap()["width"].as_u64().unwrap();
        pixels.as_chunks().0.chunks(width as usize).map(<[_]>::to_vec).collect()
    }
}
