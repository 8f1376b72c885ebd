//! The report as a file, and the server's guards. A browser looks at both in `cargo xtask judges`.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::common::{Running, Sandbox, assert_mentions, assert_same_model, column, rate};

fn report(page: &str) -> Value {
    serde_json::from_str(
        page.split("id=\"report\">")
            .nth(1)
            .unwrap()
            .split("</script>")
            .next()
            .unwrap(),
    )
    .unwrap()
}

#[test]
fn a_report_is_one_page_in_which_names_stay_text() {
    let s = Sandbox::with_house();
    let name = "</script><img src=x onerror=alert(1)><!--";
    s.edit("house.ifc", "remove [<Side window>];");
    s.replace("house.ifc", "'North wall'", &format!("'{name}'"));
    s.ok("diff --html ../report.html");
    let page = s.read("../report.html");
    assert!(
        !page.contains("<img")
            && page.contains("default-src 'none'")
            && page.contains("connect-src 'none'")
    );
    let report = report(&page).to_string();
    assert_mentions(&report, &[name, "Side window", "\"unmeshed\":0"]);
}

/// `tenon view`, which runs until this is dropped.
struct Served {
    _server: Running,
    host: String,
    token: String,
}

struct Answer<Body> {
    status: u16,
    body: Body,
}

impl Served {
    fn start(s: &Sandbox) -> Self {
        let mut server = s.tenon("view").start();
        let line = server.await_output("");
        let (host, token) = line
            .split(' ')
            .nth(1)
            .unwrap()
            .trim_start_matches("http://")
            .split_once("/?")
            .unwrap();
        Self {
            _server: server,
            host: host.to_owned(),
            token: token.to_owned(),
        }
    }

    fn send(&self, start: &str, headers: &str, body: &str) -> Answer<String> {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let mut answer = String::new();
        write!(
            stream,
            "{start} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        Answer {
            status: answer[9..12].parse().unwrap(),
            body: answer.split_once("\r\n\r\n").unwrap().1.to_owned(),
        }
    }

    fn call(&self, body: Value) -> Answer<Value> {
        let answer = self.send(
            &format!("POST /api?{}", self.token),
            &format!("Host: {0}\r\nOrigin: http://{0}", self.host),
            &body.to_string(),
        );
        Answer {
            status: answer.status,
            body: serde_json::from_str(&answer.body).unwrap(),
        }
    }
}

#[test]
fn the_server_answers_only_its_own_page() {
    let s = Sandbox::with_house();
    let served = Served::start(&s);
    let page = format!("GET /?{}", served.token);
    let host = format!("Host: {}", served.host);
    assert!(served.host.starts_with("127.0.0.1:"));
    assert_eq!(served.send(&page, &host, "").status, 200);
    assert_eq!(served.send("GET /", &host, "").status, 403);
    assert_eq!(served.send("GET /?token=0", &host, "").status, 403);
    assert_eq!(served.send(&page, "Host: planning.example", "").status, 403);
    assert_eq!(
        served
            .send(
                &page,
                &format!("{host}\r\nOrigin: http://planning.example"),
                ""
            )
            .status,
        403
    );
    assert_eq!(
        served
            .send(&format!("GET /house.ifc?{}", served.token), &host, "")
            .status,
        404
    );
    assert_eq!(served.call(json!({"call": "format-disk"})).status, 400);
}

#[test]
fn a_merge_through_the_server_reaches_the_disk_only_when_it_is_finished() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    let served = Served::start(&s);
    let before = s.read("house.ifc");
    let state = served
        .call(json!({"call": "start-merge", "branch": "other"}))
        .body;
    assert_eq!(column(&state["steps"], "label"), ["A1", "B1"]);
    assert_eq!(
        served
            .call(json!({"call": "finish-merge", "message": ""}))
            .status,
        400
    );
    let state = served
        .call(json!({"call": "steer", "input": "skip A1; apply B1;"}))
        .body;
    assert_eq!(column(&state["steps"], "state"), ["skipped", "applied"]);
    assert_eq!(s.read("house.ifc"), before);
    assert_eq!(
        served
            .call(json!({"call": "finish-merge", "message": "Take F90"}))
            .body["outcome"],
        "merged"
    );
    assert_same_model(s.read("house.ifc"), s.ok("cat other:house.ifc"));
}
