//! Serves the page to one person on this machine.
//!
//! Other pages in their browser can reach this port too. So a request needs the token, and the
//! right Host and Origin.

use std::io::Read;
use std::path::PathBuf;

use serde_json::json;
use tiny_http::{Header, Method, Request, Response};

use super::api::{Api, AuthorLookup};
use crate::error::{Error, Result};
use crate::model::Digest;

const BODY_LIMIT: u64 = 1 << 20;

pub struct PageServer {
    http: tiny_http::Server,
    host: String,
    token: String,
    api: Api,
}

struct Reply {
    status: u16,
    content_type: &'static str,
    body: String,
}

impl Reply {
    fn new(status: u16, content_type: &'static str, body: impl Into<String>) -> Self {
        Self {
            status,
            content_type,
            body: body.into(),
        }
    }

    fn send(self, request: Request) {
        let mut response = Response::from_data(self.body).with_status_code(self.status);
        for (name, value) in [
            ("Content-Type", self.content_type),
            ("Cache-Control", "no-store"),
            ("X-Content-Type-Options", "nosniff"),
            ("X-Frame-Options", "DENY"),
        ] {
            if let Ok(header) = Header::from_bytes(name, value) {
                response.add_header(header);
            }
        }
        // A browser that has gone away needs no answer.
        let _ = request.respond(response);
    }
}

impl PageServer {
    /// Port 0 is any free one.
    pub fn bind(root: PathBuf, port: u16, author: AuthorLookup) -> Result<Self> {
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
            self.answer(&mut request).send(request);
        }
    }

    fn is_allowed(&self, request: &Request, query: &str) -> bool {
        let header = |name: &'static str| {
            request
                .headers()
                .iter()
                .find(|each| each.field.equiv(name))
                .map(|each| each.value.as_str())
        };
        let is_own = |host: &str| host.replacen("localhost", "127.0.0.1", 1) == self.host;
        // Hashes are compared, so that the time it takes tells nothing about the token.
        let has_token = blake3::hash(query.as_bytes())
            == blake3::hash(format!("token={}", self.token).as_bytes());
        has_token
            && header("Host").is_some_and(is_own)
            && header("Origin")
                .is_none_or(|origin| origin.strip_prefix("http://").is_some_and(is_own))
    }

    fn answer(&mut self, request: &mut Request) -> Reply {
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        if !self.is_allowed(request, query) {
            return Reply::new(
                403,
                "text/plain",
                "Use the address that `tenon view` printed.",
            );
        }
        match (request.method(), path) {
            (Method::Get, "/") => Reply::new(200, "text/html; charset=utf-8", super::page(None)),
            (Method::Post, "/api") => match self.call_api(request) {
                Ok(body) => Reply::new(200, "application/json", body.to_string()),
                Err(error) => {
                    let body = json!({"error": error.cause(), "hint": error.hint()});
                    Reply::new(400, "application/json", body.to_string())
                }
            },
            _ => Reply::new(404, "text/plain", "There is no such page."),
        }
    }

    fn call_api(&mut self, request: &mut Request) -> Result<serde_json::Value> {
        let body = request.as_reader().take(BODY_LIMIT);
        let call = serde_json::from_reader(body).map_err(|error| {
            Error::invalid(
                format!("that request cannot be read: {error}"),
                "Load the page again.",
            )
        })?;
        self.api.answer(call)
    }
}
