//! The server that a host takes for its model. It hands each request to the scenario.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use serde_json::Value;

use super::wire::{Api, Reply};
use crate::support::Result;

/// A request that waits for its reply.
pub(super) struct Request {
    pub body: Value,
    api: Api,
    connection: TcpStream,
}

/// Starts a server on loopback, and returns its address and its requests.
pub(super) fn serve() -> Result<(String, Receiver<Request>)> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = format!("http://{}", listener.local_addr()?);
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        for connection in listener.incoming().flatten() {
            // A host may open a connection long before it uses it.
            let sender = sender.clone();
            thread::spawn(move || receive(connection, &sender));
        }
    });
    Ok((address, requests))
}

fn receive(mut connection: TcpStream, requests: &Sender<Request>) -> io::Result<()> {
    let mut reader = BufReader::new(connection.try_clone()?);
    let head =
        reader.by_ref().lines().map_while(io::Result::ok).take_while(|line| !line.is_empty());
    let head: Vec<String> = head.collect();
    let length = head.iter().find_map(|line| {
        line.to_ascii_lowercase().strip_prefix("content-length:")?.trim().parse().ok()
    });
    let mut body = Vec::new();
    reader.take(length.unwrap_or(0)).read_to_end(&mut body)?;
    let api = head.first().and_then(|line| Api::at(line.split(' ').nth(1)?));
    let Some((api, body)) = api.zip(serde_json::from_slice(&body).ok()) else {
        return respond(&mut connection, "404 Not Found", "");
    };
    _ = requests.send(Request { body, api, connection });
    Ok(())
}

fn respond(connection: &mut TcpStream, status: &str, events: &str) -> io::Result<()> {
    let length = events.len();
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/event-stream\r\nContent-Length: {length}\r\nConnection: close"
    );
    connection.write_all(format!("{head}\r\n\r\n{events}").as_bytes())
}

impl Request {
    pub(super) fn answer(mut self, reply: &Reply, id: &str) {
        // A host that has hung up shows in what it does next.
        _ = respond(&mut self.connection, "200 OK", &self.api.stream(reply, id));
    }

    /// Every text in the request, wherever its API puts it.
    pub(super) fn texts(&self) -> Vec<&str> {
        let (mut pending, mut texts) = (vec![&self.body], Vec::new());
        while let Some(value) = pending.pop() {
            match value {
                Value::String(text) => texts.push(text.as_str()),
                Value::Array(items) => pending.extend(items.iter().rev()),
                Value::Object(fields) => pending.extend(fields.values().rev()),
                _ => {}
            }
        }
        texts
    }

    pub(super) fn mentions(&self, words: &str) -> bool {
        self.texts().iter().any(|text| text.contains(words))
    }
}
