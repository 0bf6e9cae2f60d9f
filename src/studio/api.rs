//! The page's calls. Each takes JSON; those under `write/` change a file and need the token.

use super::problems::{Problem, problems};
use super::{Studio, edit::Direction};
use crate::buffer::Cancel;
use crate::diagnostic::{Diagnostic, Report};
use crate::watch::lock;
use hyper::{StatusCode, body::Bytes};
use serde::{Serialize, de::DeserializeOwned};
use std::{sync::Arc, time::Duration};

/// A page that hears nothing for this long asks again.
const LONGEST_WAIT: Duration = Duration::from_secs(25);

pub struct Reply {
    pub kind: &'static str,
    pub bytes: Bytes,
    /// It is sent after them, which spares a copy of a whole picture.
    pub trailer: Bytes,
}

impl Reply {
    pub fn new(kind: &'static str, bytes: impl Into<Bytes>) -> Self {
        Self { kind, bytes: bytes.into(), trailer: Bytes::new() }
    }

    pub fn json(value: &impl Serialize) -> Self {
        Self::new("application/json", serde_json::to_vec(value).expect("every key is a string"))
    }
}

pub struct Refusal {
    pub status: StatusCode,
    pub problems: Vec<Problem>,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, problems: problems(&Diagnostic::error(message).into()) }
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "the studio has nothing of that name")
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn changed(file: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::CONFLICT, format!("{file} has changed meanwhile, so nothing was written"))
    }

    /// The page asks again.
    pub fn if_cancelled(cancel: &Cancel) -> Result<(), Self> {
        match cancel.is_cancelled() {
            true => Err(Self::new(StatusCode::SERVICE_UNAVAILABLE, "a save came first")),
            false => Ok(()),
        }
    }
}

impl From<Report> for Refusal {
    fn from(report: Report) -> Self {
        Self { status: StatusCode::UNPROCESSABLE_ENTITY, problems: problems(&report) }
    }
}

pub async fn call(studio: Arc<Studio>, name: String, body: Bytes) -> Result<Reply, Refusal> {
    if name == "revision" {
        let (seen, mut revision): (u64, _) = (read(&body)?, studio.revision.subscribe());
        tokio::time::timeout(LONGEST_WAIT, revision.wait_for(|now| *now != seen)).await.ok();
        return Ok(Reply::json(&*revision.borrow()));
    }
    let turn = studio.turns.begin();
    let (worker, cancel) = (studio.clone(), turn.cancel.clone());
    let reply = tokio::task::spawn_blocking(move || worker.work(&name, &body, &cancel)).await;
    reply.map_err(|_| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the render failed; see the terminal"))?
}

impl Studio {
    fn work(&self, name: &str, body: &[u8], cancel: &Cancel) -> Result<Reply, Refusal> {
        Ok(match name {
            "picture" => self.picture(&read(body)?, cancel)?,
            "probe" => Reply::json(&lock(&self.shown).probe(&read(body)?)),
            // What failed during a save may have read half a file.
            "outline" => {
                Reply::json(&self.outline(&read(body)?).or_else(|error| Refusal::if_cancelled(cancel).and(Err(error)))?)
            }
            "write/param" => Reply::json(&self.keep(&read(body)?)?),
            "write/gesture" => Reply::json(&self.paint(&read(body)?)?),
            "write/drawing" => Reply::json(&self.add_drawing(&read::<String>(body)?)?),
            "write/undo" => Reply::json(&lock(&self.history).step(Direction::Back)?),
            "write/redo" => Reply::json(&lock(&self.history).step(Direction::Forward)?),
            _ => return Err(Refusal::not_found()),
        })
    }
}

fn read<T: DeserializeOwned>(body: &[u8]) -> Result<T, Refusal> {
    serde_json::from_slice(body).map_err(|error| Refusal::bad_request(format!("cannot read the request: {error}")))
}
