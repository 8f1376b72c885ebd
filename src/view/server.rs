//! Serves the page to one person on this machine.
//!
//! Other pages in their browser can reach this port too. So a request needs the token, and the
//! right Host and Origin.

use std::io::Read;
use std::path::PathBuf;

use serde_json::json;
use tiny_http::{Header, Method, Request, Response};

use super::api::{Api, Authors};
use crate::error::{Error, Result};
use crate::model::Digest;

const BODY_LIMIT: u64 = 1 << 20;

pub struct Server {
    http: tiny_http::Server,
    host: String,
    token: String,
    api: Api,
}

impl Server {
    /// Port 0 is any free one.
    pub fn bind(root: PathBuf, port: u16, author: Authors) -> Result<Self> {
        let unusable = |error: &dyn std::fmt::Display| {
            Error::system(
                format!("cannot serve on port {port}: {error}"),
                "Choose another with --port.",
            )
        };
        let http =
            tiny_http::Server::http(("127.0.0.1", port)).map_err(|error| unusable(&error))?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| unusable(&error))?;
        Ok(Self {
            host: http.server_addr().to_string(),
            http,
            token: Digest(secret).to_string(),
            api: Api::new(root, author),
        })
    }

    pub fn address(&self) -> String {
        format!("http://{}/?token={}", self.host, self.token)
    }

    pub fn serve(mut self) {
        while let Ok(mut request) = self.http.recv() {
            let (status, kind, body) = self.answer(&mut request);
            let headers = [
                ("Content-Type", kind),
                ("Cache-Control", "no-store"),
                ("X-Content-Type-Options", "nosniff"),
                ("X-Frame-Options", "DENY"),
            ];
            let headers = headers
                .into_iter()
                .filter_map(|(name, value)| Header::from_bytes(name, value).ok());
            // A browser that has gone away needs no answer.
            let _ = request.respond(headers.fold(
                Response::from_data(body).with_status_code(status),
                Response::with_header,
            ));
        }
    }

    fn answer(&mut self, request: &mut Request) -> (u16, &'static str, String) {
        let header = |name: &'static str| {
            request
                .headers()
                .iter()
                .find(|each| each.field.equiv(name))
                .map(|each| each.value.as_str())
        };
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        let is_own = |host: &str| host.replacen("localhost", "127.0.0.1", 1) == self.host;
        // Hashes, so that the time of the comparison gives nothing away.
        let has_token = blake3::hash(query.as_bytes())
            == blake3::hash(format!("token={}", self.token).as_bytes());
        if !has_token
            || !header("Host").is_some_and(is_own)
            || !header("Origin")
                .is_none_or(|origin| origin.strip_prefix("http://").is_some_and(is_own))
        {
            return (
                403,
                "text/plain",
                "Use the address that `tenon view` printed.".into(),
            );
        }
        match (request.method(), path) {
            (Method::Get, "/") => (200, "text/html; charset=utf-8", super::page(None)),
            (Method::Post, "/api") => {
                let outcome = serde_json::from_reader(request.as_reader().take(BODY_LIMIT))
                    .map_err(|error| {
                        Error::invalid(
                            format!("that request cannot be read: {error}"),
                            "Load the page again.",
                        )
                    })
                    .and_then(|call| self.api.answer(call));
                let failure = |error: Error| {
                    (
                        400,
                        "application/json",
                        json!({"error": error.cause(), "hint": error.hint()}).to_string(),
                    )
                };
                outcome.map_or_else(failure, |body| (200, "application/json", body.to_string()))
            }
            _ => (404, "text/plain", "There is no such page.".into()),
        }
    }
}
