//! `mortile serve` on a free port of 127.0.0.1, and the plainest of clients for it.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::Value;

use super::Folder;

/// A running server. It is killed when it is dropped.
pub struct Served {
    pub child: Child,
    /// Such as `127.0.0.1:40123`.
    pub address: String,
}

pub struct Response {
    pub status: u16,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub body: Vec<u8>,
}

impl Folder {
    /// Starts `mortile serve`, and waits until it has printed its address.
    pub fn serve(&self, arguments: &str) -> Served {
        let mut command = self.mortile(&format!("serve {arguments} --port 0"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();

        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        let address = line.trim().strip_prefix("http://").expect(arguments);
        Served {
            address: address.trim_end_matches('/').to_owned(),
            child,
        }
    }
}

impl Served {
    /// Sends a request such as `GET /path`, and leaves its answer unread.
    pub fn begin(&self, line: &str, headers: &[&str], body: &[u8]) -> TcpStream {
        let mut head = format!(
            "{line} HTTP/1.1\r\nconnection: close\r\ncontent-length: {}\r\n",
            body.len()
        );
        if !headers.iter().any(|header| header.starts_with("host:")) {
            head += &format!("host: {}\r\n", self.address);
        }
        for header in headers {
            head += &format!("{header}\r\n");
        }

        let mut stream = TcpStream::connect(&self.address).unwrap();
        // The server may refuse a request before it has all of it.
        let _ = stream.write_all(&[head.as_bytes(), b"\r\n", body].concat());
        stream
    }

    pub fn ask(&self, line: &str, headers: &[&str], body: &[u8]) -> Response {
        Response::read(self.begin(line, headers, body))
    }

    pub fn get(&self, path: &str) -> Response {
        self.ask(&format!("GET {path}"), &[], b"")
    }

    /// The JSON at a path, which must be there.
    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        let response = self.get(path);
        assert_eq!(response.status, 200, "{path}: {}", response.text());
        response.json()
    }

    pub fn sql(&self, query: &str) -> Response {
        self.ask("POST /data/sql", &[], query.as_bytes())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Response {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        let _ = stream.read_to_end(&mut bytes);
        let end = bytes
            .windows(4)
            .position(|four| four == b"\r\n\r\n")
            .expect("an answer");

        let head = String::from_utf8_lossy(&bytes[..end]);
        let headers = head.lines().filter_map(|line| line.split_once(": "));
        Self {
            status: head.split(' ').nth(1).unwrap().parse().unwrap(),
            headers: headers
                .map(|(name, value)| (name.to_lowercase(), value.to_owned()))
                .collect(),
            body: bytes[end + 4..].to_vec(),
        }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }
}
